"""Takes nobody from an open event where someone who is free would do as well."""

from collections import defaultdict
from collections.abc import Iterator

from uphi.dispatch.setting import Setting
from uphi.dispatch.solvers.problem import Problem, Seat
from uphi.dispatch.solvers.roster import Roster
from uphi_policy.directory import bitsets

_FIRST_WIDTH = 16


def sparing_crews(setting: Setting, problem: Problem, seats: list[Seat]) -> list[Seat]:
    """A plan that staffs the same, with nobody arriving later."""
    diverted = defaultdict[int, list[Seat]](list)
    for seat in seats:
        if setting.directory.ids[seat.user] in setting.demand.divertible:
            diverted[seat.user].append(seat)
    if not diverted:
        return seats
    roster = Roster(problem)
    roster.add_all(seats)
    for theirs in diverted.values():
        if set(theirs).isdisjoint(problem.pins):
            roster.remove_all(theirs)
            if not any(_take_all(roster, others) for others in _stand_ins(setting, theirs)):
                roster.add_all(theirs)
    return roster.seats()


def _stand_ins(setting: Setting, seats: list[Seat]) -> Iterator[list[Seat]]:
    """These seats, in the hands of each free person who is as near."""
    job, _, minutes = seats[0]
    width = _FIRST_WIDTH
    while (near := setting.candidates.nearest([job], width)[0]).beyond <= minutes:
        width *= 4
    users = near.users[(near.minutes <= minutes) & ~bitsets.has_each(setting.openings.out, near.users)]
    for user in users.tolist():
        others = [setting.seat(seat.job, setting.directory.ids[user]) for seat in seats]
        if all(other.minutes <= seat.minutes for other, seat in zip(others, seats, strict=True)):
            yield others


def _take_all(roster: Roster, seats: list[Seat]) -> bool:
    taken = [seat for seat in seats if roster.add(seat)]
    if len(taken) < len(seats):
        roster.remove_all(taken)
    return len(taken) == len(seats)
