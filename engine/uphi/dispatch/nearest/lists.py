"""A job's list: its cheapest candidates, with bounds on the cost and the minutes of all the others.

Where penalties differ, the soonest are listed too. One dear person next door would otherwise hold the bound on minutes
down until the list had grown to everyone, and the earliest last arrival could not be proved.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from uphi.dispatch.nearest.ranking import Crow, Places, Ranker, Ranking, are_equal, smallest
from uphi.dispatch.solvers.problem import Near
from uphi_policy.values.arrays import Floats, Indexes
from uphi_policy.values.geo import Point


class Index(NamedTuple):
    """Some people, in trees."""

    by_minutes: Ranker
    by_cost: Ranker | None  # if their penalties differ


class Lister:
    def __init__(self, penalties: Floats) -> None:
        self._penalties, self._are_all_equal = penalties, are_equal(penalties)

    def index(self, crow: Crow, rows: Indexes) -> Index:
        by_cost = Ranker(crow, rows, self._penalties) if self._differ(rows) else None
        return Index(Ranker(crow, rows, None), by_cost)

    def from_an_index(self, index: Index, places: Places, width: int) -> list[Near]:
        if index.by_cost is None:
            rankings = _in_reach(index.by_minutes.best(places, width + 1), places)
            return [self._cheapest(ranking, width) for ranking in rankings]
        cheapest = _in_reach(index.by_cost.best(places, width + 1), places)
        soonest = _in_reach(index.by_minutes.best(places, _longest(width) + 1), places)
        return [self._with_the_soonest(*both, width) for both in zip(cheapest, soonest, strict=True)]

    def from_a_scan(self, crow: Crow, rows: Indexes, places: Places, width: int) -> list[Near]:
        """For so few places that trees would not pay."""
        if crow.directory.pace.is_blank and not self._differ(rows):
            rankings = _in_reach(crow.scan(rows, places, width + 1), places)
            return [self._cheapest(ranking, width) for ranking in rankings]
        found = []
        for lat, lon, within in np.hstack(places).tolist():
            minutes = crow.minutes(rows, crow.directory.metres(rows, Point(lat, lon)))
            found.append(self.from_minutes(rows, np.where(minutes <= within, minutes, np.inf), width))
        return found

    def from_minutes(self, rows: Indexes, minutes: Floats, width: int) -> Near:
        """They are infinite for those out of reach."""

        def ranking(costs: Floats, count: int) -> Ranking:
            best = smallest(costs, count)
            best = best[minutes[best] < np.inf]
            return Ranking(rows[best], minutes[best])

        if not self._differ(rows):
            return self._cheapest(ranking(minutes, width + 1), width)
        cheapest = ranking(minutes + self._penalties[rows], width + 1)
        return self._with_the_soonest(cheapest, ranking(minutes, _longest(width) + 1), width)

    def _differ(self, rows: Indexes) -> bool:
        return not (self._are_all_equal or are_equal(self._penalties[rows]))

    def _cheapest(self, ranking: Ranking, width: int) -> Near:
        """Its `soonest` holds only where penalties are equal, so that the next cheapest is the next to arrive."""
        rows, minutes = ranking
        if len(rows) <= width:
            return Near(rows, minutes, np.inf, np.inf)
        soonest = minutes.item(width)
        return Near(rows[:width], minutes[:width], soonest + self._penalties.item(rows.item(width)), soonest)

    def _with_the_soonest(self, cheapest: Ranking, soonest: Ranking, width: int) -> Near:
        """`soonest` is longer than the list can be, unless it has everyone."""
        near = self._cheapest(cheapest, width)
        unlisted = np.flatnonzero(~np.isin(soonest.rows, near.users, assume_unique=True))
        is_early = unlisted < _longest(width) - width
        added, left = unlisted[is_early], unlisted[~is_early]
        added = added[np.argsort(soonest.minutes[added] + self._penalties[soonest.rows[added]], kind="stable")]
        users, minutes = np.append(near.users, soonest.rows[added]), np.append(near.minutes, soonest.minutes[added])
        if not len(left):
            return Near(users, minutes, np.inf, np.inf)
        return Near(users, minutes, near.beyond, soonest.minutes.item(left[0]))


def _in_reach(rankings: Ranking, places: Places) -> Iterator[Ranking]:
    are_in_reach = (rankings.minutes <= places.within) & (rankings.minutes < np.inf)
    if are_in_reach.all():
        return map(Ranking, *rankings)
    return (Ranking(rows[kept], minutes[kept]) for rows, minutes, kept in zip(*rankings, are_in_reach, strict=True))


def _longest(width: int) -> int:
    """The `width` cheapest, and half as many of the soonest."""
    return width + (width + 1) // 2
