"""Numbers, durations and distances, as text and back."""

import math
import re
from fractions import Fraction

from uphi_grammar.errors import code

DAY = 86_400
YEAR = Fraction(DAY * 1461, 4)
MONTH = YEAR / 12
_LEAVE_IT_EMPTY = "where there is no value, leave it empty"
EXACT_INTEGERS = 2**53
GREATEST_AMOUNT = 1e13  # seconds or metres


def _spelled(units: dict[str, Fraction | int]) -> dict[str, Fraction]:
    words = {word: Fraction(size) for spellings, size in units.items() for word in spellings.split()}
    return words | {f"{word}s": size for word, size in words.items() if len(word) > 2 or word in ("yr", "hr")}


SECONDS = _spelled(
    {
        "y yr year": YEAR,
        "mo month": MONTH,
        "w week": 7 * DAY,
        "d day": DAY,
        "h hr hour": 3600,
        "min minute": 60,
        "s sec second": 1,
    }
)
METRES = _spelled({"m metre meter": 1, "km kilometre kilometer": 1000, "mi mile": Fraction("1609.344")})

_NUMBER = r"[+-]?(?:[0-9]{1,40}(?:\.[0-9]{0,40})?|\.[0-9]{1,40})(?:[eE][+-]?[0-9]{1,3})?"
_PLAIN_NUMBER = re.compile(_NUMBER)
_QUANTITY = re.compile(rf"({_NUMBER})\s*([A-Za-z]*)\s*")


class BadValue(ValueError):
    """A value does not fit its type. Whoever catches this knows the place."""

    def __init__(self, message: str, help: str | None = None) -> None:
        super().__init__(message)
        self.message, self.help = message, help


def parse_number(text: str) -> float:
    if not _PLAIN_NUMBER.fullmatch(text):
        raise BadValue(f"{code(text)} is not a number", _LEAVE_IT_EMPTY)
    return exact_float(int(text)) if text.lstrip("+-").isdigit() else exact_float(float(text))


def exact_float(number: float) -> float:
    """Refuse what would compare wrongly: NaN, infinity, and integers that a float would round."""
    if isinstance(number, int) and abs(number) > EXACT_INTEGERS:
        raise BadValue("this number is too large to compare exactly", "an identifier can be text")
    if not math.isfinite(number):
        raise BadValue(f"{code(number)} is not a number", _LEAVE_IT_EMPTY)
    return float(number)


def parse_duration(text: str, bare_unit: Fraction | None = None) -> float:
    """Return seconds. The arithmetic is exact, so that `1.1y` equals `13.2mo`."""
    return float(sum(amount * unit for amount, unit in duration_parts(text, bare_unit)))


def parse_distance(text: str) -> float:
    """Return metres."""
    parts = _parts(text, METRES, None, "a distance", "write it as `500m`, `5km` or `3mi`")
    return float(sum(amount * unit for amount, unit in parts))


def duration_parts(text: str, bare_unit: Fraction | None) -> list[tuple[Fraction, Fraction]]:
    help = "write it as `3y`, `18mo`, `2w`, `10d`, `4h`, `20min` or `30s`"
    if _PLAIN_NUMBER.fullmatch(text):
        help += "; an attribute declared as `duration in years` takes bare numbers"
    return _parts(text, SECONDS, bare_unit, "a duration", help)


def _parts(
    text: str, units: dict[str, Fraction], bare_unit: Fraction | None, what: str, help: str
) -> list[tuple[Fraction, Fraction]]:
    """Read `3y`, or a sum such as `1h 30min`, as (amount, unit) pairs."""
    parts: list[tuple[Fraction, Fraction]] = []
    position = 0
    while position < len(text) or not parts:
        match = _QUANTITY.match(text, position)
        unit = match and (units.get(match[2].lower()) if match[2] else bare_unit if match[0] == text else None)
        if not match or not unit:
            raise BadValue(f"{code(text)} is not {what}", help)
        if (amount := Fraction(match[1])) < 0:
            raise BadValue(f"{code(text)} is negative, and {what} cannot be")
        if amount * unit > GREATEST_AMOUNT:
            raise BadValue(f"{code(text)} is too large for {what}")
        parts.append((amount, unit))
        position = match.end()
    return parts


def show_number(number: float) -> str:
    return f"{number:.15g}"


def show_duration(seconds: float) -> str:
    """In the largest unit that needs at most one decimal."""
    units = [(name, seconds / float(SECONDS[name])) for name in ("y", "mo", "d", "h", "min", "s")]
    fitting = [(name, amount) for name, amount in units if amount >= 1] or units[-1:]
    name, amount = next(((n, a) for n, a in fitting if abs(a - round(a, 1)) < 1e-9), fitting[0])
    return f"{amount:.10g}{name}"


def show_distance(metres: float) -> str:
    return f"{metres / 1000:.5g}km" if metres >= 1000 else f"{metres:.4g}m"
