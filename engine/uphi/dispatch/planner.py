"""Solves, falls back if it must, explains what is missing, and has the result checked."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

from uphi.dispatch.diverting import sparing_crews
from uphi.dispatch.events.demand import Event
from uphi.dispatch.events.reader import as_written
from uphi.dispatch.explain.shortages import find_clash, find_shortages, remedies
from uphi.dispatch.explain.unstaffed import EmptySeats
from uphi.dispatch.options import Mode, Objective, Options, SolverName
from uphi.dispatch.plan import Plan, PlanEvent, Progress, Refill, Release, Status
from uphi.dispatch.setting import Setting
from uphi.dispatch.solvers.problem import Outcome, Problem, Seat
from uphi.dispatch.solvers.solve import Solver
from uphi.workers.clock import Clock, OutOfTime
from uphi_grammar.errors import Diagnostic, code, listing
from uphi_policy.directory import bitsets
from uphi_policy.logic.normal_form import dead_clauses
from uphi_policy.values.reading import UNKNOWN, plain_value
from uphi_policy.values.time import to_datetime

_TO_EXPLAIN = 1.0  # seconds past the time limit, to say why a proved plan falls short
_TO_SHRINK_A_CLASH, _TO_TRY_MODES = 10.0, 3.0  # seconds: the answer is known by then, and someone is waiting
_TO_SPARE_CREWS = 3.0  # seconds, likewise
_MOST_CONDITIONS_CHECKED = 100


@dataclass(frozen=True)
class Planner:
    setting: Setting
    options: Options
    clock: Clock
    progress: Callable[[Progress], None] | None = None

    def plan(self) -> tuple[Plan, Problem, Outcome]:
        mode, problem, outcome = self._solve_or_fall_back()
        if self.setting.demand.divertible and outcome.seats and outcome.proved:
            outcome = replace(outcome, seats=self._sparing_crews(problem, outcome.seats))
        notes = []
        if mode is not self.options.mode:
            notes.append(f"`{self.options.mode}` has no complete plan, so this is the fallback, `{mode}`")
        plan = replace(self._describe(mode, problem, outcome), notes=tuple(notes), warnings=tuple(self._warnings()))
        if outcome.seats is not None:
            self.setting.verifier.verify(plan, problem.partial == "events", problem.partial is not None)
        if outcome.proved and plan.unstaffed:
            plan = self._explained(plan, problem)
        return plan, problem, outcome

    def _solve_or_fall_back(self) -> tuple[Mode, Problem, Outcome]:
        first, second = self.options.mode, self.options.fallback
        problem = self.setting.problem(self.options, first)
        # With a fallback, the best partial plan of the first mode is seldom wanted: ask for a complete one.
        outcome = self.solve(replace(problem, partial=None) if second else problem)
        if second is None or outcome.seats is not None:
            return first, problem, outcome
        if outcome.proved:
            fallback = self.setting.problem(self.options, second)
            outcome = self.solve(fallback)
            if first is Mode.SOLO or not problem.partial or len(outcome.seats or ()) == problem.seats:
                return second, fallback, outcome  # whatever `solo` can staff, any mode can
            own = self.solve(problem)
            missed = [(each.seats is None, problem.score(each.seats or []).missed) for each in (outcome, own)]
            return (second, fallback, outcome) if missed[0] <= missed[1] else (first, problem, own)
        return first, problem, self.solve(problem) if problem.partial else outcome

    def _sparing_crews(self, problem: Problem, seats: list[Seat]) -> list[Seat]:
        row_of, clock = self.setting.directory.row_of, self.clock.at_most(_TO_SPARE_CREWS)
        divertible = {row_of[user] for user in self.setting.demand.divertible if user in row_of}
        if self.options.objective is Objective.LATEST:
            problem = replace(problem, horizon=max(seat.minutes for seat in seats))
        again = replace(self, options=replace(self.options, objective=Objective.TOTAL), clock=clock, progress=None)
        return sparing_crews(problem, seats, divertible, again.solve, clock)

    def solve(self, problem: Problem) -> Outcome:
        def report(outcome: Outcome) -> None:
            if self.progress:
                self.progress(
                    Progress(self.cost(problem, outcome), outcome.bound, len(outcome.seats or ()), problem.seats)
                )

        solver = Solver(self.setting.shortlist, self.clock, self.options.solver is SolverName.MIP, report)
        self.clock.is_searching = True
        try:
            return solver.solve_latest(problem) if self.options.objective is Objective.LATEST else solver.solve(problem)
        except OutOfTime:  # while waiting for travel times
            return Outcome(None, False)
        finally:
            self.clock.is_searching = False

    def cost(self, problem: Problem, outcome: Outcome) -> float | None:
        if outcome.seats is None:
            return None
        if self.options.objective is Objective.LATEST:
            return max((seat.minutes for seat in outcome.seats), default=0.0)
        return problem.score(outcome.seats).cost

    def _describe(self, mode: Mode, problem: Problem, outcome: Outcome) -> Plan:
        setting, cost = self.setting, self.cost(problem, outcome)
        status: Status
        if cost is None:
            status, bound = ("infeasible", None) if outcome.proved else ("unknown", outcome.bound)
        else:
            status, bound = ("optimal", cost) if outcome.proved else ("feasible", min(outcome.bound, cost))
        seats = sorted(outcome.seats or (), key=lambda seat: (seat.job, seat.minutes, seat.user))
        assignments = tuple(map(setting.assignment, seats))
        demand = setting.demand
        diverted = [each.user for each in assignments if each.user in demand.divertible]
        released = (Release(post.event, user) for user in diverted for post in demand.posts[user])
        return Plan(
            status,
            str(mode),
            str(self.options.objective),
            cost,
            bound,
            to_datetime(setting.now // 1),
            tuple(map(self._planned, demand.events)),
            assignments,
            tuple(EmptySeats(setting, problem, outcome.seats, outcome.proved)) if len(seats) < problem.seats else (),
            constraints=tuple(map(as_written, demand.own_constraints)),
            refill=tuple(Refill(event.id, event.revision) for event in demand.events if event.revision is not None),
            released=tuple(dict.fromkeys(released)),
        )

    def _planned(self, event: Event) -> PlanEvent:
        declared = self.setting.policy.attributes
        known = {name: value for name, value in event.attributes.items() if value is not UNKNOWN}
        attributes = {name: plain_value(declared[f"event.{name}"], value) for name, value in known.items()}
        asked = event.priority, event.weight, event.within, tuple(self.setting.demand.own_tasks[event.id])
        return PlanEvent(event.id, event.team, attributes, event.position, *asked)

    def _explained(self, plan: Plan, problem: Problem) -> Plan:
        setting, clock = self.setting, Clock(self.clock.left + _TO_EXPLAIN)
        shortages = find_shortages(setting, problem, clock)
        count = {job.name: job.count for job in setting.demand.jobs}
        empty = {f"{seat.event}.{seat.task}": seat for seat in plan.unstaffed}
        notes = []
        for shortage in shortages:
            if shortage.users:
                notes.append(shortage.describe(sum(map(count.__getitem__, shortage.tasks))))
            elif plan.status == "infeasible":
                notes += [f"{task} cannot be staffed: {empty[task].reason}" for task in shortage.tasks]
        clash = []
        if not shortages or (problem.partial and plan.status == "infeasible"):  # then only pins can be at fault
            clash = find_clash(setting, problem, clock.at_most(_TO_SHRINK_A_CLASH))
            shown = clash if len(clash) <= 20 else [*clash[:20], "…"]
            notes.append(f"in `{plan.mode}` mode, these cannot all be had: {'; '.join(shown)}")
        notes += remedies(setting, self.options, {self.options.mode, Mode(plan.mode)}, clock.at_most(_TO_TRY_MODES))
        return replace(plan, shortages=tuple(shortages), clash=tuple(clash), notes=(*plan.notes, *notes))

    def _warnings(self) -> Iterator[Diagnostic]:
        setting, directory = self.setting, self.setting.directory
        if len(nowhere := bitsets.rows(setting.candidates.without_a_position())):
            names = listing([directory.ids[row] for row in nowhere])
            yield Diagnostic(f"left out of the events that have a position, for want of their own: {names}")
        first_jobs = {id(job.needs): job for job in reversed(setting.demand.jobs)}
        for job in islice(reversed(first_jobs.values()), _MOST_CONDITIONS_CHECKED):
            for dropped in dead_clauses(job.needs, setting.policy.hierarchy):
                yield Diagnostic(f"{job.name}: dropped the clause {code(dropped.clause)}", help=dropped.reason)
