"""Reading a value of an attribute's type: leniently from files, strictly from requests."""

import re
import sys
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, date, timedelta, tzinfo
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from ipaddress import IPv4Address, IPv6Address
from numbers import Integral, Real
from typing import Any, Final, Literal

from uphi_grammar.errors import code, one_of
from uphi_policy.values import units
from uphi_policy.values.hours import Hours, parse_hours
from uphi_policy.values.names import clean
from uphi_policy.values.networks import read_address
from uphi_policy.values.schema import Attribute, Kind, Value
from uphi_policy.values.time import parse_iso_date, show_date, timestamp
from uphi_policy.values.units import BadValue


class _Unknown(Enum):
    UNKNOWN = ...  # of no type, since an `Enum` is read as its value


UNKNOWN: Final = _Unknown.UNKNOWN
Reading = Value | Literal[_Unknown.UNKNOWN] | None  # `None` is blank

COLLECTIONS = (list, tuple, set, frozenset)
_MOST_BITS = 256  # of a whole number that is text
_MOST_DIGITS = 400  # past any float; a `Decimal` may have a billion
_LIST_SEPARATOR = re.compile(r"[;,|\n\r\v\f\x85\u2028\u2029]")
_QUOTED = r"""(?:"[^"\\]*"|'[^'\\]*')"""
_QUOTED_LIST = re.compile(rf"\s*+\[\s*+(?:{_QUOTED}\s*+,?\s*+)*+\]\s*+")
_BOOLEANS = {
    **dict.fromkeys(["true", "yes", "y", "t", "1", "on", "1.0"], True),
    **dict.fromkeys(["false", "no", "n", "f", "0", "off", "0.0"], False),
}


def is_blank(raw: object) -> bool:
    if isinstance(raw, str):
        return not clean(raw)
    return raw is None or (isinstance(raw, Enum) and is_blank(raw.value))


def is_bool(raw: object) -> bool:
    return type(raw) is bool or isinstance(raw, loaded_class("numpy", "bool_"))


def loaded_class(module: str, name: str) -> Any:
    """For `isinstance`. Nobody has such a value without having imported its module, so it is not imported here."""
    return getattr(sys.modules.get(module), name, ())


def describe(raw: object) -> str:
    """Name a value in a message, without printing a whole structure."""
    if isinstance(raw, (dict, *COLLECTIONS)):
        return "an object" if isinstance(raw, dict) else "a list"
    return "a huge number" if isinstance(raw, int) and raw.bit_length() > _MOST_BITS else code(raw)


def read_text(raw: object) -> str:
    """A whole number is its digits, a UUID its usual spelling, and an `Enum` its value."""
    if type(raw) is str:
        return clean(raw)
    if type(raw) is int and raw.bit_length() <= _MOST_BITS:
        return str(raw)
    if isinstance(raw, Enum) and raw is not UNKNOWN:
        return read_text(raw.value)
    if isinstance(raw, str):
        return clean(str.__str__(raw))
    if isinstance(raw, loaded_class("uuid", "UUID")):
        return str(raw)
    whole = _whole_number(raw)
    if whole is not None and whole.bit_length() <= _MOST_BITS:
        return str(whole)
    raise BadValue(f"{describe(raw)} is not text", "put it in quotes, or format the cell as text")


def _whole_number(raw: object) -> int | None:
    """Not for a float so large that it may have been rounded."""
    if isinstance(raw, Integral):
        return None if isinstance(raw, bool) else int(raw)
    if isinstance(raw, float):
        return int(raw) if raw.is_integer() and abs(raw) < 1e15 else None
    if isinstance(raw, Decimal):
        is_whole = raw.is_finite() and raw.adjusted() < _MOST_DIGITS and raw == raw.to_integral_value()
        return int(raw) if is_whole else None
    return int(raw) if isinstance(raw, Fraction) and raw.denominator == 1 else None


def read_number(raw: object) -> float:
    if isinstance(raw, str):
        return units.parse_number(clean(raw))
    if isinstance(raw, bool) or not isinstance(raw, (Real, Decimal)) or (isinstance(raw, Decimal) and raw.is_nan()):
        raise BadValue(f"{describe(raw)} is not a number")
    whole = _whole_number(raw)
    try:
        return units.exact_float(float(raw) if whole is None else whole)
    except OverflowError:
        raise BadValue("this number is too large") from None


def read_bool(raw: object) -> bool:
    value = _BOOLEANS.get(clean(str(raw)).lower()) if isinstance(raw, (str, Real)) or is_bool(raw) else None
    if value is None:
        raise BadValue(f"{describe(raw)} is not yes or no", "write `yes`, `no`, `true`, `false`, `1` or `0`")
    return value


def read_set(raw: object) -> tuple[str, ...]:
    items = _members(raw) if isinstance(raw, str) else raw if isinstance(raw, COLLECTIONS) else [raw]
    return tuple(sorted({text for item in items if (text := read_text(item))}))


def _members(text: str) -> list[str]:
    """Programs also write a list into a cell as `["a", "b"]`."""
    if _QUOTED_LIST.fullmatch(text):
        return [quoted[1:-1] for quoted in re.findall(_QUOTED, text)]
    return _LIST_SEPARATOR.split(text)


def read_date(raw: object, zone: tzinfo = UTC) -> float:
    if isinstance(raw, date):
        return timestamp(raw, zone)
    if isinstance(raw, str):
        return timestamp(parse_iso_date(clean(raw)), zone)
    raise BadValue(f"{describe(raw)} is not a date", "write it as `2024-03-01`, or format the cell as a date")


def read_ip(raw: object) -> str:
    if not isinstance(raw, (str, IPv4Address, IPv6Address)):
        raise BadValue(f"{describe(raw)} is not an IP address")
    return read_address(clean(str(raw)))


def read_duration(raw: object, bare_unit: Fraction | None = None) -> float:
    if isinstance(raw, timedelta) and raw >= timedelta(0):
        return raw.total_seconds()
    text = clean(raw) if isinstance(raw, str) else repr(read_number(raw)).removesuffix(".0")
    return units.parse_duration(text, bare_unit)


def read_count(raw: object) -> int:
    number = read_number(raw)
    if number < 1 or not number.is_integer():
        raise BadValue(f"{describe(raw)} is not a whole number of 1 or more")
    return int(number)


def read_minutes(raw: object) -> float:
    try:
        return read_duration(raw) / 60
    except BadValue as bad:
        raise BadValue(bad.message, "write it with its unit, as `20min` or `1h`") from None


def read_amount(raw: object) -> float:
    """Minutes or a weight. The ceiling keeps sums exact enough to call a plan optimal."""
    number = read_number(raw)
    if not 0 <= number <= 1e9:
        raise BadValue(f"{describe(raw)} is {'negative' if number < 0 else 'more than a billion'}")
    return number


def read_value(attribute: Attribute, raw: object) -> Value:
    """Read a cell, a literal or a JSON value that is not blank."""
    match attribute.kind:
        case Kind.CHOICE:
            text = read_text(raw)
            if (choice := attribute.choices.find(text)) is None:
                raise BadValue(f"{code(text)} is not a value of {code(attribute)}", one_of(text, [*attribute.choices]))
            return choice
        case Kind.DURATION:
            return read_duration(raw, attribute.unit)
        case Kind.DATE:
            return read_date(raw, attribute.zone)
        case Kind.HOURS:
            return parse_hours(read_text(raw), attribute.zone)
    return _READERS[attribute.kind](raw)


_READERS: dict[Kind, Callable[[object], Value]] = {
    Kind.TEXT: read_text,
    Kind.BOOL: read_bool,
    Kind.SET: read_set,
    Kind.NUMBER: read_number,
    Kind.IP: read_ip,
}


def read_given(attribute: Attribute, raw: object) -> Reading:
    """Read what a request gives. A value of the wrong type is unknown, never converted."""
    try:
        if raw is not None and not _fits(attribute.kind, raw):
            return UNKNOWN
        return absent(attribute) if is_blank(raw) else read_value(attribute, raw)
    except BadValue:
        return UNKNOWN


def absent(attribute: Attribute) -> Reading:
    """What an attribute is when a request leaves it out."""
    return None if attribute.optional else UNKNOWN


def _fits(kind: Kind, raw: object) -> bool:
    """A cell is often text that spells something else. A request has real types."""
    match kind:
        case Kind.BOOL:
            return is_bool(raw)
        case Kind.SET:
            return isinstance(raw, COLLECTIONS)
        case Kind.NUMBER:
            return not isinstance(raw, str)
    return True


def show_value(attribute: Attribute, value: Value | None) -> str:
    if value is None:
        return "blank"
    if isinstance(value, tuple):
        return f"[{', '.join(value)}]"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, (str, Hours)):
        return str(value)
    if attribute.kind is Kind.DATE:
        return show_date(value, attribute.zone)
    return units.show_duration(value) if attribute.kind is Kind.DURATION else units.show_number(value)


def plain_value(attribute: Attribute, value: Value | None) -> Any:
    """The JSON form, which reads back as the same value from a file and from a request."""
    if isinstance(value, tuple):
        return list(value)
    if value is None or isinstance(value, (bool, str)):
        return value
    if isinstance(value, Hours):
        return value.text
    if attribute.kind is Kind.NUMBER:
        return int(value) if float(value).is_integer() and abs(value) < 1e15 else value
    return show_value(attribute, value) if attribute.kind is Kind.DATE else plain_duration(value)


def plain_duration(seconds: float) -> str:
    """Text that reads back as exactly this long."""
    text = units.show_duration(seconds)
    with suppress(BadValue):
        if read_duration(text) == seconds:
            return text
    return f"{seconds!r}s"
