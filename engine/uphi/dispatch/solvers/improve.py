"""Improves a complete plan by solving a few neighbouring events again, with everyone else held in place."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from uphi.dispatch.solvers import cbc
from uphi.dispatch.solvers.formulation import Formulation
from uphi.dispatch.solvers.problem import Problem, Seat, tolerance
from uphi.dispatch.solvers.roster import Roster
from uphi.dispatch.solvers.shortlist import Shortlist
from uphi.workers.clock import Clock

_EVENTS = 10
_IDLE_FOR_EACH_JOB = 4


def improvements(problem: Problem, shortlist: Shortlist, seats: list[Seat], clock: Clock) -> Iterator[list[Seat]]:
    """Ever better plans, until a whole pass over the events finds none."""
    is_improving = True
    while is_improving:
        is_improving, visited = False, set[int]()
        for event in dict.fromkeys(problem.needs[seat.job].event for seat in sorted(seats, key=lambda s: -s.minutes)):
            if event not in visited:
                events = _around(problem, shortlist, seats, event)
                visited.update(events[: _EVENTS // 2])
                if better := _solve_again(problem, shortlist, seats, events, clock):
                    is_improving, seats = True, better
                    yield seats


def _around(problem: Problem, shortlist: Shortlist, seats: list[Seat], event: int) -> list[int]:
    """The event, and those that hold the people nearest to it."""
    holder = {seat.user: problem.needs[seat.job].event for seat in seats}
    graph = shortlist.graph(problem.only(problem.jobs_of_event[event]))
    able_for = np.bincount(graph.person)[graph.person]
    nearest = graph.users[graph.person[np.argsort(graph.minutes / able_for, kind="stable")]].tolist()
    return list(dict.fromkeys([event, *(holder[user] for user in nearest if user in holder)]))[:_EVENTS]


def _solve_again(
    problem: Problem, shortlist: Shortlist, seats: list[Seat], events: list[int], clock: Clock
) -> list[Seat] | None:
    own = problem.only(job for event in events for job in problem.jobs_of_event[event])
    inside, outside = ([seat for seat in seats if (seat.job in own.needs) is side] for side in (True, False))
    graph = shortlist.graph(own, inside)
    row = graph.users[graph.person]
    is_idle = ~np.isin(row, [seat.user for seat in seats])
    idle_before: np.ndarray = np.cumsum(is_idle) - is_idle
    is_near = idle_before - idle_before[graph.starts[graph.job]] < _IDLE_FOR_EACH_JOB
    is_freed = np.isin(row, [seat.user for seat in inside]) & ~np.isin(row, [seat.user for seat in outside])
    keep = is_freed | (is_idle & is_near) | graph.chosen(inside)
    pairs = {name: getattr(graph, name)[keep] for name in ("job", "person", "minutes", "pinned")}
    graph = replace(graph, **pairs, beyond=np.full(len(graph.jobs), np.inf))
    model = Formulation(replace(own, partial=None), graph, [0] * len(own.priorities))
    answer = cbc.solve(model.program, clock, start=model.values(inside), most_nodes=20)
    if answer.values is None:
        return None
    found, cost = graph.seats(answer.values[model.pair] > 0.5), own.score(inside).cost
    is_better = own.score(found).cost < cost - tolerance(cost)
    return outside + found if is_better and Roster(problem).add_all(outside + found) else None
