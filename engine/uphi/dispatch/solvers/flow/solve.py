"""Solves a problem that is a flow: first as many seats as can be filled, then the cheapest way to fill them."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from uphi.dispatch.solvers.bounds import nearest_bound
from uphi.dispatch.solvers.flow.balancing import Balancing
from uphi.dispatch.solvers.flow.fullest import by_priority, fullest
from uphi.dispatch.solvers.flow.merging import Merger
from uphi.dispatch.solvers.flow.posing import Posing
from uphi.dispatch.solvers.flow.sizing import leave_some_to_spare, nearest_first
from uphi.dispatch.solvers.problem import Outcome, Problem, Seat
from uphi.dispatch.solvers.shortlist import Shortlist
from uphi.workers.clock import Clock, OutOfTime

_NOTHING = 1e-100  # a cost too small to divide into units
_COARSEST = 20  # times the best plan's cost: a unit taken from a dearer plan than this could hide a saving


def is_flow(problem: Problem) -> bool:
    if problem.partial == "events" and problem.seats > len(problem.jobs_of_event):
        return False
    if problem.one_seat_each:
        return all(tie.kind == "separate" for tie in problem.ties)
    sites_bind = problem.one_site and len(problem.jobs_of_event) > 1
    return not (problem.ties or sites_bind or problem.objective == "trips")


def solve_flow(problem: Problem, shortlist: Shortlist, clock: Clock) -> Outcome:
    merger = Merger.of(problem)
    outcome = _FlowSearch(merger.problem, shortlist, clock).run()
    return replace(outcome, seats=merger.dealt(outcome.seats))


class _FlowSearch:
    def __init__(self, problem: Problem, shortlist: Shortlist, clock: Clock) -> None:
        self._problem, self._shortlist, self._clock = problem, shortlist, clock
        self._best: list[Seat] | None = None
        self._bound = 0.0
        self._may_be_short = np.zeros(len(problem.needs), bool)
        self._prices = np.zeros(len(problem.caps))

    def run(self) -> Outcome:
        with suppress(OutOfTime):
            self._fill()
            if self._best and self._problem.objective:
                leave_some_to_spare(self._problem, self._shortlist, self._best, self._clock)
                while not self._cheapen(self._best):
                    self._clock.check()
            return Outcome(self._best, True, self._bound)
        if len(self._best or ()) == self._problem.seats:
            self._bound = max(self._bound, nearest_bound(self._problem, self._shortlist))
        return Outcome(self._best, False, self._bound)

    def _fill(self) -> None:
        """Find a plan that staffs the most, if there is any."""
        problem = self._problem
        greedy = nearest_first(problem, self._shortlist, self._clock)
        if problem.partial or len(greedy) == problem.seats:
            self._best = greedy
        if len(greedy) == problem.seats:
            return
        *_, flow = fullest(problem, self._shortlist, self._clock)
        if problem.partial or not flow.unfilled.any():
            self._may_be_short = flow.is_rival()
            self._best = problem.better(self._best, by_priority(flow, self._clock).seats())

    def _cheapen(self, known: list[Seat]) -> bool:
        """Find the best plan on the lists as they stand. True if that is the best of all."""
        problem = self._problem
        graph = self._shortlist.graph(problem, known)
        is_known = graph.chosen(known)
        ceiling = float(graph.cost[is_known & ~graph.pinned].sum())
        if ceiling < _NOTHING:
            return True
        posing = Posing(graph, is_known, self._may_be_short, ceiling)
        balancing = Balancing(posing.transport, posing.known, ceiling, posing.by_giver(self._prices))
        try:
            sent = balancing.cheapest(self._clock)
        except OutOfTime:
            self._best = problem.better(known, posing.seats(balancing.good_enough(~posing.is_outside)))
            raise
        finally:
            self._bound = max(self._bound, balancing.bound + problem.cost(problem.pins))
        self._prices[graph.users] = balancing.prices[: len(graph.users)]
        seats = posing.seats(sent)
        if outgrown := posing.jobs_with_outsiders(sent):
            self._shortlist.widen(outgrown)
            leave_some_to_spare(problem, self._shortlist, seats, self._clock)
            return False
        self._best = seats
        return ceiling <= _COARSEST * problem.cost(seats)
