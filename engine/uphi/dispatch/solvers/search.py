"""Problems that are no flow: a first plan, then integer programs, one for each priority and one for the cost."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from uphi.dispatch.solvers import cbc
from uphi.dispatch.solvers.bounds import nearest_bound
from uphi.dispatch.solvers.crews.solve import solve_by_crews
from uphi.dispatch.solvers.flow.fullest import fullest
from uphi.dispatch.solvers.flow.solve import is_flow
from uphi.dispatch.solvers.formulation import Formulation
from uphi.dispatch.solvers.greedy import first_plans
from uphi.dispatch.solvers.problem import Outcome, Problem, Seat, is_down_to
from uphi.dispatch.solvers.reduced_costs import Prices, solve_priced
from uphi.dispatch.solvers.satisfy import find_complete
from uphi.dispatch.solvers.shortlist import Shortlist
from uphi.workers.clock import Clock, OutOfTime

_CONFLICTS = 20_000
_CONFLICTS_WITH_TIES = 2_000_000  # CBC is no help with these, so the SAT solver gets much longer
_SMALL = 3_000  # pairs: a problem this small is listed in full


def first_plan(problem: Problem, shortlist: Shortlist, clock: Clock, conflicts: int | None = None) -> Outcome:
    """A valid plan, or a proof that there is none, or neither; found without CBC."""
    best: list[Seat] | None = None
    with suppress(OutOfTime):
        if not problem.partial:
            *_, flow = fullest(problem, shortlist, clock)
            if flow.unfilled.any() or problem.overfull_tie:
                return Outcome(None, True)
            if is_flow(problem):
                return Outcome(flow.seats(), False)
        for plan in first_plans(problem, shortlist, clock):
            best = problem.better(best, plan)
        if best is None and not problem.partial:
            is_intricate = any(tie.kind == "at_most" for tie in problem.ties) and not problem.one_seat_each
            conflicts = conflicts or (_CONFLICTS_WITH_TIES if is_intricate else _CONFLICTS)
            return find_complete(replace(problem, objective=None), shortlist, clock, conflicts)
    return Outcome(best, False)


class Search:
    def __init__(self, problem: Problem, shortlist: Shortlist, clock: Clock, start: list[Seat] | None) -> None:
        self.problem, self.shortlist, self.clock = problem, shortlist, clock
        self.best, self.bound = start, 0.0
        self.on_progress: Callable[[Outcome], None] = lambda outcome: None

    def run(self, *, may_price_crews: bool = True) -> Outcome:
        problem = self.problem
        missed: list[int] = [] if problem.partial else [0] * len(problem.priorities)
        try:
            while len(missed) < len(problem.priorities):
                # The best plan so far is as good as any at the priorities before this one.
                if self.best is None or problem.score(self.best).missed[len(missed)]:
                    self._minimise(replace(problem, objective=None), missed, self.clock)
                if self.best is None:
                    return Outcome(None, True)
                missed.append(problem.score(self.best).missed[len(missed)])
            if not any(missed):
                self.bound = nearest_bound(problem, self.shortlist)
                if may_price_crews:
                    known = Outcome(self.best, False, self.bound)
                    by_crews = solve_by_crews(problem, self.shortlist, self.clock, known, self.on_progress)
                    self._record(by_crews.seats, by_crews.bound)
            if not self._meets_bound():
                self._minimise(problem, missed, self.clock)
        except OutOfTime:
            return Outcome(self.best, False, self.bound)
        return Outcome(self.best, True, self.bound if self.best is None else problem.score(self.best).cost)

    def _meets_bound(self) -> bool:
        return self.best is not None and is_down_to(self.problem.cost(self.best), self.bound)

    def _record(self, plan: list[Seat] | None, bound: float = 0.0) -> None:
        self.best, self.bound = self.problem.better(self.best, plan), max(self.bound, bound)
        self.on_progress(Outcome(self.best, False, self.bound))

    def _minimise(self, problem: Problem, missed: Sequence[int], clock: Clock) -> None:
        """Solve with outsiders, and widen the lists of the jobs that sent one, until none does."""
        is_last = len(missed) == len(problem.priorities)
        self.shortlist.widen(problem.needs, at_least=max(1, min(_SMALL // len(problem.needs), 200)))
        while True:
            clock.check()
            graph = self.shortlist.graph(problem, self.best or ())
            model = Formulation(problem, graph, missed)
            answer = cbc.solve(model.program, clock, relax=True)
            if answer.proved and answer.values is not None:
                prices = Prices.of(model.program, answer)
                if is_last and problem.objective:
                    self._record(None, prices.bound)
                    if self._meets_bound():
                        return
                if not prices.used[model.outsider].any():
                    start = None if self.best is None else model.values(self.best)
                    answer = solve_priced(model.program, prices, start, clock)
                    if is_last and problem.objective:
                        self.bound = max(self.bound, answer.bound)
                    if answer.values is not None and not answer.values[model.outsider].any():
                        self._record(graph.seats(answer.values[model.pair] > 0.5))
            if not answer.proved:
                raise OutOfTime
            if answer.values is None or not (sent := answer.values[model.outsider] > 1e-6).any():
                return
            self.shortlist.widen(graph.jobs[model.open_jobs[sent]])
