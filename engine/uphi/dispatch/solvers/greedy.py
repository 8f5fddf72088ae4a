"""A quick valid plan to start from, with no claim to be the best."""

from collections.abc import Iterator

import numpy as np

from uphi.dispatch.solvers.problem import Problem, Seat
from uphi.dispatch.solvers.roster import Roster
from uphi.dispatch.solvers.shortlist import Graph, Shortlist
from uphi.workers.clock import Clock

_THRIFTS = (0, 0.5, 2, 8, 1000)  # what using up a person costs, in typical journeys
_WIDENINGS, _WIDENINGS_WITH_TIES = 4, 6


def first_plans(problem: Problem, shortlist: Shortlist, clock: Clock) -> Iterator[list[Seat]]:
    """Valid plans, until one is complete. People are spared more and more, so that they last for every event."""
    for thrift in _THRIFTS if not problem.one_seat_each else _THRIFTS[:1]:
        graph = shortlist.graph(problem)
        typical = float(np.median(graph.cost)) if len(graph.cost) else 0.0
        filler = _Filler(problem, shortlist)
        if filler.staff(graph, thrift * (typical or 1), clock):
            yield (seats := filler.roster.seats())
            if len(seats) == problem.seats:
                return


class _Filler:
    """Staffs events one by one, for good. Sending someone costs a price besides their minutes."""

    def __init__(self, problem: Problem, shortlist: Shortlist) -> None:
        self.problem, self.shortlist, self.roster = problem, shortlist, Roster(problem)
        self.roster.add_all(problem.pins)
        self.taken = np.zeros(len(problem.caps), bool)  # those who can go nowhere else
        self._pinned = {problem.needs[pin.job].event for pin in problem.pins}
        priority = {need.event: need.priority for need in problem.needs.values()}
        self._events = sorted(priority, key=lambda event: (event not in self._pinned, priority[event]))

    def staff(self, graph: Graph, price: float, clock: Clock) -> bool:
        """False if an event that must be staffed cannot be."""
        problem, roster, events = self.problem, self.roster, self._events
        is_stale = False
        for done, event in enumerate(events):
            clock.check()
            jobs = problem.jobs_of_event[event]
            if is_stale:
                graph = self.shortlist.graph(problem.only(jobs))
            added = _staff(roster, graph, jobs, price, self.taken)
            for _ in range(_WIDENINGS_WITH_TIES if problem.ties else _WIDENINGS):
                if not any(map(roster.empty_seats, jobs)) or not self.shortlist.widen(jobs):
                    break
                is_stale = True
                later = (job for each in events[done + 1 :] for job in problem.jobs_of_event[each])
                self.shortlist.widen_crowded(later, self.taken)
                roster.remove_all(added)
                added = _staff(roster, self.shortlist.graph(problem.only(jobs)), jobs, price, self.taken)
            if problem.partial != "tasks" and any(map(roster.empty_seats, jobs)):
                if not problem.partial or event in self._pinned:
                    return False
                roster.remove_all(added)
                continue
            self.taken[
                [user for _, user, _ in added if problem.one_site or roster.load[user] >= problem.caps[user]]
            ] = True
        return True


def _staff(roster: Roster, graph: Graph, jobs: list[int], price: float, taken: np.ndarray) -> list[Seat]:
    """As in set covering: next comes whoever costs the least for each empty seat that they can take."""
    pairs = graph.pairs_of(jobs)
    pairs = pairs[~taken[graph.users[graph.person[pairs]]]]
    people, first, person = np.unique(graph.person[pairs], return_index=True, return_inverse=True)
    journey, cap = graph.cost[pairs[first]], graph.cap[people]
    job, is_open = graph.job[pairs], np.ones(len(pairs), bool)
    if roster.problem.partial != "tasks":
        for together in _for_one_person(roster.problem, jobs):  # whoever starts on these must be able to do them all
            is_among = np.isin(job, graph.local(together))
            is_open &= ~is_among | (np.bincount(person[is_among], minlength=len(people))[person] == len(together))
    added: list[Seat] = []
    empty = sum(map(roster.empty_seats, jobs))
    while len(added) < empty and is_open.any():
        seats = np.minimum(np.bincount(person[is_open], minlength=len(people)), cap)
        shares = np.maximum(seats, 1)
        each = (journey + price) / shares if roster.problem.objective == "trips" else journey + price / shares
        best = np.where(seats > 0, each, np.inf).argmin()
        theirs = np.flatnonzero(is_open & (person == best))
        is_open[theirs] = False
        for index, seat in zip(theirs, graph.seats(pairs[theirs]), strict=True):
            if roster.add(seat):
                added.append(seat)
            if not roster.empty_seats(seat.job):
                is_open[job == job[index]] = False
    return added


def _for_one_person(problem: Problem, jobs: list[int]) -> list[set[int]]:
    return [set(tie.jobs) & set(jobs) for tie in problem.ties_on(jobs) if tie.is_together]
