"""A quick valid plan to start from, with no claim to be the best."""

from collections.abc import Iterator

import numpy as np

from uphi.dispatch.clock import Clock
from uphi.dispatch.problem import Problem, Seat
from uphi.dispatch.solvers.roster import Roster
from uphi.dispatch.solvers.shortlist import Graph, Shortlist
from uphi_policy.geo import Floats

_THRIFTS = (0, 0.5, 2, 8, 1000)  # what using up a person costs, in typical journeys
_WIDENINGS = 4


def first_plans(problem: Problem, shortlist: Shortlist, clock: Clock) -> Iterator[list[Seat]]:
    """Valid plans, until one is complete. People are spared more and more, so that they last for every event."""
    for thrift in _THRIFTS if not problem.one_seat_each else _THRIFTS[:1]:
        graph = shortlist.graph(problem)
        typical = float(np.median(graph.cost)) if len(graph.cost) else 0.0
        seats = fill(problem, shortlist, np.full(len(problem.caps), thrift * (typical or 1)), clock)
        if seats is not None:
            yield seats
            if len(seats) == problem.seats:
                return


def fill(problem: Problem, shortlist: Shortlist, price: Floats, clock: Clock) -> list[Seat] | None:
    """Staff the events one by one, most urgent first. Sending someone costs their `price` besides their minutes."""
    roster = Roster(problem)
    if not roster.add_all(problem.pins):
        return None
    pinned = {problem.needs[pin.job].event for pin in problem.pins}
    graph, taken = shortlist.graph(problem), np.zeros(len(problem.caps), bool)
    for event, jobs in sorted(
        problem.jobs_of_event.items(), key=lambda e: (e[0] not in pinned, problem.needs[e[1][0]].priority)
    ):
        clock.check()
        added = _staff(roster, graph, jobs, price, taken)
        for _ in range(_WIDENINGS):
            if not any(map(roster.empty_seats, jobs)) or not shortlist.widen(jobs):
                break
            for seat in added:
                roster.remove(seat)
            added = _staff(roster, shortlist.graph(problem.only(jobs)), jobs, price, taken)
        if problem.partial != "tasks" and any(map(roster.empty_seats, jobs)):
            if not problem.partial or event in pinned:
                return None
            while added:
                roster.remove(added.pop())
        taken[
            [seat.user for seat in added if problem.one_site or roster.load[seat.user] >= problem.caps[seat.user]]
        ] = True
    return roster.seats()


def _staff(roster: Roster, graph: Graph, jobs: list[int], price: Floats, taken: np.ndarray) -> list[Seat]:
    """As in set covering: next comes whoever costs the least for each empty seat that they can take."""
    pairs = graph.pairs_of(jobs)
    pairs = pairs[~taken[graph.users[graph.person[pairs]]]]
    people, first, person = np.unique(graph.person[pairs], return_index=True, return_inverse=True)
    journey, cap, own_price = graph.cost[pairs[first]], graph.cap[people], price[graph.users[people]].copy()
    job, is_open = graph.job[pairs], np.ones(len(pairs), bool)
    added: list[Seat] = []
    empty = sum(map(roster.empty_seats, jobs))
    while len(added) < empty and is_open.any():
        seats = np.minimum(np.bincount(person[is_open], minlength=len(people)), cap)
        shares = np.maximum(seats, 1)
        each = (journey + own_price) / shares if roster.problem.objective == "trips" else journey + own_price / shares
        best = np.where(seats > 0, each, np.inf).argmin()
        theirs = np.flatnonzero(is_open & (person == best))
        is_open[theirs] = False
        for index, seat in zip(theirs, graph.seats(pairs[theirs]), strict=True):
            if roster.add(seat):
                added.append(seat)
            if not roster.empty_seats(seat.job):
                is_open[job == job[index]] = False
    return added
