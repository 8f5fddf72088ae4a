"""Dates, and moments counted from now."""

import calendar
import math
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from fractions import Fraction

from uphi_grammar.errors import code
from uphi_policy.values.units import DAY, MONTH, BadValue, duration_parts

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def parse_iso_date(text: str) -> float:
    try:
        return timestamp(datetime.fromisoformat(text))
    except ValueError:
        raise BadValue(f"{code(text)} is not a date", "write it as `2024-03-01` or `2024-03-01T08:30`") from None


def timestamp(moment: date) -> float:
    """A date is its midnight; a time with no zone is UTC."""
    if not isinstance(moment, datetime):
        moment = datetime(moment.year, moment.month, moment.day)
    return ((moment if moment.tzinfo else moment.replace(tzinfo=UTC)) - _EPOCH).total_seconds()


def to_datetime(seconds: float) -> datetime:
    first, last = timestamp(date.min), timestamp(datetime.max.replace(microsecond=0))
    return _EPOCH + timedelta(seconds=min(max(seconds, first), last))


@dataclass(frozen=True, slots=True)
class Ago:
    """A moment counted back from now, in calendar months and then seconds."""

    months: int = 0
    seconds: float = 0.0

    @classmethod
    def parse(cls, text: str) -> "Ago":
        parts = duration_parts(text, None)
        months = sum((amount * unit / MONTH for amount, unit in parts if unit >= MONTH), Fraction(0))
        seconds = sum(amount * unit for amount, unit in parts if unit < MONTH) + months % 1 * MONTH
        return cls(int(months), float(seconds))

    def before(self, now: float) -> float:
        if self.months:
            moment = to_datetime(now)
            year, month = divmod(moment.year * 12 + moment.month - 1 - self.months, 12)
            if year < 1:
                return -math.inf
            last_day = calendar.monthrange(year, month + 1)[1]
            if moment.day > last_day:  # on 30 March, a month has passed since every moment of February
                now = timestamp(date(year, month + 1, last_day)) + DAY
            else:
                now = timestamp(moment.replace(year=year, month=month + 1))
        return now - self.seconds

    def always_before(self, other: "Ago") -> bool:
        """Is this moment earlier than `other`, whatever the date?"""
        if self != other and self.months >= other.months and self.seconds >= other.seconds:
            return True
        return self._days(365, 28) * DAY + self.seconds > other._days(366, 31) * DAY + other.seconds

    def _days(self, in_year: int, in_month: int) -> int:
        return self.months // 12 * in_year + self.months % 12 * in_month


def show_date(seconds: float) -> str:
    moment = to_datetime(seconds)
    return show_time(seconds) if seconds % DAY else moment.date().isoformat()


def show_time(seconds: float) -> str:
    return to_datetime(seconds).isoformat().replace("+00:00", "Z")
