"""A person's own speed and turnout, and the minutes that they come to."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from typing import TYPE_CHECKING, NamedTuple

from uphi_policy.values.arguments import km_per_hour
from uphi_policy.values.geo import Point, StraightLine, TopSpeed, Travel, metres
from uphi_policy.values.reading import UNKNOWN, Reading, read_amount, read_duration
from uphi_policy.values.schema import SPEED, TURNOUT, Attribute
from uphi_policy.values.units import BadValue

if TYPE_CHECKING:
    from uphi_policy.values.arrays import Floats, Indexes

LEFT_BLANK = object()  # a request has the key, and no value under it

_HAS_A_UNIT = re.compile(r"[0-9]\s*[a-df-zA-DF-Z]")  # but not an exponent


def has_a_unit(cell: object) -> bool:
    return isinstance(cell, timedelta) or (isinstance(cell, str) and _HAS_A_UNIT.search(cell) is not None)


def read_time_taken(cell: object) -> float:
    """In minutes: a duration, or a bare number of them."""
    return read_amount(read_duration(cell) / 60 if has_a_unit(cell) else cell)


class PaceField(NamedTuple):
    """A field of the `users` block that counts only where it has a line."""

    name: str
    attribute: Attribute
    convert: Callable[[object], float]
    help: str
    other_units: str  # a pattern for the header of a column in one of them

    def read(self, cell: object) -> float:
        try:
            return self.convert(cell)
        except BadValue as bad:
            raise BadValue(bad.message, self.help) from None

    def read_given(self, raw: object) -> Reading:
        """From a request. One that is left out is unknown, as an attribute would be."""
        try:
            return None if raw is LEFT_BLANK else self.read(raw)
        except BadValue:
            return UNKNOWN


PACE_FIELDS = (
    PaceField(
        "speed",
        SPEED,
        km_per_hour,
        help="give kilometres an hour, above 0; a blank is the usual speed",
        other_units=r"(?i)(?<![a-z])(mph|miles?|knots?|kts?|m/s|mps)(?![a-z])",
    ),
    PaceField(
        "turnout",
        TURNOUT,
        read_time_taken,
        help="give minutes from 0 up, or a duration such as `90s`; a blank is 0",
        other_units=r"(?i)(?<![a-z'])(s|ms|secs?|seconds?|h|hrs?|hours?)(?![a-z])",
    ),
)


class Pace(NamedTuple):
    """Of some people. NaN is blank, and `None` is blank for them all."""

    speeds: Floats | None = None  # km/h
    turnouts: Floats | None = None  # minutes

    @property
    def is_blank(self) -> bool:
        return self.speeds is None and self.turnouts is None

    def of(self, rows: Indexes) -> Pace:
        return Pace(*(None if values is None else values[rows] for values in self))

    def minutes(self, travel: Travel, lat: Floats, lon: Floats, to: Point) -> Floats:
        if isinstance(travel, StraightLine):
            return self.soonest(travel, metres(lat, lon, to))
        return self.with_turnout(travel.minutes(lat, lon, to))

    def soonest(self, travel: Travel, metres: Floats) -> Floats:
        """Their minutes on a straight line; by any other way, they take no fewer."""
        return self.with_turnout(self.top_speed(travel).soonest(metres))

    def top_speed(self, travel: Travel) -> TopSpeed:
        """Their own speeds hold on straight lines only."""
        import numpy as np

        assert travel.top_speed
        if self.speeds is None or not isinstance(travel, StraightLine):
            return travel.top_speed
        return replace(travel.top_speed, speed=np.where(np.isnan(self.speeds), travel.speed, self.speeds))

    def with_turnout(self, travelled: Floats) -> Floats:
        import numpy as np

        return travelled if self.turnouts is None else travelled + np.fmax(self.turnouts, 0)
