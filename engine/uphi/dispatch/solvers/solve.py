"""Chooses how to solve a problem."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from uphi.dispatch.solvers.bounds import nearest_bound
from uphi.dispatch.solvers.contraction import Contraction, contract
from uphi.dispatch.solvers.crews.solve import solve_by_crews
from uphi.dispatch.solvers.flow.solve import is_flow, solve_flow
from uphi.dispatch.solvers.parts import solve_in_parts
from uphi.dispatch.solvers.problem import Outcome, Problem, Seat
from uphi.dispatch.solvers.roster import Roster
from uphi.dispatch.solvers.search import Search, first_plan
from uphi.dispatch.solvers.shortlist import Shortlist
from uphi.workers.clock import Clock


@dataclass(frozen=True)
class Solver:
    shortlist: Shortlist
    clock: Clock
    force_mip: bool = False
    on_progress: Callable[[Outcome], None] = lambda outcome: None

    def solve(self, problem: Problem, start: list[Seat] | None = None) -> Outcome:
        """`start` is a valid plan, if one is known."""
        if not problem.needs:
            return Outcome([], True)
        if not Roster(problem).add_all(problem.pins):
            return Outcome(None, True)
        if start is None and (problem.partial == "tasks" or (problem.partial and not problem.pins)):
            start = list(problem.pins)
        if self.force_mip:
            return Search(problem, self.shortlist, self.clock, start).run(may_price_crews=False)
        if contraction := contract(problem, self.clock):
            outcome = self._solver_of(contraction).solve(contraction.problem, contraction.contracted(start))
            return contraction.expanded(outcome)
        if is_flow(problem):
            outcome = solve_flow(problem, self.shortlist, self.clock)
            return outcome if outcome.proved else replace(outcome, seats=problem.better(outcome.seats, start))
        if (outcome_of_flow := self._as_a_flow(problem)) is not None:
            return outcome_of_flow
        first = first_plan(problem, self.shortlist, self.clock)
        if first.proved:
            return first
        start = problem.better(start, first.seats)
        is_complete = not problem.partial or len(start or ()) == problem.seats
        known = Outcome(start, False, nearest_bound(problem, self.shortlist) if is_complete else 0.0)
        self.on_progress(known)
        by_crews = solve_by_crews(problem, self.shortlist, self.clock, known, self.on_progress)
        if by_crews.proved or not self.clock.left:
            return by_crews
        return solve_in_parts(problem, self.shortlist, self.clock, by_crews, self.on_progress)

    def _solver_of(self, contraction: Contraction) -> "Solver":
        def report(outcome: Outcome) -> None:
            self.on_progress(contraction.expanded(outcome))

        return replace(self, shortlist=Shortlist(contraction.problem.supply), on_progress=report)

    def _as_a_flow(self, problem: Problem) -> Outcome | None:
        """Ties and whole events often cost nothing: the best complete plan without them may keep them anyway."""
        loose = replace(problem, ties=(), partial=None)
        if not is_flow(loose):
            return None
        outcome = solve_flow(loose, self.shortlist, self.clock.share(0.5))
        is_answer = outcome.proved and outcome.seats is not None and Roster(problem).add_all(outcome.seats)
        return outcome if is_answer else None

    def solve_latest(self, problem: Problem) -> Outcome:
        """The earliest last arrival, by bisection on a horizon; then the least total within it."""
        if not self.force_mip and (contraction := contract(problem, self.clock)):  # once, so that its lists are kept
            return contraction.expanded(self._solver_of(contraction).solve_latest(contraction.problem))
        staffing, quiet = replace(problem, objective=None), replace(self, on_progress=lambda outcome: None)
        first = quiet.solve(staffing)
        if not first.seats or not first.proved:
            return replace(first, bound=0.0)
        best, missed, too_early = first.seats, problem.score(first.seats).missed, -np.inf
        while (latest := max(seat.minutes for seat in best)) > 0 and (
            just_before := np.nextafter(latest, 0)
        ) > too_early:
            self.on_progress(Outcome(best, False, max(too_early, 0)))
            minutes = self.shortlist.graph(staffing).minutes
            between = np.unique(minutes[(minutes > too_early) & (minutes < latest)])
            horizon = float(between[len(between) // 2] if len(between) else just_before)
            # If everything was staffed, only complete plans are of interest, and those are easier to rule out.
            outcome = quiet.solve(replace(staffing, horizon=horizon, partial=problem.partial if any(missed) else None))
            if outcome.seats is not None and problem.score(outcome.seats).missed == missed:
                best = outcome.seats
            elif outcome.proved:
                too_early = horizon
            else:
                return Outcome(best, False, max(too_early, 0))
        return replace(quiet.solve(replace(problem, horizon=latest), best), bound=latest)
