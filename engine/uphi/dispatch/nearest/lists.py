"""A job's list: its cheapest candidates, with bounds on the cost and the minutes of all the others.

Where penalties differ, the soonest are listed too. One dear person next door would otherwise hold the bound on minutes
down until the list had grown to everyone, and the earliest last arrival could not be proved.
"""

from collections.abc import Iterator

import numpy as np

from uphi.dispatch.nearest.ranking import Crow, Places, Ranker, Ranking, are_equal, smallest
from uphi.dispatch.solvers.problem import Near
from uphi_policy.values.arrays import Floats, Indexes
from uphi_policy.values.geo import Point


class Index:
    """The people of a pool, in trees."""

    def __init__(self, crow: Crow, rows: Indexes, penalties: Floats) -> None:
        self._penalties = penalties
        self._by_minutes = Ranker(crow, rows, None) if len(rows) else None
        self._by_cost = None if are_equal(penalties[rows]) else Ranker(crow, rows, penalties)

    def nearest(self, places: Places, width: int) -> list[Near]:
        if self._by_minutes is None:
            return [Near(np.empty(0, np.intp), np.empty(0), np.inf, np.inf)] * len(places.lat)
        if self._by_cost is None:
            rankings = _in_reach(self._by_minutes.best(places, width + 1), places)
            return [_cheapest(ranking, self._penalties, width) for ranking in rankings]
        cheapest = _in_reach(self._by_cost.best(places, width + 1), places)
        soonest = _in_reach(self._by_minutes.best(places, _longest(width) + 1), places)
        return [_with_the_soonest(*both, self._penalties, width) for both in zip(cheapest, soonest, strict=True)]


def by_scanning(crow: Crow, rows: Indexes, penalties: Floats, places: Places, width: int) -> list[Near]:
    """For so few places that trees would not pay."""
    if crow.directory.pace.is_blank and are_equal(penalties[rows]):
        return [_cheapest(each, penalties, width) for each in _in_reach(crow.scan(rows, places, width + 1), places)]
    found = []
    for lat, lon, within in np.hstack(places).tolist():
        minutes = crow.minutes(rows, crow.directory.metres(rows, Point(lat, lon)))
        found.append(best_of(rows, np.where(minutes <= within, minutes, np.inf), penalties, width))
    return found


def best_of(rows: Indexes, minutes: Floats, penalties: Floats, width: int) -> Near:
    """From everyone's minutes, which are infinite for those out of reach."""

    def ranking(costs: Floats, count: int) -> Ranking:
        best = smallest(costs, count)
        best = best[minutes[best] < np.inf]
        return Ranking(rows[best], minutes[best])

    if are_equal(theirs := penalties[rows]):
        return _cheapest(ranking(minutes, width + 1), penalties, width)
    cheapest, soonest = ranking(minutes + theirs, width + 1), ranking(minutes, _longest(width) + 1)
    return _with_the_soonest(cheapest, soonest, penalties, width)


def _in_reach(rankings: Ranking, places: Places) -> Iterator[Ranking]:
    are_in_reach = (rankings.minutes <= places.within) & (rankings.minutes < np.inf)
    for rows, minutes, is_in_reach in zip(*rankings, are_in_reach, strict=True):
        yield Ranking(rows[is_in_reach], minutes[is_in_reach])


def _cheapest(ranking: Ranking, penalties: Floats, width: int) -> Near:
    """Where penalties are equal, so that the next cheapest is also the next to arrive."""
    rows, minutes = ranking
    if len(rows) <= width:
        return Near(rows, minutes, np.inf, np.inf)
    soonest = minutes.item(width)
    return Near(rows[:width], minutes[:width], soonest + penalties.item(rows.item(width)), soonest)


def _with_the_soonest(cheapest: Ranking, soonest: Ranking, penalties: Floats, width: int) -> Near:
    """`soonest` is longer than the list can be, unless it has everyone."""
    near = _cheapest(cheapest, penalties, width)
    unlisted = np.flatnonzero(~np.isin(soonest.rows, near.users, assume_unique=True))
    added, left = np.split(unlisted, [np.searchsorted(unlisted, _longest(width) - width)])
    added = added[np.argsort(soonest.minutes[added] + penalties[soonest.rows[added]], kind="stable")]
    users, minutes = np.append(near.users, soonest.rows[added]), np.append(near.minutes, soonest.minutes[added])
    if not len(left):
        return Near(users, minutes, np.inf, np.inf)
    return Near(users, minutes, near.beyond, soonest.minutes.item(left[0]))


def _longest(width: int) -> int:
    """The `width` cheapest, and half as many of the soonest."""
    return width + (width + 1) // 2
