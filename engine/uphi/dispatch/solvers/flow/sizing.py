"""Gives each list about the length that it will need, by a plan in which each job takes its nearest who are free."""

import numpy as np

from uphi.dispatch.solvers.problem import Problem, Seat
from uphi.dispatch.solvers.shortlist import Shortlist
from uphi.workers.clock import Clock


def nearest_first(problem: Problem, shortlist: Shortlist, clock: Clock) -> list[Seat]:
    """It may leave seats empty that another plan would fill."""
    room = problem.caps.copy()
    crews: dict[int, list[Seat]] = {job: [] for job in problem.needs}
    for pin in problem.pins:
        crews[pin.job].append(pin)
        room[pin.user] -= 1
    waiting = sorted(crews, key=lambda job: (problem.needs[job].priority, -problem.needs[job].weight))
    while waiting:
        clock.check()
        lists, short = shortlist.lists(problem), []
        for job in waiting:
            near, crew, count = lists[job], crews[job], problem.needs[job].count
            is_free = (room[near.users] > 0) & (near.minutes <= problem.horizon)
            if crew:
                is_free &= ~np.isin(near.users, [seat.user for seat in crew])
            chosen = is_free.nonzero()[0][: count - len(crew)].tolist()
            for place in chosen:
                crew.append(Seat(job, near.users.item(place), near.minutes.item(place)))
                room[crew[-1].user] -= 1
            if len(crew) < count and near.soonest < np.inf and near.soonest <= problem.horizon:
                short.append(job)
        shortlist.widen(waiting := short)
    return [seat for crew in crews.values() for seat in crew]


def leave_some_to_spare(problem: Problem, shortlist: Shortlist, plan: list[Seat], clock: Clock) -> None:
    """Lengthen each list until it holds a few people whom the plan leaves free."""
    is_taken = np.bincount([seat.user for seat in plan], minlength=len(problem.caps)) >= problem.caps
    while shortlist.widen_crowded(problem.needs, is_taken):
        clock.check()
