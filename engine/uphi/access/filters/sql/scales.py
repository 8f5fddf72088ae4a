"""Which stored numbers, durations and times a check would read as lying between two bounds."""

import math
import struct
import sys
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, tzinfo
from fractions import Fraction
from typing import Any, NamedTuple

from uphi.access.filters.sql.models import Sort
from uphi_policy.values.schema import Attribute, Kind
from uphi_policy.values.time import timestamp
from uphi_policy.values.units import DAY, EXACT_INTEGERS, GREATEST_AMOUNT

_EPOCH, _MICROSECOND = datetime(1970, 1, 1), timedelta(microseconds=1)
_MILLION = 1_000_000
_MARGIN = DAY * _MILLION  # ticks; more than a zone's offset
_MOMENTS = range((datetime.min - _EPOCH) // _MICROSECOND, (datetime.max - _EPOCH) // _MICROSECOND + 1)
_NUMERIC = (Sort.INTEGER, Sort.FLOAT, Sort.SINGLE, Sort.DECIMAL)


class Stretch(NamedTuple):
    """The end is in it, and the start is not; `None` is no end.

    SQLite compares times as text, with or without their fraction of a second. Only `>` and `<=` take the two alike.
    """

    after: Any
    up_to: Any


def just_below(bound: float) -> float:
    return math.nextafter(bound, -math.inf)


@dataclass(frozen=True)
class Scale:
    """The values that a column can hold are numbered by ticks, in their order."""

    ticks: range
    stored: Callable[[int], Any]
    read: Callable[[int], float]  # it never falls
    near: Callable[[float], int]
    known: tuple[float, float] = (-math.inf, math.inf)  # a check takes what lies outside for unknown
    zone: tzinfo | None = None  # whose wall clock is stored; the ticks are then of UTC

    def between(self, low: float, high: float) -> list[Stretch]:
        """What reads as more than `low`, and at most `high`."""
        low, high = max(low, self.known[0]), min(high, self.known[1])
        if low >= high:
            return []
        edges = sorted([*self._edges(low), *self._edges(high)])
        first, last = self.ticks[0], self.ticks[-1]
        return [
            Stretch(self.stored(start) if start >= first else None, self.stored(end) if end < last else None)
            for start, end in zip(edges[::2], edges[1::2], strict=True)
            if max(start, first - 1) < min(end, last)
        ]

    def _edges(self, bound: float) -> list[int]:
        """What reads as at most the bound is all up to the first, and from after the second to the third."""
        before, past = self.ticks[0] - _MARGIN, self.ticks[-1] + _MARGIN
        if bound == math.inf:
            return [past]
        if bound == -math.inf:
            return [self.ticks[0] if self.read(self.ticks[0]) == bound else before]
        tick = min(max(self.near(bound), before), past)
        while tick > before and self.read(tick) > bound:
            tick -= 1
        while tick < past and self.read(tick + 1) <= bound:
            tick += 1
        return _on_the_wall(tick, self.zone) if self.zone else [tick]


def scale_of(attribute: Attribute, sort: Sort) -> Scale | None:
    """`None` if a check would take every value for unknown."""
    if attribute.kind is Kind.DATE:
        return _dates(sort, attribute.zone)
    if attribute.kind is Kind.NUMBER and sort in _NUMERIC:
        limit = sys.float_info.max if sort in (Sort.FLOAT, Sort.SINGLE) else float(EXACT_INTEGERS)
        return _numbers(sort, Fraction(1), (just_below(-limit), limit))
    if attribute.kind is Kind.DURATION and sort is Sort.DURATION:
        ticks = range(-1, _MOMENTS.stop)  # SQLite may hold one as a time after 1970
        return Scale(ticks, _MICROSECOND.__mul__, _seconds, _microseconds, (just_below(0), math.inf))
    if attribute.kind is Kind.DURATION and sort in _NUMERIC and attribute.unit:
        return _numbers(sort, attribute.unit, (just_below(0), GREATEST_AMOUNT))
    return None


def _numbers(sort: Sort, unit: Fraction, known: tuple[float, float]) -> Scale:
    def read(number: float) -> float:
        if number < 0 and unit != 1:
            return -math.inf
        return number if unit == 1 or math.isinf(number) else float(Fraction(repr(number)) * unit)

    if sort is Sort.INTEGER:
        return Scale(range(-(2**63), 2**63), int, read, lambda bound: math.floor(bound / unit), known)
    ticks = range(_tick_of(-math.inf), _tick_of(math.inf) + 1)
    return Scale(ticks, _float_at, lambda tick: read(_float_at(tick)), lambda bound: _tick_of(bound / unit), known)


def _tick_of(number: float) -> int:
    """Floats of one sign are in the order of their bits."""
    tick: int = struct.unpack("q", struct.pack("d", abs(number)))[0]
    return -tick if number < 0 else tick


def _float_at(tick: int) -> float:
    return math.copysign(struct.unpack("d", struct.pack("q", abs(tick)))[0], tick)


def _dates(sort: Sort, zone: tzinfo) -> Scale | None:
    if sort is Sort.INSTANT:
        return Scale(_MOMENTS, lambda tick: _time_at(tick).replace(tzinfo=UTC), _seconds, _microseconds)
    if sort is Sort.WALL_TIME:
        return Scale(_MOMENTS, _time_at, _seconds, _microseconds, zone=None if zone == UTC else zone)
    if sort is not Sort.DAY:
        return None
    days = range(date.min.toordinal(), date.max.toordinal() + 1)

    def read(day: int) -> float:
        return timestamp(date.fromordinal(day), zone) if day in days else (day - _EPOCH.toordinal()) * DAY

    return Scale(days, date.fromordinal, read, lambda bound: _EPOCH.toordinal() + int(bound // DAY))


def _on_the_wall(tick: int, zone: tzinfo) -> list[int]:
    """A time that the clocks skip reads as later than those that follow it, and one that they repeat as its first."""

    def offset(wall: int) -> int:
        return (zone.utcoffset(_time_at(min(max(wall, _MOMENTS[0]), _MOMENTS[-1]))) or timedelta()) // _MICROSECOND

    around = range(tick - _MARGIN, tick + _MARGIN)
    earlier, later = offset(around[0]), offset(around[-1])
    if earlier == later:
        return [tick + earlier]
    change = around[bisect_left(around, True, key=lambda wall: offset(wall) != earlier) - 1]
    return [min(tick + earlier, change), change, max(tick + later, change)]


def _time_at(tick: int) -> datetime:
    return _EPOCH + tick * _MICROSECOND


def _seconds(tick: int) -> float:
    return tick / _MILLION


def _microseconds(seconds: float) -> int:
    return round(seconds * _MILLION)
