"""The near candidates of each job, widened on demand.

Everyone left off a job's list is represented by one *outsider*, who is as near as any of them could be and is never
busy. That can only make a problem easier. So if its best plan sends no outsider, that plan is the best of all.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from uphi.dispatch.solvers.problem import Near, Problem, Seat, Supply
from uphi_grammar.errors import LimitError
from uphi_policy.values.arrays import Floats, Indexes, Mask

MAX_PAIRS = 50_000_000
_FIRST_WIDTH = 8
_FEWEST_FREE = 4  # people on a list; a long one needs more
_LONG = 50  # a list triples until it is this long, and then doubles


@dataclass(frozen=True, eq=False)
class Graph:
    """The listed pairs of one problem, in the order of their jobs. Jobs and people are numbered from 0."""

    jobs: Indexes  # the problem's number for each job
    users: Indexes  # the directory's row for each person
    job: Indexes  # the rest are by pair ...
    person: Indexes
    minutes: Floats
    pinned: NDArray[np.bool_]
    beyond: Floats  # ... or by job
    count: Indexes
    weight: Floats
    event: Indexes
    priority: Indexes
    cap: Indexes  # ... or by person
    penalty: Floats

    @cached_property
    def starts(self) -> Indexes:
        """Job `j` has the pairs from `starts[j]` to `starts[j + 1]`."""
        return np.searchsorted(self.job, np.arange(len(self.jobs) + 1))

    @cached_property
    def cost(self) -> Floats:
        return (self.minutes + self.penalty[self.person]) * self.weight[self.job]

    @cached_property
    def need(self) -> Indexes:
        """By job: the seats that are not pinned."""
        return self.count - np.bincount(self.job[self.pinned], minlength=len(self.jobs))

    @cached_property
    def room(self) -> Indexes:
        """By person: the seats that they can take besides their pins."""
        return self.cap - np.bincount(self.person[self.pinned], minlength=len(self.users))

    @cached_property
    def level(self) -> Indexes:
        """By job: its priority, counted from 0."""
        return np.unique(self.priority, return_inverse=True)[1]

    def pairs_of(self, jobs: Iterable[int]) -> Indexes:
        """`jobs` are the problem's numbers."""
        return np.concatenate([np.arange(self.starts[j], self.starts[j + 1]) for j in self.local(jobs)])

    def local(self, jobs: Iterable[int]) -> Indexes:
        return np.searchsorted(self.jobs, list(jobs))

    def seats(self, pairs: Indexes | NDArray[np.bool_]) -> list[Seat]:
        columns = self.jobs[self.job[pairs]], self.users[self.person[pairs]], self.minutes[pairs]
        return list(map(Seat, *(column.tolist() for column in columns)))

    def chosen(self, seats: Iterable[Seat]) -> NDArray[np.bool_]:
        """Which pairs are among these seats."""
        wanted = [seat.job << 32 | seat.user for seat in seats]
        return np.isin(self.jobs[self.job].astype(np.int64) << 32 | self.users[self.person], wanted)


class Shortlist:
    def __init__(self, supply: Supply) -> None:
        self._supply = supply
        self._width: dict[int, int] = {}
        self._near: dict[int, Near] = {}
        self._pairs = 0

    def widen(self, jobs: Iterable[int], at_least: int = 0) -> bool:
        """Lengthen these lists a step, or with `at_least` to that width. False if they all hold everyone already."""
        open_jobs = [job for job in map(int, jobs) if job not in self._near or self._near[job].beyond < np.inf]
        self._fetch({job: at_least or _next_width(self._width[job]) for job in open_jobs})
        return bool(open_jobs)

    def widen_crowded(self, jobs: Iterable[int], is_taken: Mask) -> bool:
        """Lengthen those of these lists that hold hardly anyone who is still free. False if none can be."""
        open_jobs = np.array([job for job in jobs if self._near[job].beyond < np.inf], np.intp)
        if not len(open_jobs):
            return False
        lists = [self._near[job].users for job in open_jobs.tolist()]
        lengths = np.array(list(map(len, lists)))
        taken = np.bincount(np.repeat(np.arange(len(lists)), lengths), is_taken[np.concatenate(lists)], len(lists))
        return self.widen(open_jobs[lengths - taken < np.maximum(_FEWEST_FREE, np.sqrt(lengths))])

    def _fetch(self, widths: dict[int, int]) -> None:
        by_width: dict[int, list[int]] = {}
        for job, width in widths.items():
            if width > self._width.get(job, 0):
                by_width.setdefault(width, []).append(job)
        for width, jobs in by_width.items():
            for start in range(0, len(jobs), step := max(1, 2_000_000 // width)):
                batch = jobs[start : start + step]
                found = self._supply.nearest(batch, width)
                self._pairs -= sum(len(self._near[job].users) for job in batch if job in self._near)
                self._near.update(zip(batch, found, strict=True))
                self._width.update(dict.fromkeys(batch, width))
                self._pairs += sum(len(self._near[job].users) for job in batch)
                if self._pairs > MAX_PAIRS:
                    help = "too many seats compete for the same people; split the events, or give them `within`"
                    raise LimitError(f"this problem needs more than {MAX_PAIRS:,} pairs of person and task", help=help)

    def lists(self, problem: Problem) -> dict[int, Near]:
        """As they stand, by job."""
        unlisted = (job for job in problem.needs if job not in self._near)
        self._fetch({job: _FIRST_WIDTH + problem.needs[job].count - 1 for job in unlisted})
        return {job: self._near[job] for job in problem.needs}

    def graph(self, problem: Problem, keep: Iterable[Seat] = (), *, crews_of: Problem | None = None) -> Graph:
        """The lists as they stand, with the problem's pins and the seats to `keep` added.

        With `crews_of`, these are some events of that problem, and whoever is listed for a job is listed for all that
        they can do at its event.
        """
        near = self.lists(problem)
        _add_seats(near, (*problem.pins, *keep, *self._exempt_seats(problem)))
        for group in _sharing(problem, by_event=crews_of is not None):
            self._list_alike(group, near)
        jobs = np.array(list(near), np.intp)
        job = np.repeat(np.arange(len(jobs)), [len(each.users) for each in near.values()])
        rows = np.concatenate([each.users for each in near.values()])
        minutes = np.concatenate([each.minutes for each in near.values()])
        beyond = np.array([each.beyond for each in near.values()])
        usable = (minutes <= problem.horizon) & (problem.caps[rows] > 0)
        if not usable.all():
            job, rows, minutes = job[usable], rows[usable], minutes[usable]
        beyond[[each.soonest > problem.horizon for each in near.values()]] = np.inf
        penalties = self._supply.penalties
        is_cheaper = minutes + penalties[rows] <= beyond[job]
        beyond[_has_enough(crews_of or problem, jobs, np.bincount(job[is_cheaper], minlength=len(jobs)))] = np.inf
        users, person = _renumbered(rows, len(problem.caps))
        event, count, weight, priority = (np.array(column) for column in zip(*problem.needs.values(), strict=True))
        pinned = np.zeros(len(job), bool)
        by_job, by_person = (beyond, count, weight, event, priority), (problem.caps[users], penalties[users])
        graph = Graph(jobs, users, job, person, minutes, pinned, *by_job, *by_person)
        if problem.pins:
            pinned |= graph.chosen(problem.pins)
        return graph

    def _exempt_seats(self, problem: Problem) -> Iterator[Seat]:
        """An outsider counts in every tie, so cannot stand for someone who does not."""
        for tie in (tie for tie in problem.ties if tie.exempt):
            users = sorted(tie.exempt)
            for job in tie.jobs:
                minutes = self._supply.minutes(job, np.array(users)).tolist()
                yield from (Seat(job, *pair) for pair in zip(users, minutes, strict=True) if pair[1] < np.inf)

    def _list_alike(self, jobs: list[int], near: dict[int, Near]) -> None:
        """List whoever is listed for one of these jobs for all of them that they can do."""
        open_jobs = [job for job in jobs if near[job].beyond < np.inf]
        if not open_jobs:
            return
        listed = np.sort(np.concatenate([near[job].users for job in jobs]))
        everyone = listed[np.diff(listed, prepend=-1) > 0]  # `np.unique` hashes, which is slower here
        for job in open_jobs:
            minutes = self._supply.minutes(job, everyone)
            near[job] = near[job]._replace(users=everyone[minutes < np.inf], minutes=minutes[minutes < np.inf])


def _add_seats(near: dict[int, Near], seats: Iterable[Seat]) -> None:
    by_job: dict[int, dict[int, float]] = {}
    for job, user, minutes in seats:
        by_job.setdefault(job, {}).setdefault(user, minutes)
    for job, minutes_of in by_job.items():
        old = near[job]
        if new := sorted(minutes_of.keys() - old.users.tolist()):
            more = [minutes_of[user] for user in new]
            near[job] = old._replace(users=np.append(old.users, new), minutes=np.append(old.minutes, more))


def _next_width(width: int) -> int:
    return 3 * width if width < _LONG else 2 * width


def _sharing(problem: Problem, by_event: bool) -> list[list[int]]:
    """Jobs for which one person is cheaper than two: under an `at_most`, or with a journey that is paid once."""
    if problem.one_seat_each:
        return []
    groups: list[Sequence[int]] = [tie.jobs for tie in problem.ties if tie.kind == "at_most"]
    groups += problem.jobs_of_event.values() if by_event or problem.objective == "trips" else ()
    return [jobs for jobs in joined(groups) if len(jobs) > 1]


def joined(groups: Iterable[Sequence[int]]) -> list[list[int]]:
    """The groups, with those that overlap made one."""
    group_of: dict[int, list[int]] = {}
    for members in groups:
        touched = [group_of.setdefault(member, [member]) for member in members]
        *rest, largest = sorted({id(group): group for group in touched}.values(), key=len)
        for other in rest:
            largest += other
            group_of.update(dict.fromkeys(other, largest))
    return sorted(map(sorted, {id(group): group for group in group_of.values()}.values()))


def _has_enough(problem: Problem, jobs: Indexes, cheaper_than_any_outsider: Indexes) -> NDArray[np.bool_]:
    """Among more people than there are seats, one is idle, and would do as well as any outsider."""
    particular = [job for tie in problem.ties if tie.kind != "separate" for job in tie.jobs]
    if problem.objective == "trips" and not problem.one_seat_each:  # an outsider might save a journey
        particular += [job for job, need in problem.needs.items() if need.weight]
    return (cheaper_than_any_outsider > problem.seats) & ~np.isin(jobs, particular)


def _renumbered(rows: Indexes, size: int) -> tuple[Indexes, Indexes]:
    """As `np.unique` with its inverse, but in linear time when there are many."""
    if len(rows) * 20 < size:
        return np.unique(rows, return_inverse=True)
    present = np.zeros(size, bool)
    present[rows] = True
    return np.flatnonzero(present), (np.cumsum(present) - 1)[rows]
