"""Time zones, dates, and moments counted from now. A moment is seconds since 1970, UTC."""

import calendar
import math
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from fractions import Fraction

from uphi_grammar.errors import closest, code
from uphi_policy.values.units import DAY, MONTH, BadValue, duration_parts

DEFAULT_ZONE = timezone(timedelta(0), "UTC")  # equal to UTC, but `is` tells that nobody chose it

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
FIRST_MOMENT = (datetime.min.replace(tzinfo=UTC) - _EPOCH).total_seconds()
LAST_MOMENT = (datetime.max.replace(microsecond=0, tzinfo=UTC) - _EPOCH).total_seconds()
_GREATEST_CLOCK_CHANGE = 3 * 3600


def read_zone(name: str) -> tzinfo:
    if name == "UTC":
        return UTC
    from zoneinfo import ZoneInfo, available_timezones

    try:
        if name not in ("localtime", "posixrules"):  # files that say what this one machine is set to
            return ZoneInfo(name)
    except (LookupError, OSError, ValueError):
        pass
    zones = sorted(available_timezones() - {"localtime"})
    spellings = {zone.rpartition("/")[2]: zone for zone in zones if "/" in zone} | {zone: zone for zone in zones}
    # `UTC+2` is near `Etc/GMT+2`, which is two hours behind.
    near = None if any(map(str.isdigit, name)) else closest(name.replace(" ", "_"), spellings, 0.7)
    help = f"did you mean {code(spellings[near])}?" if near else "name a city's zone, such as `Europe/Berlin`"
    raise BadValue(f"there is no time zone {code(name)}", help)


def parse_iso_date(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        raise BadValue(f"{code(text)} is not a date", "write it as `2024-03-01` or `2024-03-01T08:30`") from None


def timestamp(moment: date, zone: tzinfo = UTC) -> float:
    """A date is its midnight; a time with no zone is in `zone`."""
    if not isinstance(moment, datetime):
        moment = datetime.combine(moment, time())
    return ((moment if moment.tzinfo else moment.replace(tzinfo=zone)) - _EPOCH).total_seconds()


def is_time_without_zone(moment: object) -> bool:
    """A date alone is no time of day, though a spreadsheet gives it as its midnight."""
    return isinstance(moment, datetime) and moment.tzinfo is None and moment.time() != time()


def two_readings(moment: datetime, zone: tzinfo) -> BadValue | None:
    """What is wrong with a time without a zone that the clocks pass twice, or skip."""
    first, second = (moment.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    if not is_time_without_zone(moment) or first.utcoffset() == second.utcoffset():
        return None
    message = f"the clocks of {zone} change at {code(moment.isoformat(' ', 'minutes'))}, so it has two readings"
    return BadValue(message, f"write {code(first.isoformat())} or {code(second.isoformat())}")


def to_datetime(seconds: float, zone: tzinfo = UTC) -> datetime:
    moment = _EPOCH + timedelta(seconds=min(max(seconds, FIRST_MOMENT), LAST_MOMENT))
    try:
        return moment.astimezone(zone)
    except OverflowError:  # within hours of the calendar's ends
        return moment


@dataclass(frozen=True, slots=True)
class FromNow:
    """`now` or `today`, moved by calendar months, then by calendar days, then by seconds; all have one sign."""

    from_midnight: bool = False
    months: int = 0
    days: int = 0  # only from midnight: from now, a day is 24 hours
    seconds: float = 0.0
    zone: tzinfo = UTC

    @classmethod
    def of(cls, zone: tzinfo, from_midnight: bool = False, sign: int = 1, duration: str = "0s") -> "FromNow":
        parts = duration_parts(duration, None)
        months = sum((amount * unit / MONTH for amount, unit in parts if unit >= MONTH), Fraction(0))
        in_days = sum(amount * unit for amount, unit in parts if DAY <= unit < MONTH) + months % 1 * MONTH
        days = in_days // DAY if from_midnight else 0
        seconds = in_days - days * DAY + sum(amount * unit for amount, unit in parts if unit < DAY)
        reads_the_calendar = from_midnight or months >= 1
        return cls(
            from_midnight, sign * int(months), sign * days, float(sign * seconds), zone if reads_the_calendar else UTC
        )

    def at(self, now: float) -> float:
        """The moment that this is at `now`; infinite past the ends of the calendar."""
        if not (self.from_midnight or self.months):
            return now + self.seconds
        try:
            return timestamp(self._on_the_calendar(to_datetime(now, self.zone)), self.zone) + self.seconds
        except (OverflowError, ValueError):
            return math.copysign(math.inf, self.months + self.days)

    def _on_the_calendar(self, now: datetime) -> date:
        year, month = divmod(now.year * 12 + now.month - 1 + self.months, 12)
        last_day = calendar.monthrange(year, month + 1)[1]
        day = date(year, month + 1, min(now.day, last_day))
        if self.from_midnight:
            return day + timedelta(days=self.days)
        if now.day > last_day:  # on 30 March, a month has passed since every moment of February
            return day + timedelta(days=1)
        return datetime.combine(day, now.time())

    @property
    def never_goes_back(self) -> bool:
        """A time of day in another month does, when the clocks do."""
        return self.from_midnight or self.zone == UTC

    def always_before(self, other: "FromNow") -> bool:
        """Is this moment earlier than `other`, whatever the date?"""
        is_alike = self.from_midnight == other.from_midnight and self.zone == other.zone
        is_less = self.months <= other.months and self.days <= other.days and self.seconds <= other.seconds
        return (is_alike and is_less and self != other) or self.distance[1] < other.distance[0]

    def never_after(self, other: "FromNow") -> bool:
        return self.distance[1] <= other.distance[0]

    @property
    def distance(self) -> tuple[float, float]:
        """The least and the most seconds that it can lie after now."""
        years, months = divmod(abs(self.months), 12)
        shortest, longest = years * 365 + months * 28, years * 366 + months * 31
        if self.months and (self.months > 0 or self.from_midnight):  # the month that it ends in may lack the day
            shortest, longest = shortest - 3, longest + 3
        least, most = (shortest, longest) if self.months >= 0 else (-longest, -shortest)
        least -= self.from_midnight
        slack = 0 if self.zone == UTC else _GREATEST_CLOCK_CHANGE
        fixed = self.days * DAY + self.seconds
        is_this_midnight = not (self.months or self.days)
        return least * DAY + fixed - slack, most * DAY + fixed + (0 if is_this_midnight else slack)


def show_date(seconds: float, zone: tzinfo = UTC) -> str:
    day = to_datetime(seconds, zone).date()
    return day.isoformat() if timestamp(day, zone) == seconds else show_time(seconds, zone)


def show_time(seconds: float, zone: tzinfo = UTC) -> str:
    return to_datetime(seconds, zone).isoformat().replace("+00:00", "Z")
