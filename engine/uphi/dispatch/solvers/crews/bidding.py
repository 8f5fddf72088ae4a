"""Makes the market of a problem from its shortlists."""

from collections.abc import Iterable, Iterator
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np

from uphi.dispatch.solvers.crews.market import OUTSIDER, Bids, Market, merged
from uphi.dispatch.solvers.crews.shapes import MOST_SHAPES, shapes_of
from uphi.dispatch.solvers.problem import Problem, Tie
from uphi.dispatch.solvers.shortlist import Graph, Shortlist
from uphi.workers.clock import Clock
from uphi_policy.values.arrays import Floats, Indexes, Mask

_LARGEST = 12_000_000  # bids and shapes: about a gigabyte, while they are priced
_MOST_TRIED = 100_000_000  # pairs of share and person, for one event


class TooManyCrews(Exception):
    pass


class _Task(NamedTuple):
    """Seats of a job: one that is pinned, or all that are not."""

    job: int
    seats: int
    pinned: int | None = None  # the user


class _Event:
    def __init__(self, problem: Problem, jobs: list[int], pinned: dict[int, list[int]], most_shapes: int) -> None:
        tasks = [_Task(job, 1, user) for job in jobs for user in pinned.get(job, ())]
        tasks += [_Task(job, problem.needs[job].count - len(pinned.get(job, ()))) for job in jobs]
        # In the order of their seats, so that more events have the same shapes.
        self.tasks = sorted((task for task in tasks if task.seats), key=lambda task: task.seats)
        self.ties = problem.ties_on(jobs)
        counts = tuple(task.seats for task in self.tasks)
        shapes = shapes_of(counts, min(problem.highest_cap, len(counts)), most_shapes)
        if shapes is None:
            raise TooManyCrews
        separate = [self.tied_by(tie) for tie in self.ties if tie.kind == "separate"]
        at_most = [(self.tied_by(tie), tie.most) for tie in self.ties if tie.kind == "at_most"]
        self.shapes = shapes.keeping(separate, at_most)

    def tied_by(self, tie: Tie) -> int:
        return sum(1 << n for n, task in enumerate(self.tasks) if task.job in tie.jobs)


def has_crews(problem: Problem) -> bool:
    """Is each event bound to the others only by wanting the same people?"""
    if not problem.one_site or not problem.objective:
        return False
    return not any(tie.exempt or len({problem.needs[job].event for job in tie.jobs}) > 1 for tie in problem.ties)


def require_few_shapes(problem: Problem, clock: Clock, most_each: int) -> None:
    """This is quick to tell, and the bids must have room too."""
    shapes = 0
    for _, event in _events(problem, clock, most_each):
        shapes += event.shapes.uses.shape[0]
        require_room_for(4 * shapes)


def _events(problem: Problem, clock: Clock, most_shapes: int = MOST_SHAPES) -> Iterator[tuple[int, _Event]]:
    pinned: dict[int, list[int]] = {}
    for pin in problem.pins:
        pinned.setdefault(pin.job, []).append(pin.user)
    seats = {number: sum(problem.needs[job].count for job in jobs) for number, jobs in problem.jobs_of_event.items()}
    for number in sorted(seats, key=seats.__getitem__, reverse=True):  # if one is too large, it is soon met
        clock.check()
        yield number, _Event(problem, problem.jobs_of_event[number], pinned, most_shapes)


def market_of(problem: Problem, events: Iterable[int], shortlist: Shortlist, clock: Clock) -> Market:
    """For these of the problem's events."""
    own = problem.only(job for event in events for job in problem.jobs_of_event[event])
    graph = shortlist.graph(own, crews_of=problem)
    is_pinned = np.isin(graph.users, [pin.user for pin in problem.pins])
    markets, size = [], 0
    for number, event in _events(own, clock):
        crowd, uses = _Crowd(problem, graph, event, is_pinned), event.shapes.uses
        for able in crowd.abilities():
            clock.check()
            markets.append(Market(crowd.bids(able), uses, np.full(uses.shape[0], number), crowd.jobs_of_share))
            size += markets[-1].size
            require_room_for(size)
    return merged(markets).without(())  # which drops the shapes that lack a bid


def require_room_for(size: int) -> None:
    if size > _LARGEST:
        raise TooManyCrews


class _Crowd:
    """The people listed for one event. The last is its outsider."""

    def __init__(self, problem: Problem, graph: Graph, event: _Event, is_pinned: Mask) -> None:
        self._event, self._shapes = event, event.shapes
        local = graph.local(task.job for task in event.tasks)
        pairs_of_task = [_pairs_of(task, job, graph) for task, job in zip(event.tasks, local, strict=True)]
        pairs = np.concatenate(pairs_of_task)
        people, first, person = np.unique(graph.person[pairs], return_index=True, return_inverse=True)
        self._users = np.append(graph.users[people], OUTSIDER)
        self._caps = np.append(graph.cap[people], problem.highest_cap)
        self._minutes = np.append(graph.minutes[pairs[first]], np.nan)
        self._penalties = np.append(graph.penalty[people], np.nan)

        # By person: the tasks that they could take, and those that they are pinned to.
        bits = np.repeat(1 << np.arange(len(local)), list(map(len, pairs_of_task)))
        able = np.bincount(person, bits, len(people)).astype(np.int32)
        is_unpinned = np.array([task.pinned is None for task in event.tasks])
        required = able & _bits(~is_unpinned)
        able[is_pinned[people] & (required == 0)] = 0  # they are pinned elsewhere
        is_open = is_unpinned & (graph.beyond[local] < np.inf)
        self._able = np.append(able, np.int32(_bits(is_open)))
        self._required = np.append(required, np.int32(0))

        # By share. Whoever is listed for one task is listed for all, so an outsider is past the longest of its lists.
        has_task, jobs = event.shapes.has_task, [task.job for task in event.tasks]
        self._beyond: Floats = (has_task * np.where(is_open, graph.beyond[local], 0)).max(axis=1)
        self._seats = has_task.sum(axis=1)
        weights = has_task * graph.weight[local]  # they differ where tasks that go together were made one
        self._weights = weights.max(axis=1) if problem.objective == "trips" else weights.sum(axis=1)
        self.jobs_of_share = np.fromiter(([jobs[n] for n in tasks] for tasks in event.shapes.tasks), object)

    def abilities(self) -> Iterator[Indexes]:
        """Each person's tasks, once for each choice of the values that the `same` ties could agree on."""
        choices = [self._ruled_out(tie) for tie in self._event.ties if tie.values is not None]
        if prod(map(len, choices)) * len(self._able) * len(self._seats) > _MOST_TRIED:
            raise TooManyCrews
        for choice in product(*choices):
            yield self._able & ~np.bitwise_or.reduce(choice, dtype=np.int32)

    def _ruled_out(self, tie: Tie) -> list[Indexes]:
        """For each value, the tasks that each person cannot then take. The outsider has every value."""
        assert tie.values is not None
        tasks, is_listed = self._event.tied_by(tie), self._users != OUTSIDER
        own = tie.values[self._users]
        values = np.unique(own[is_listed & (own >= 0) & (self._able & tasks > 0)])
        if len(values) * len(own) > _MOST_TRIED:
            raise TooManyCrews
        return [tasks * (is_listed & (own != value)) for value in values] or [tasks * is_listed]

    def bids(self, able: Indexes) -> Bids:
        shares = self._shapes.shares
        can_do_all = able & shares[:, None] == shares[:, None]
        share, person = np.divmod(np.flatnonzero(can_do_all), len(able))
        fits = (self._seats[share] <= self._caps[person]) & (self._required[person] & ~shares[share] == 0)
        share, person = share[fits], person[fits]
        user, minutes = self._users[person], self._minutes[person]
        charged = np.where(user == OUTSIDER, self._beyond[share], minutes + self._penalties[person])
        return Bids(share, user, minutes, charged * self._weights[share])


def _pairs_of(task: _Task, job: int, graph: Graph) -> Indexes:
    pairs = np.arange(graph.starts[job], graph.starts[job + 1])
    chosen: Indexes
    if task.pinned is None:
        chosen = pairs[~graph.pinned[pairs]]
    else:
        chosen = pairs[graph.users[graph.person[pairs]] == task.pinned]
    return chosen


def _bits(tasks: Mask) -> int:
    return int((1 << np.flatnonzero(tasks)).sum())
