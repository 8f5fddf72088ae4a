"""Who could take each job, nearest first, without ever listing every pair of person and job."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from uphi.dispatch.events.demand import Event, Job
from uphi.dispatch.events.journeys import FromPositions, Journeys
from uphi.dispatch.nearest.lists import Index, Lister
from uphi.dispatch.nearest.ranking import Crow, Places, smallest
from uphi.dispatch.solvers.problem import Near
from uphi.travel.atlas import Atlases
from uphi_policy.directory import bitsets
from uphi_policy.directory.bitsets import Bits
from uphi_policy.directory.directory import Directory
from uphi_policy.evaluation.facts import EventFacts, Facts
from uphi_policy.evaluation.sets import Selector
from uphi_policy.model import formulas
from uphi_policy.model.formulas import Formula, Reach
from uphi_policy.values import geo
from uphi_policy.values.arrays import Floats, Indexes
from uphi_policy.values.schema import LATITUDE, Scope

_WORTH_A_TREE = 8  # jobs with one condition


class Pool:
    """The people who meet one condition and may be sent. Jobs with equal conditions share a pool."""

    def __init__(self, bits: Bits, directory: Directory) -> None:
        self.bits, self._directory = bits, directory

    def placed_rows(self) -> Indexes:
        return bitsets.rows(self.bits & self._directory.placed)


class Candidates:
    def __init__(
        self,
        jobs: Sequence[Job],
        directory: Directory,
        facts: Facts,
        journeys: Journeys,
        open_to: Callable[[Job], Bits],
        penalties: Floats,
        atlases: Atlases,
    ) -> None:
        self.jobs, self.directory, self.facts, self.journeys = jobs, directory, facts, journeys
        self._shared: dict[tuple[Formula, Event | None, int], Pool] = {}
        self._by_identity: dict[tuple[int, int], Pool] = {}
        among = list(map(open_to, jobs))
        self.pools = list(map(self._pool, jobs, among))
        self.eligible = np.zeros_like(directory.everyone)  # for any job
        for bits in {id(bits): bits for bits in among}.values():
            self.eligible |= bits
        self.penalties = penalties
        self._sharers = Counter(self.pools)
        travel = journeys.travel if isinstance(journeys, FromPositions) else None
        self._is_straight = isinstance(travel, geo.StraightLine)
        atlas = atlases.of(directory.lat, directory.lon)
        self._crow = Crow(directory, travel, atlas) if travel and travel.top_speed else None
        self._lister = Lister(penalties)
        self._indexes: dict[Pool, Index] = {}

    def selector(self, event: Event) -> Selector:
        about = EventFacts(event.attributes, event.position, partial(self.journeys.minutes, event))
        return Selector(self.directory, self.facts._replace(event=about))

    def _pool(self, job: Job, among: Bits) -> Pool:
        identity = id(job.needs), id(among)
        if identity in self._by_identity:  # hashing a formula walks all of it
            return self._by_identity[identity]
        key = job.needs, job.event if _reads_the_event(job.needs) else None, id(among)
        if key not in self._shared:
            self._shared[key] = Pool(self.selector(job.event).where_true(job.needs, among), self.directory)
        if key[1] is None:
            self._by_identity[identity] = self._shared[key]
        return self._shared[key]

    def minutes(self, job: int, rows: Indexes) -> Floats:
        """Infinite for someone who is no candidate."""
        event, minutes = self.jobs[job].event, np.full(len(rows), np.inf)
        qualified = bitsets.has_each(self.pools[job].bits, rows)
        minutes[qualified] = self.journeys.minutes(event, rows[qualified])
        return np.where(minutes <= event.within, minutes, np.inf)

    def in_reach(self, job: int) -> Indexes:
        """All of a job's candidates."""
        pool, event = self.pools[job], self.jobs[job].event
        if not (self._crow and event.position):
            rows = bitsets.rows(pool.bits)
        else:
            rows = pool.placed_rows()
            if event.within < np.inf:
                rows = rows[self._crow.minutes(rows, self.directory.metres(rows, event.position)) <= event.within]
            if self._is_straight:
                return rows
        return rows[self.minutes(job, rows) < np.inf]

    def without_a_position(self) -> Bits:
        """Those who may have been left out of some job only because nobody knows where they are."""
        left_out, unplaced = np.zeros_like(self.eligible), self.eligible & ~self.directory.placed
        if isinstance(self.journeys, FromPositions) and unplaced.any():
            for pool, job in {
                pool: job for pool, job in zip(self.pools, self.jobs, strict=True) if job.event.position
            }.items():
                left_out |= unplaced if LATITUDE in formulas.attributes_in(job.needs) else unplaced & pool.bits
        return left_out

    def nearest(self, jobs: Sequence[int], width: int) -> list[Near]:
        found: dict[int, Near] = {}
        by_pool: dict[Pool, list[int]] = {}
        for job in dict.fromkeys(map(self.first_alike, jobs)):
            if self._crow and self.jobs[job].event.position:
                by_pool.setdefault(self.pools[job], []).append(job)
            else:
                rows = bitsets.rows(self.pools[job].bits)
                found[job] = self._lister.from_minutes(rows, self.minutes(job, rows), width)
        for pool, sharers in by_pool.items():
            found.update(zip(sharers, self._from_the_map(pool, sharers, width), strict=True))
        return [found[self.first_alike(job)] for job in jobs]

    def first_alike(self, job: int) -> int:
        """The first job that has the same candidates, at the same minutes."""
        return self._first_alike[job]

    @cached_property
    def _first_alike(self) -> list[int]:
        goes_by_position = isinstance(self.journeys, FromPositions)
        first: dict[object, int] = {}
        return [
            first.setdefault((pool, job.event.position if goes_by_position else job.event, job.event.within), number)
            for number, (pool, job) in enumerate(zip(self.pools, self.jobs, strict=True))
        ]

    def _from_the_map(self, pool: Pool, jobs: list[int], width: int) -> list[Near]:
        """The best as the crow flies. By road nobody is quicker, so the bounds on the others hold there too."""
        assert self._crow
        events = [self.jobs[job].event for job in jobs]
        places = Places.of([(event.position, event.within) for event in events if event.position])
        if self._sharers[pool] < _WORTH_A_TREE:
            found = self._lister.from_a_scan(self._crow, pool.placed_rows(), places, width)
        else:
            if pool not in self._indexes:
                self._indexes[pool] = self._lister.index(self._crow, pool.placed_rows())
            found = self._lister.from_an_index(self._indexes[pool], places, width)
        if self._is_straight:
            return found
        return [self._by_road(job, near) for job, near in zip(jobs, found, strict=True)]

    def _by_road(self, job: int, near: Near) -> Near:
        minutes = self.minutes(job, near.users)
        order = smallest(minutes + self.penalties[near.users], int((minutes < np.inf).sum()))
        return near._replace(users=near.users[order], minutes=minutes[order])


def _reads_the_event(needs: Formula) -> bool:
    if any(isinstance(term, Reach) and term.site is None for term in formulas.terms(needs)):
        return True
    return any(attribute.scope is Scope.EVENT for attribute in formulas.attributes_in(needs))
