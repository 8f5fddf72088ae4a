"""Hours of the week by the wall clock, such as `Mon-Fri 08:30-17:00; Sat 09:00-12:00`."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import tzinfo

from uphi_grammar.errors import code
from uphi_policy.values.time import read_zone, to_datetime
from uphi_policy.values.units import BadValue

DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_DAY = 24 * 60  # minutes
WEEK = 7 * _DAY

_TIME = r"[0-9]{1,2}(?::[0-9]{2}(?::00)? ?(?:[ap]m)?| ?[ap]m)"
_DASH = r" ?[-–—] ?"
_SPAN = rf"{_TIME}{_DASH}{_TIME}"
_RUN_OF_DAYS = rf"[a-z]+(?:{_DASH}[a-z]+)?"
_PART = re.compile(rf"(?:({_RUN_OF_DAYS}(?: ?, ?{_RUN_OF_DAYS})*):? )?({_SPAN}(?: ?, ?{_SPAN})*) ?(?:[;,] ?|$)")
_IN_ZONE = re.compile(r'(.*) in "?([^"]+)"?')
_HOW = "write them as `Mon-Fri 08:30-17:00; Sat 09:00-12:00`, and a whole day as `00:00-24:00`"


@dataclass(frozen=True, slots=True)
class Hours:
    edges: tuple[int, ...]  # minutes since Monday began: a start, its end, the next start...
    zone: tzinfo
    text: str = field(compare=False)

    def covers(self, now: float) -> bool:
        return self.covers_minute(minute_of_the_week(now, self.zone))

    def covers_minute(self, minute: int) -> bool:
        return bisect_right(self.edges, minute) % 2 == 1

    def __str__(self) -> str:
        return self.text


def minute_of_the_week(now: float, zone: tzinfo) -> int:
    local = to_datetime(now, zone)
    return local.weekday() * _DAY + local.hour * 60 + local.minute


def parse_hours(text: str, zone: tzinfo) -> Hours:
    """They are in `zone`, unless they end with `in` and another."""
    text = " ".join("; ".join(filter(str.strip, text.splitlines())).split())
    rest = text
    if elsewhere := _IN_ZONE.fullmatch(text):
        rest, zone = elsewhere[1], read_zone(elsewhere[2])
    rest, position, has_days = rest.lower(), 0, False
    spans: list[tuple[int, int]] = []
    while position < len(rest) or not spans:
        if (part := _PART.match(rest, position)) is None:
            raise BadValue(f"{code(text)} are not hours", _HOW)
        if part[1] is None and has_days:
            help = "name its days; or join it to the span before it with a comma"
            raise BadValue(f"{code(part[2])} could hold daily, or on the days before it", help)
        has_days = part[1] is not None
        days = set(_days(part[1])) if part[1] else range(7)
        times = [_span(each) for each in part[2].split(",")]
        spans += [(day * _DAY + start, day * _DAY + end) for day in days for start, end in times]
        position = part.end()
    return Hours(_edges(spans), zone, text)


def _days(text: str) -> Iterator[int]:
    for run in text.split(","):
        ends = [_day(name) for name in re.split(_DASH, run.strip())]
        yield from ((ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1))


def _day(name: str) -> int:
    for number, day in enumerate(DAYS):
        if len(name) > 1 and day.lower().startswith(name):
            return number
    raise BadValue(f"{code(name)} is not a day of the week", _HOW)


def _span(text: str) -> tuple[int, int]:
    """Its end may lie in the next day."""
    first, last = re.split(_DASH, text.strip())
    start, end = _minute(first), _minute(last)
    if first.endswith("m") != last.endswith("m"):
        raise BadValue(f"{code(text.strip())} has `am` or `pm` at one end only", "write both, or use a 24-hour clock")
    if end < start < 13 * 60 and re.fullmatch("[1-9]:[0-9:]+", last):
        help = (
            f"write {code(f'{end // 60 + 12}{last[1:]}')} for the afternoon, or {code(f'0{last}')} for the next morning"
        )
        raise BadValue(f"{code(text.strip())} could end in the afternoon or the next morning", help)
    if start == _DAY:
        raise BadValue(f"{code(text.strip())} starts when its day is over", "start it at `00:00` of the next day")
    if start == end:
        help = f"write a whole day as `00:00-24:00`, and 24 hours as `Mon {first}-24:00; Tue 00:00-{last}`"
        raise BadValue(f"{code(text.strip())} could be no time at all, or 24 hours", help)
    return start, end if start < end else end + _DAY


def _minute(text: str) -> int:
    hour, minute, *_ = [*map(int, re.findall("[0-9]+", text)), 0]
    has_half = text.endswith("m")
    if minute > 59 or (not 1 <= hour <= 12 if has_half else hour * 60 + minute > _DAY):
        raise BadValue(f"{code(text)} is not a time of day", _HOW)
    if has_half:
        hour = hour % 12 + (12 if text.endswith("pm") else 0)
    return hour * 60 + minute


def _edges(spans: Iterable[tuple[int, int]]) -> tuple[int, ...]:
    within_the_week = []
    for start, end in spans:
        within_the_week.append((start, min(end, WEEK)))
        if end > WEEK:  # Sunday's night ends on Monday
            within_the_week.append((0, end - WEEK))
    edges: list[int] = []
    for start, end in sorted(within_the_week):
        if edges and start <= edges[-1]:
            edges[-1] = max(edges[-1], end)
        else:
            edges += [start, end]
    return tuple(edges)
