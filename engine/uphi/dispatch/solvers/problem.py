"""An assignment problem in numbers. People are rows of the directory."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import fsum, inf
from typing import Literal, NamedTuple, Protocol, TypeVar

import numpy as np

from uphi_policy.values.arrays import Floats, Indexes

Cost = TypeVar("Cost", float, Floats)


class Near(NamedTuple):
    """Some candidates of a job, cheapest first. The bounds on the others are infinite if there are none."""

    users: Indexes
    minutes: Floats
    beyond: float  # no other's minutes and penalty come to less
    soonest: float  # no other takes fewer minutes


class Supply(Protocol):
    penalties: Floats  # by user: the minutes that sending them costs besides their own

    def nearest(self, jobs: Sequence[int], width: int) -> list[Near]:
        """About `width` near candidates for each job."""

    def minutes(self, job: int, rows: Indexes) -> Floats:
        """Infinite for someone who is no candidate."""

    def first_alike(self, job: int) -> int:
        """The first job that is known to have the same candidates, at the same minutes."""


class Need(NamedTuple):
    event: int
    count: int  # type: ignore[assignment]
    weight: float
    priority: int


class Seat(NamedTuple):
    job: int
    user: int
    minutes: float


@dataclass(frozen=True, eq=False)
class Tie:
    """A constraint on whoever takes these jobs. `together` is `at_most` one."""

    kind: Literal["separate", "at_most", "same"]
    jobs: tuple[int, ...]
    most: int = 1
    values: Indexes | None = None  # for `same`: a code for each user, -1 if blank
    exempt: frozenset[int] = frozenset()  # for `at_most`: users who do not count, being at work on it already

    @property
    def is_together(self) -> bool:
        return self.kind == "at_most" and self.most == 1 and not self.exempt


class Score(NamedTuple):
    """What is minimised, most important first."""

    missed: tuple[int, ...]  # at each priority
    cost: float


@dataclass(frozen=True, eq=False)
class Problem:
    needs: dict[int, Need]  # by job
    supply: Supply
    caps: Indexes  # the most seats for each user
    one_site: bool
    objective: Literal["total", "trips"] | None = "total"  # `None`: any plan that staffs the most will do
    partial: Literal["events", "tasks"] | None = None
    ties: tuple[Tie, ...] = ()
    pins: tuple[Seat, ...] = ()
    horizon: float = inf  # nobody travels for longer

    @cached_property
    def seats(self) -> int:
        return sum(need.count for need in self.needs.values())

    @cached_property
    def priorities(self) -> list[int]:
        return sorted({need.priority for need in self.needs.values()})

    @cached_property
    def jobs_of_event(self) -> dict[int, list[int]]:
        jobs: dict[int, list[int]] = {}
        for job, need in self.needs.items():
            jobs.setdefault(need.event, []).append(job)
        return jobs

    @cached_property
    def ties_of_job(self) -> dict[int, list[Tie]]:
        ties: dict[int, list[Tie]] = {}
        for tie in self.ties:
            for job in tie.jobs:
                ties.setdefault(job, []).append(tie)
        return ties

    @cached_property
    def highest_cap(self) -> int:
        return int(self.caps.max(initial=0))

    @property
    def one_seat_each(self) -> bool:
        return self.highest_cap <= 1

    @property
    def overfull_tie(self) -> Tie | None:
        """The first `at_most` that allows too few people to fill its seats, whoever they are."""
        for tie in (tie for tie in self.ties if tie.kind == "at_most" and not tie.exempt):
            counts = [self.needs[job].count for job in tie.jobs]
            events = len({self.needs[job].event for job in tie.jobs}) if self.one_site else 1
            if max(*counts, events) > tie.most or sum(counts) > tie.most * self.highest_cap:
                return tie
        return None

    def ties_on(self, jobs: Iterable[int]) -> list[Tie]:
        """Each once."""
        return list(dict.fromkeys(tie for job in jobs for tie in self.ties_of_job.get(job, ())))

    def only(self, jobs: Iterable[int]) -> "Problem":
        """The problem as if there were no other jobs."""
        needs = {job: self.needs[job] for job in sorted(jobs)}
        ties = tuple(replace(tie, jobs=tuple(job for job in tie.jobs if job in needs)) for tie in self.ties_on(needs))
        return replace(self, needs=needs, ties=ties, pins=tuple(pin for pin in self.pins if pin.job in needs))

    def cost(self, seats: Iterable[Seat]) -> float:
        needs, penalty = self.needs, self.supply.penalties.item
        legs = [(needs[job].event, user, needs[job].weight * (minutes + penalty(user))) for job, user, minutes in seats]
        return fsum(leg[2] for leg in (set(legs) if self.objective == "trips" else legs)) if self.objective else 0.0

    def score(self, seats: Sequence[Seat]) -> Score:
        filled = Counter(seat.job for seat in seats)
        short = [(need, need.count - filled[job]) for job, need in self.needs.items() if filled[job] < need.count]
        missed: Counter[int] = Counter()
        for need, count in {need.event: (need, 1) for need, _ in short}.values() if self.partial == "events" else short:
            missed[need.priority] += count
        return Score(tuple(missed[priority] for priority in self.priorities), self.cost(seats))

    def better(self, *plans: Sequence[Seat] | None) -> list[Seat] | None:
        """The best of these plans; the first, of equals."""
        return min((list(plan) for plan in plans if plan is not None), key=self.score, default=None)


@dataclass(frozen=True)
class Outcome:
    """With no seats, `proved` means that there is no plan; with seats, that there is no better one."""

    seats: list[Seat] | None
    proved: bool
    bound: float = 0.0  # no plan that staffs as much costs less


def tolerance(cost: Cost) -> Cost:
    """Costs this close are equal: the difference is rounding."""
    rounding: Cost = 1e-9 * np.maximum(np.abs(cost), 1e-3)
    return rounding


def is_down_to(cost: float, bound: float) -> bool:
    return bool(cost <= bound + tolerance(bound))
