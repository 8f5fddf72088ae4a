"""Minutes from people to events: their turnout, and their travel from a table or from positions."""

from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np

from uphi.dispatch.events.demand import Demand, Event
from uphi.dispatch.events.time_tables import Times
from uphi_grammar.errors import DataError, code
from uphi_policy.directory.directory import Directory
from uphi_policy.values.arrays import Floats, Indexes
from uphi_policy.values.geo import StraightLine, Travel


class Journeys(Protocol):
    def minutes(self, event: Event, rows: Indexes) -> Floats:
        """Infinite where there is no way, and NaN for someone whose position is needed and not known."""


class FromPositions:
    def __init__(self, directory: Directory, travel: Travel) -> None:
        self.directory, self.travel = directory, travel

    def minutes(self, event: Event, rows: Indexes) -> Floats:
        if event.position is None:
            return self.directory.pace.of(rows).with_turnout(np.zeros(len(rows)))
        minutes, placed = np.full(len(rows), np.nan), ~np.isnan(self.directory.lat[rows])
        minutes[placed] = self.directory.minutes(rows[placed], event.position, self.travel)
        return minutes


class FromTable:
    def __init__(self, times: Times, directory: Directory, demand: Demand) -> None:
        pairs = times.events * len(directory.ids) + times.users
        order = np.argsort(pairs, kind="stable")
        if len(repeats := order[1:][np.diff(pairs[order]) == 0]):
            at = int(repeats.min())
            pair = f"{code(directory.ids[times.users[at]])} and {code(demand.events[times.events[at]].id)}"
            raise DataError(f"there is already a time for {pair}", times.place(at))
        self._first_pair = {event: number * len(directory.ids) for number, event in enumerate(demand.events)}
        self._pairs = np.append(pairs[order], np.iinfo(np.int64).max)  # so that a search never runs off the end
        self._minutes = np.append(directory.pace.of(times.users).with_turnout(times.minutes)[order], np.inf)

    def minutes(self, event: Event, rows: Indexes) -> Floats:
        wanted = self._first_pair[event] + rows
        at = np.searchsorted(self._pairs, wanted)
        return np.where(self._pairs[at] == wanted, self._minutes[at], np.inf)


class AsPlanned:
    """The minutes that a plan states, by event and user. People may have moved since, and its table may be gone."""

    def __init__(self, minutes: Mapping[tuple[str, str], float], directory: Directory) -> None:
        self._minutes, self._ids = minutes, directory.ids

    def minutes(self, event: Event, rows: Indexes) -> Floats:
        return np.array([self._minutes.get((event.id, self._ids[row]), np.inf) for row in rows.tolist()])


def minutes_of_each(journeys: Journeys, events: Sequence[Event], rows: Indexes) -> Floats:
    """From each person to the event beside them. Straight lines are all measured at once."""
    places = [event.position for event in events if event.position]
    if isinstance(journeys, FromPositions) and isinstance(journeys.travel, StraightLine) and len(places) == len(rows):
        lat, lon = np.reshape(places, (-1, 2)).T
        return journeys.directory.pace.of(rows).soonest(journeys.travel, journeys.directory.metres(rows, (lat, lon)))
    going_to: dict[Event, list[int]] = {}
    for number, event in enumerate(events):
        going_to.setdefault(event, []).append(number)
    minutes = np.empty(len(rows))
    for event, numbers in going_to.items():
        minutes[numbers] = journeys.minutes(event, rows[numbers])
    return minutes
