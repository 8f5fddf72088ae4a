"""Minutes from people to events: from a table, or from positions."""

from collections.abc import Callable, Mapping
from typing import Protocol

import numpy as np

from uphi.dispatch.events import Demand, Event
from uphi_grammar.errors import DataError, Diagnostic, code, did_you_mean
from uphi_policy.directory.bitsets import Indexes
from uphi_policy.directory.directory import Directory
from uphi_policy.inputs.files import Rows, read_table
from uphi_policy.values.geo import Floats, Travel
from uphi_policy.values.reading import read_amount, read_text
from uphi_policy.values.units import BadValue


class Journeys(Protocol):
    def minutes(self, event: Event, rows: Indexes) -> Floats:
        """Infinite where there is no way, and NaN for someone whose position is needed and not known."""


class FromPositions:
    def __init__(self, directory: Directory, travel: Travel) -> None:
        self.directory, self.travel = directory, travel

    def minutes(self, event: Event, rows: Indexes) -> Floats:
        if event.position is None:
            return np.zeros(len(rows))
        lat, lon = self.directory.lat[rows], self.directory.lon[rows]
        minutes, placed = np.full(len(rows), np.nan), ~np.isnan(lat)
        minutes[placed] = self.travel.minutes(lat[placed], lon[placed], event.position)
        return minutes


class FromTable:
    def __init__(self, times: Rows, directory: Directory, demand: Demand, warnings: list[Diagnostic]) -> None:
        table = read_table(times, "times", ["user", "minutes"])
        found = table.select({"user": ("user", "user id"), "event": ("event", "event id"), "minutes": ("minutes",)})
        numbers = {event.id: number for number, event in enumerate(demand.events)}
        users, events = (
            np.array(table.read(table.require(found, kind), _look_up(kind, known), required=True), np.int64)
            for kind, known in (("user", directory.row_of), ("event", numbers))
        )
        minutes = np.array(table.read_numbers(table.require(found, "minutes"), read_amount, required=True), np.float64)
        pairs = events * len(directory.ids) + users
        order = np.argsort(pairs, kind="stable")
        if len(repeats := order[1:][np.diff(pairs[order]) == 0]):
            row = int(repeats.min())
            pair = f"{code(directory.ids[users[row]])} and {code(demand.events[events[row]].id)}"
            raise DataError(f"there is already a time for {pair}", table.place(row))
        self._first_pair = {event: number * len(directory.ids) for number, event in enumerate(demand.events)}
        self._pairs = np.append(pairs[order], np.iinfo(np.int64).max)  # so that a search never runs off the end
        self._minutes = np.append(minutes[order], np.inf)
        warnings += table.warnings

    def minutes(self, event: Event, rows: Indexes) -> Floats:
        wanted = self._first_pair[event] + rows
        at = np.searchsorted(self._pairs, wanted)
        return np.where(self._pairs[at] == wanted, self._minutes[at], np.inf)


def _look_up(kind: str, known: Mapping[str, int]) -> Callable[[object], int]:
    def find(raw: object) -> int:
        if (name := read_text(raw)) not in known:
            raise BadValue(f"unknown {kind} {code(name)}", did_you_mean(name, known) if len(known) < 50_000 else None)
        return known[name]

    return find
