"""What people have reported of themselves, as arrays that are laid over the staff list in a millisecond or two."""

import math
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, cast

import numpy as np

from uphi.access.state import State
from uphi_policy.directory.columns import CodedColumn, NumberColumn
from uphi_policy.directory.directory import Directory
from uphi_policy.values.arrays import Floats, Indexes
from uphi_policy.values.schema import AVAILABLE, LATITUDE, LONGITUDE


class Report(NamedTuple):
    """All that stands of one person's reports. With no end, a part holds until it is withdrawn."""

    lat: float | None = None
    lon: float | None = None
    placed_until: float | None = None
    available: bool | None = None
    available_until: float | None = None


class Slots:
    """A number for each user who has reported. It only grows, so that versions of the reports can share it."""

    def __init__(self) -> None:
        self.users: list[str] = []
        self.number: dict[str, int] = {}
        self._lock = threading.Lock()

    def of(self, users: list[str]) -> list[int]:
        with self._lock:
            for user in users:
                if user not in self.number:
                    self.users.append(user)
                    self.number[user] = len(self.users) - 1
        return [self.number[user] for user in users]


@dataclass(frozen=True, eq=False)
class Reports:
    slots: Slots = field(default_factory=Slots)
    values: Floats = field(default_factory=lambda: np.empty((len(Report._fields), 0)))  # by field, then slot

    def __len__(self) -> int:
        return int(self.values.shape[1])

    def of(self, user: str) -> Report:
        if (slot := self.slots.number.get(user, len(self))) >= len(self):
            return Report()
        lat, lon, placed_until, available, until = (None if math.isnan(v) else v for v in self.values[:, slot].tolist())
        return Report(lat, lon, placed_until, None if available is None else bool(available), until)

    def updated(self, reports: Mapping[str, Report]) -> "Reports":
        if not reports:
            return self
        slots = self.slots.of(list(reports))
        values = np.pad(self.values, [(0, 0), (0, max(0, max(slots) + 1 - len(self)))], constant_values=np.nan)
        values[:, slots] = np.array(list(reports.values()), float).T
        return Reports(self.slots, values)

    def rows_in(self, directory: Directory, known: Indexes) -> Indexes:
        """The row of each slot, going on from those `known`; -1 for someone who is not there."""
        more = [directory.row_of.get(user, -1) for user in self.slots.users[len(known) : len(self)]]
        return np.append(known, more) if more else known[: len(self)]


@dataclass(frozen=True, eq=False)
class Overlay:
    """The reports that hold at one moment, by the rows of one directory."""

    rows: Indexes
    values: Floats
    at: float

    def laid_over(self, state: State) -> State:
        if state.users is None or not len(self.rows):
            return state
        lat, lon, placed_until, available, available_until = self.values
        directory, columns = state.directory, dict(state.directory.columns)
        if len(slots := self._holding(lat, placed_until)):
            for attribute, listed, reported in ((LATITUDE, directory.lat, lat), (LONGITUDE, directory.lon, lon)):
                cells = listed.copy()
                cells[self.rows[slots]] = reported[slots]
                columns[attribute.name] = NumberColumn(cells)
        if len(slots := self._holding(available, available_until)):
            column = cast(CodedColumn, columns[AVAILABLE.name])
            codes = column.codes.copy()
            codes[self.rows[slots]] = len(column.distinct) + available[slots]
            columns[AVAILABLE.name] = CodedColumn(codes, [*column.distinct, False, True])
        return replace(state, users=Directory(columns, directory.everyone, directory.missing))

    def next_expiry(self) -> float:
        _, _, placed_until, _, available_until = self.values
        return min(float(ends[ends > self.at].min(initial=np.inf)) for ends in (placed_until, available_until))

    def of_strangers(self) -> Indexes:
        """The slots of those who have a report, and are not in the directory."""
        slots = np.flatnonzero(self.rows < 0)
        return slots[~np.isnan(self.values[:, slots]).all(axis=0)]

    def _holding(self, reported: Floats, until: Floats) -> Indexes:
        return np.flatnonzero((self.rows >= 0) & ~np.isnan(reported) & ~(until <= self.at))
