"""The people of a pool who could be at a place first, as the crow flies, each at their own pace.

A k-d tree knows only distances. So people are split into *bands* of like speed and like delay, with a tree for each.
Nobody further out in a band beats its least delay at its top speed, which says when its tree has been asked enough.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from uphi.travel.atlas import Atlas, on_unit_sphere
from uphi_policy.directory.directory import Directory
from uphi_policy.values.arrays import Floats, Indexes, Mask
from uphi_policy.values.geo import Point, TopSpeed, Travel

_FIRST_BAND = 64  # people
_GROWTH = 4  # from one band's size to the next
_DEEPER = 3  # from one question to a tree to the next
_AT_ONCE = 1_000_000  # pairs of place and person


class Places(NamedTuple):
    """A column of each, to go with a row of people for each place."""

    lat: Floats
    lon: Floats
    within: Floats

    @classmethod
    def of(cls, places: Iterable[tuple[Point, float]]) -> "Places":
        return cls(*np.array([(*position, within) for position, within in places]).T[:, :, None])

    def only(self, which: Indexes) -> "Places":
        return Places(*(column[which] for column in self))

    @property
    def points(self) -> Floats:
        return on_unit_sphere(self.lat[:, 0], self.lon[:, 0])


class Ranking(NamedTuple):
    """People, best first, and their minutes; for several places, a row of each. Who is out of reach comes last."""

    rows: Indexes
    minutes: Floats


@dataclass(frozen=True)
class Crow:
    """Minutes along the great circle. On roads they are at top speed, so that nobody really takes fewer."""

    directory: Directory
    travel: Travel
    atlas: Atlas

    def minutes(self, rows: Indexes, metres: Floats) -> Floats:
        return self.directory.pace.of(rows).soonest(self.travel, metres)

    def ranking(self, rows: Indexes, places: Places) -> Ranking:
        """Of people who are in order already."""
        return Ranking(rows, self.minutes(rows, self.directory.metres(rows, (places.lat, places.lon))))

    def scan(self, rows: Indexes, places: Places, count: int) -> Ranking:
        """The closest, without a tree."""
        x, y, z = (axis.take(rows) for axis in self.atlas.axes)
        closest = [rows[smallest((x - a) ** 2 + (y - b) ** 2 + (z - c) ** 2, count)] for a, b, c in places.points]
        return self.ranking(np.array(closest), places)


@dataclass(frozen=True, eq=False)
class _Band:
    rows: Indexes
    top_speed: TopSpeed
    least_turnout: float
    least_delay: float  # turnout and penalty
    atlas: Atlas

    @cached_property
    def _tree(self) -> Any:
        return self.atlas.tree(self.rows)

    def closest(self, places: Places, count: int) -> Indexes:
        found = self._tree.query(places.points, min(count, len(self.rows)))[1]
        closest: Indexes = self.rows[found.reshape(len(places.lat), -1)]
        return closest


class Ranker:
    """Ranks some people by their minutes and these penalties."""

    def __init__(self, crow: Crow, rows: Indexes, penalties: Floats | None) -> None:
        self._crow, self._penalties = crow, penalties
        pace = crow.directory.pace.of(rows)
        top_speed = pace.top_speed(crow.travel)
        speeds = np.broadcast_to(top_speed.speed, len(rows))
        turnouts = pace.with_turnout(np.broadcast_to(0.0, len(rows)))
        delays = turnouts if penalties is None else turnouts + penalties[rows]
        self._are_alike = all(map(are_equal, (speeds, turnouts, delays)))

        def band(members: Indexes | slice) -> _Band:
            fastest = TopSpeed(speeds[members].max(), top_speed.slack)
            return _Band(rows[members], fastest, turnouts[members].min(), delays[members].min(), crow.atlas)

        if not len(rows):
            self._bands = []
        elif self._are_alike:
            self._bands = [band(slice(None))]
        else:
            self._bands = list(map(band, _split(speeds, delays)))

    def best(self, places: Places, count: int) -> Ranking:
        if self._are_alike and self._bands:
            return self._crow.ranking(self._bands[0].closest(places, count), places)
        best = _Best(len(places.lat), min(count, sum(len(band.rows) for band in self._bands)))
        for band in self._bands:
            could_gain = (band.least_delay < best.worst) & (band.least_turnout <= places.within[:, 0])
            self._search(band, places, np.flatnonzero(could_gain), best)
        return best.in_order()

    def _search(self, band: _Band, places: Places, asking: Indexes, best: "_Best") -> None:
        depth = best.count // _DEEPER**3 + 1  # most bands give only a few; a fourth question asks for them all
        while len(asking):
            batches = np.array_split(asking, min(len(asking), 1 + len(asking) * depth // _AT_ONCE))
            asking = np.concatenate([batch[~self._settle(band, places, batch, depth, best)] for batch in batches])
            depth *= _DEEPER

    def _settle(self, band: _Band, places: Places, batch: Indexes, depth: int, best: "_Best") -> Mask:
        """Takes the band's closest for each place where no others of the band could matter, and says where."""
        places = places.only(batch)
        rows = band.closest(places, depth)
        metres = self._crow.directory.metres(rows, (places.lat, places.lon))
        minutes = self._crow.minutes(rows, metres)
        minutes[minutes > places.within] = np.inf
        costs = minutes if self._penalties is None else minutes + self._penalties[rows]
        least_travel = band.top_speed.soonest(metres[:, -1:])  # of all the others
        least_cost = band.least_delay + least_travel
        are_beaten = (costs <= least_cost).sum(1) + (best.costs[batch] <= least_cost).sum(1) >= best.count
        are_too_far = (band.least_turnout + least_travel > places.within)[:, 0]
        is_settled: Mask = are_beaten | are_too_far | (depth >= len(band.rows))
        gains = is_settled & (costs.min(1) < best.worst[batch])
        best.add(batch[gains], rows[gains], minutes[gains], costs[gains])
        return is_settled


class _Best:
    """For each place, the cheapest so far, in no order."""

    def __init__(self, places: int, count: int) -> None:
        self.count, self.worst = count, np.full(places, np.inf)
        self._rows = np.zeros((places, count), np.intp)
        self._minutes, self.costs = np.full((2, places, count), np.inf)

    def add(self, places: Indexes, rows: Indexes, minutes: Floats, costs: Floats) -> None:
        kept = np.argpartition(np.hstack([self.costs[places], costs]), self.count - 1)[:, : self.count]
        for old, new in ((self._rows, rows), (self._minutes, minutes), (self.costs, costs)):
            old[places] = np.take_along_axis(np.hstack([old[places], new]), kept, 1)
        self.worst[places] = self.costs[places, -1]

    def in_order(self) -> Ranking:
        order = np.argsort(self.costs, kind="stable")
        return Ranking(np.take_along_axis(self._rows, order, 1), np.take_along_axis(self._minutes, order, 1))


def _split(speeds: Floats, delays: Floats) -> Iterator[Indexes]:
    """The fastest first, within a factor of two; and of those, the promptest first.

    Delays are cut by rank, not by amount. A band's least delay may then be far too hopeful, but only for a few times
    as many people as the bands before it hold, and those are at least that prompt.
    """
    halvings = np.log2(speeds.max() / speeds).astype(np.intp)
    for halving in np.flatnonzero(np.bincount(halvings)):
        members = np.flatnonzero(halvings == halving)
        ranks = _FIRST_BAND * _GROWTH ** np.arange(12)
        cuts = np.unique(np.sort(delays[members])[ranks[ranks < len(members)]])
        numbers = np.searchsorted(cuts, delays[members], side="right")
        yield from (members[numbers == number] for number in np.flatnonzero(np.bincount(numbers)))


def are_equal(values: Floats) -> bool:
    return not len(values) or bool(values.min() == values.max())


def smallest(values: Floats, count: int) -> Indexes:
    """Where the smallest values are, in order; the earlier of equal ones first."""
    few = (
        np.flatnonzero(values <= np.partition(values, count)[count]) if count < len(values) else np.arange(len(values))
    )
    return few[np.argsort(values[few], kind="stable")[:count]]
