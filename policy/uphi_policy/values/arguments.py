"""Checks what callers pass, so that a malformed question is a `RequestError`."""

from collections.abc import Callable, Collection, Iterable
from datetime import date, tzinfo
from typing import TypeVar

from uphi_grammar.errors import RequestError, code, did_you_mean
from uphi_policy.values import units
from uphi_policy.values.reading import describe, is_blank, read_date, read_number, read_text
from uphi_policy.values.units import BadValue

T = TypeVar("T")
Moment = date | str  # a datetime too; with no zone it is in the policy's


def argument(name: str, read: Callable[[object], T], given: object) -> T:
    try:
        return read(given)
    except BadValue as bad:
        raise RequestError(f"bad {code(name)}: {bad.message}", help=bad.help) from None


def only_known(options: Iterable[str], known: Collection[str]) -> None:
    for option in (option for option in options if option not in known):
        raise RequestError(f"there is no option {code(option)}", help=did_you_mean(option, known))


def moment(now: Moment | None, zone: tzinfo) -> float | None:
    return None if now is None else argument("now", lambda given: read_date(given, zone), now)


def identifier(name: str, given: object) -> str:
    """An id or an action: text that is not empty."""
    try:
        if text := read_text(given):
            return text
    except BadValue:
        pass
    if is_blank(given):
        raise RequestError(f"the {name} is missing")
    raise RequestError(f"the {name} must be text or a whole number, not {describe(given)}")


def km_per_hour(given: object) -> float:
    return _positive(read_number(given.lower().strip().removesuffix("km/h") if isinstance(given, str) else given))


def seconds(given: object) -> float:
    return units.parse_duration(given.strip(), units.SECONDS["s"]) if isinstance(given, str) else _not_negative(given)


def _positive(number: float) -> float:
    if not 1e-3 <= number <= 1e9:
        raise BadValue(f"{code(units.show_number(number))} is not a speed", "give kilometres an hour, above 0")
    return number


def _not_negative(given: object) -> float:
    if (number := read_number(given)) < 0:
        raise BadValue(f"{describe(given)} is negative")
    return number
