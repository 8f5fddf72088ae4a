"""Who could take each job, nearest first, without ever listing every pair of person and job."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from uphi.dispatch.events.demand import Event, Job
from uphi.dispatch.events.journeys import FromPositions, Journeys
from uphi.dispatch.solvers.problem import Near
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

    @cached_property
    def tree(self) -> tuple[Indexes, Any]:
        from scipy.spatial import KDTree

        rows = self.placed_rows()
        points = _on_unit_sphere(self._directory.lat[rows], self._directory.lon[rows])
        return rows, KDTree(points, leafsize=32, balanced_tree=False, compact_nodes=False)


class Candidates:
    def __init__(
        self,
        jobs: Sequence[Job],
        directory: Directory,
        facts: Facts,
        journeys: Journeys,
        open_to: Callable[[Job], Bits],
    ) -> None:
        self.jobs, self.directory, self.facts, self.journeys = jobs, directory, facts, journeys
        self._shared: dict[tuple[Formula, Event | None, int], Pool] = {}
        self._by_identity: dict[tuple[int, int], Pool] = {}
        among = list(map(open_to, jobs))
        self.pools = list(map(self._pool, jobs, among))
        self.eligible = np.zeros_like(directory.everyone)  # for any job
        for bits in {id(bits): bits for bits in among}.values():
            self.eligible |= bits
        self.penalties = np.zeros(len(directory.ids))
        self._sharers = Counter(self.pools)
        travel = journeys.travel if isinstance(journeys, FromPositions) else None
        self._is_straight = isinstance(travel, geo.StraightLine)
        self._top_speed = travel.top_speed if travel else None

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
        if not (self._top_speed and event.position):
            rows = bitsets.rows(pool.bits)
        else:
            rows = pool.placed_rows()
            if event.within < np.inf:
                metres = geo.metres(self.directory.lat[rows], self.directory.lon[rows], event.position)
                rows = rows[self._top_speed.soonest(metres) <= event.within]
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
        for job in jobs:
            if self._top_speed and self.jobs[job].event.position:
                by_pool.setdefault(self.pools[job], []).append(job)
            else:
                found[job] = self._from_everyone(job, width)
        for pool, sharers in by_pool.items():
            found.update(zip(sharers, self._from_the_map(pool, sharers, width), strict=True))
        return [found[job] for job in jobs]

    def _from_everyone(self, job: int, width: int) -> Near:
        rows = bitsets.rows(self.pools[job].bits)
        minutes = self.minutes(job, rows)
        chosen = _smallest(minutes, width + 1)
        beyond = minutes[chosen[width]] if len(chosen) > width else np.inf
        return _near(rows[chosen[:width]], minutes[chosen[:width]], beyond, np.inf)

    def _from_the_map(self, pool: Pool, jobs: list[int], width: int) -> list[Near]:
        """The nearest as the crow flies. Nobody left out can arrive sooner than the next of them at top speed."""
        events = [self.jobs[job].event for job in jobs]
        lat, lon = np.array([event.position for event in events]).T
        rows = self._closest(pool, _on_unit_sphere(lat, lon), width + 1)
        metres = geo.metres(self.directory.lat[rows], self.directory.lon[rows], (lat[:, None], lon[:, None]))
        assert self._top_speed
        soonest = self._top_speed.soonest(metres)
        found = []
        for event, near, least in zip(events, rows, soonest, strict=True):
            beyond, near, least = least[width] if len(near) > width else np.inf, near[:width], least[:width]
            if not self._is_straight:
                near = near[least <= event.within]
                least = self.journeys.minutes(event, near)
            found.append(_near(near, least, beyond, event.within))
        return found

    def _closest(self, pool: Pool, places: Floats, width: int) -> Indexes:
        """For each place a row of people, closest first. Chords are in the order of great circles."""
        if self._sharers[pool] >= _WORTH_A_TREE:
            rows, tree = pool.tree
            if not len(rows):
                return np.empty((len(places), 0), np.intp)
            closest: Indexes = rows[tree.query(places, min(width, len(rows)))[1].reshape(len(places), -1)]
            return closest
        rows = pool.placed_rows()
        x, y, z = (axis.take(rows) for axis in self._axes)
        return np.array([rows[_smallest((x - a) ** 2 + (y - b) ** 2 + (z - c) ** 2, width)] for a, b, c in places])

    @cached_property
    def _axes(self) -> Floats:
        return np.ascontiguousarray(_on_unit_sphere(self.directory.lat, self.directory.lon).T)


def _near(rows: Indexes, minutes: Floats, beyond: float, within: float) -> Near:
    in_reach = minutes < np.inf if within == np.inf else minutes <= within
    beyond = float(beyond) if beyond <= within else np.inf
    return Near(rows[in_reach], minutes[in_reach], beyond, beyond)


def _smallest(values: Floats, count: int) -> Indexes:
    """Where the smallest values are, in order; the earlier of equal ones first."""
    few = (
        np.flatnonzero(values <= np.partition(values, count)[count]) if count < len(values) else np.arange(len(values))
    )
    return few[np.argsort(values[few], kind="stable")[:count]]


def _on_unit_sphere(lat: Floats, lon: Floats) -> Floats:
    lat, lon = np.radians(lat), np.radians(lon)
    flat = np.cos(lat)
    return np.column_stack([flat * np.cos(lon), flat * np.sin(lon), np.sin(lat)])


def _reads_the_event(needs: Formula) -> bool:
    if any(isinstance(term, Reach) and term.site is None for term in formulas.terms(needs)):
        return True
    return any(attribute.scope is Scope.EVENT for attribute in formulas.attributes_in(needs))
