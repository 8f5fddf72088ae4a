"""Makes one job of tasks that go together. Often no tie is left, and the problem is a flow."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from uphi.dispatch.solvers.problem import Near, Outcome, Problem, Seat
from uphi.dispatch.solvers.shortlist import joined
from uphi.workers.clock import Clock
from uphi_policy.values.arrays import Floats, Indexes

Bundles = dict[int, list[int]]  # jobs that go to one person, by the first of them; most are alone


@dataclass(frozen=True)
class Contraction:
    """Its `problem` has the same plans as the original, at the same costs. Each bundle has its first job's number."""

    problem: Problem
    bundles: Bundles

    def contracted(self, seats: list[Seat] | None) -> list[Seat] | None:
        return None if seats is None else [seat for seat in seats if seat.job in self.bundles]

    def expanded(self, outcome: Outcome) -> Outcome:
        if outcome.seats is None:
            return outcome
        seats = [seat._replace(job=job) for seat in outcome.seats for job in self.bundles[seat.job]]
        return replace(outcome, seats=seats)


def contract(problem: Problem, clock: Clock) -> Contraction | None:
    """`None` if no jobs go together, or if the result would be another problem."""
    if problem.partial == "tasks":  # a bundle might be staffed in part
        return None
    groups = [jobs for jobs in joined(_together(problem)) if not _has_separate_jobs(problem, jobs)]
    if not groups:
        return None
    first_of = {job: job for job in problem.needs} | {job: jobs[0] for jobs in groups for job in jobs}
    bundles: Bundles = {}
    for job, first in first_of.items():
        bundles.setdefault(first, []).append(job)
    supply = _BundleSupply(problem, bundles, clock)
    pins = tuple(dict.fromkeys(pin._replace(job=first_of[pin.job]) for pin in problem.pins))
    caps = _caps_in_bundles(problem, bundles)
    if caps is None or not all(map(supply.offers, pins)):
        return None
    needs = {first: problem.needs[first]._replace(weight=_weight(problem, jobs)) for first, jobs in bundles.items()}
    ties = [replace(tie, jobs=tuple(dict.fromkeys(first_of[job] for job in tie.jobs))) for tie in problem.ties]
    binding = [tie for tie in ties if tie.kind != "at_most" or sum(needs[job].count for job in tie.jobs) > tie.most]
    return Contraction(replace(problem, needs=needs, supply=supply, caps=caps, ties=tuple(binding), pins=pins), bundles)


def _together(problem: Problem) -> Iterator[tuple[int, ...]]:
    """Single seats for one person at one event: they are filled all or none, and share a journey."""
    for tie in problem.ties:
        if tie.is_together and 1 < len(tie.jobs) <= problem.highest_cap:
            needs = [problem.needs[job] for job in tie.jobs]
            if all(need.count == 1 and need.event == needs[0].event for need in needs):
                yield tie.jobs


def _has_separate_jobs(problem: Problem, jobs: list[int]) -> bool:
    ties = [tie for job in jobs for tie in problem.ties_of_job[job] if tie.kind == "separate"]
    return len(set(ties)) < len(ties)


def _weight(problem: Problem, jobs: list[int]) -> float:
    weights = [problem.needs[job].weight for job in jobs]
    return weights[0] if problem.objective == "trips" else sum(weights)


def _caps_in_bundles(problem: Problem, bundles: Bundles) -> Indexes | None:
    """How many bundles each user can take; `None` if that depends on which they are."""
    combinable = problem.jobs_of_event.values() if problem.one_site else [list(problem.needs)]
    menus = {tuple(sorted(len(bundles[job]) for job in jobs if job in bundles)) for jobs in combinable}
    in_bundles = np.zeros(problem.highest_cap + 1, np.intp)
    for cap in np.flatnonzero(np.bincount(problem.caps)).tolist():
        affordable = [[size for size in sizes if size <= cap] for sizes in menus]
        most = max(_how_many_fit(sizes, cap) for sizes in affordable)
        if any(sum(sizes[::-1][:most]) > cap for sizes in affordable):
            return None
        in_bundles[cap] = most
    return in_bundles[problem.caps]


def _how_many_fit(sizes: Iterable[int], cap: int) -> int:
    return sum(seats <= cap for seats in accumulate(sizes))


class _BundleSupply:
    """A bundle's candidates are those of its first job who can also do the rest, and have room for it all."""

    def __init__(self, problem: Problem, bundles: Bundles, clock: Clock) -> None:
        self._supply, self._caps = problem.supply, problem.caps
        self._bundles, self._clock = bundles, clock
        self._firsts: dict[tuple[int, ...], int] = {}
        self.penalties = problem.supply.penalties

    def nearest(self, jobs: Sequence[int], width: int) -> list[Near]:
        found = zip(jobs, self._supply.nearest(jobs, width), strict=True)
        return [self._sifted(job, near, width) if len(self._bundles[job]) > 1 else near for job, near in found]

    def minutes(self, job: int, rows: Indexes) -> Floats:
        able = self._able(job, rows)
        minutes = np.full(len(rows), np.inf)
        minutes[able] = self._supply.minutes(job, rows[able])
        return minutes

    def first_alike(self, job: int) -> int:
        return self._firsts.setdefault(tuple(map(self._supply.first_alike, self._bundles[job])), job)

    def offers(self, seat: Seat) -> bool:
        return bool(self.minutes(seat.job, np.array([seat.user]))[0] < np.inf)

    def _sifted(self, job: int, near: Near, width: int) -> Near:
        """Looks ever further down the first job's list, whose bounds on the others hold for the bundle too."""
        depth = width
        while True:
            able = self._able(job, near.users)
            if len(able) >= width or near.beyond == np.inf or not self._clock.left:
                return near._replace(users=near.users[able], minutes=near.minutes[able])
            depth *= 1 + width // (len(able) + 1)
            [near] = self._supply.nearest([job], depth)

    def _able(self, job: int, rows: Indexes) -> Indexes:
        """Where those are, among the rows, who could add the rest of the bundle to its first job."""
        able = np.flatnonzero(self._caps[rows] >= len(self._bundles[job]))
        for other in self._bundles[job][1:]:
            able = able[self._supply.minutes(other, rows[able]) < np.inf]
        return able
