"""A column's cells as values of one type, in the notation that the column uses."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from functools import cache, partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from uphi_grammar.errors import Diagnostic, code
from uphi_policy.inputs import notation
from uphi_policy.inputs.headers import header_key
from uphi_policy.inputs.table import SAMPLE, Column, Table
from uphi_policy.values.names import clean
from uphi_policy.values.reading import read_bool, read_value
from uphi_policy.values.schema import Attribute, Kind, Value
from uphi_policy.values.time import DEFAULT_ZONE, is_time_without_zone, two_readings
from uphi_policy.values.units import SECONDS, BadValue

T = TypeVar("T")
_DECIMAL = re.compile(r"-?[0-9]+[.,][0-9]+")
_NOT_PLAIN = re.compile(r"[^0-9. -]")
_TICKS, _CROSSES = frozenset("✓✔☑✅√"), frozenset("✗✘❌")
_RINGS = frozenset("oO○◯")
_FIRST_IS_TAKEN = "the first is taken"
NO_ZONE = "times of day are taken as UTC, since neither they nor the policy name a zone"
NAME_A_ZONE = 'add a line such as `timezone "America/Los_Angeles"` to the policy, or `timezone "UTC"`'


def read_attribute(table: Table, column: Column, attribute: Attribute) -> list[Value | None]:
    convert = partial(read_value, attribute)
    if attribute.kind is Kind.SET:
        return table.read(column, convert)
    column = column.singly()
    match attribute.kind:
        case Kind.NUMBER:
            return read_numbers(table, column, convert)
        case Kind.DURATION:
            return read_durations(table, column, convert, in_hours=attribute.unit == SECONDS["h"])
        case Kind.DATE:
            return _read_dates(table, column, attribute)
        case Kind.HOURS:
            return _read_hours(table, column, attribute)
        case Kind.BOOL:
            return _read_marks(table, column)
    return table.read(column, convert)


def read_numbers(table: Table, column: Column, convert: Callable[[Any], T], *, small: bool = False) -> list[T | None]:
    """`small` numbers have no thousands to separate."""
    plain = notation.number_reader(column.cells, cache(partial(_decimal_marks, table)), small=small)
    return table.read(column, lambda cell: convert(plain(cell) if isinstance(cell, str) else cell))


def read_degrees(table: Table, column: Column, convert: Callable[[Any], float], most: float) -> NDArray[np.float64]:
    """NaN for a blank. A column of plain numbers in range is read at once."""
    kinds = set(map(type, column.cells))
    if kinds <= {float} or (kinds == {str} and not _NOT_PLAIN.search(" ".join(column.cells))):
        with suppress(ValueError):
            if (np.abs(degrees := np.fromiter(map(float, column.cells), np.float64)) <= most).all():
                return degrees
    return np.array(read_numbers(table, column, convert, small=True), np.float64)


def read_durations(
    table: Table, column: Column, convert: Callable[[Any], T], *, in_hours: bool = False
) -> list[T | None]:
    """`convert` gets `1:30:00` as a `timedelta`."""
    doubtful: list[str] = []

    def read(cell: Any) -> T:
        if isinstance(cell, str) and (elapsed := notation.elapsed(cell)) is not None:
            if cell.count(":") == 1 and not in_hours:
                doubtful.append(clean(cell))
            return convert(elapsed)
        return convert(cell)

    values = read_numbers(table, column, read)
    if doubtful:
        message = f"{code(doubtful[0])} is read as hours and minutes, not as minutes and seconds"
        help = f"write {code(doubtful[0] + ':00')} or {code('0:' + doubtful[0].zfill(5))} to say which"
        _warn_once(table, column, "is read as hours and minutes", Diagnostic(message, help=help))
    return values


def _read_dates(table: Table, column: Column, attribute: Attribute) -> list[Value | None]:
    spelled = notation.date_reader(column.cells)

    def read(cell: Any) -> Value:
        moment = spelled(cell) if isinstance(cell, str) else cell
        _warn_of_zone(table, column, moment, attribute)
        return read_value(attribute, moment)

    return table.read(column, read)


def _read_hours(table: Table, column: Column, attribute: Attribute) -> list[Value | None]:
    def read(cell: Any) -> Value:
        hours = read_value(attribute, cell)
        _warn_of_zone(table, column, hours, attribute)
        return hours

    return table.read(column, read)


def zone_doubts(value: object, attribute: Attribute, *, is_file: bool) -> list[Diagnostic]:
    """What is in doubt about a `datetime`, or hours, as they were written."""
    if attribute.zone is DEFAULT_ZONE:
        has_no_zone = is_time_without_zone(value) or getattr(value, "zone", None) is DEFAULT_ZONE
        return [Diagnostic(NO_ZONE, help=NAME_A_ZONE)] if has_no_zone and is_file else []
    if isinstance(value, datetime) and (doubt := two_readings(value, attribute.zone)):
        return [Diagnostic(f"{doubt.message}; {_FIRST_IS_TAKEN}", help=doubt.help)]
    return []


def _warn_of_zone(table: Table, column: Column, written: object, attribute: Attribute) -> None:
    for doubt in zone_doubts(written, attribute, is_file=table.is_file):
        _warn_once(table, column, NO_ZONE if doubt.message == NO_ZONE else _FIRST_IS_TAKEN, doubt)


def _warn_once(table: Table, column: Column, gist: str, doubt: Diagnostic) -> None:
    if not any(gist in warning.message for warning in table.warnings):
        place = f"{table.name}, {table.column_noun} {code(column.header)}"
        table.warnings.append(Diagnostic(doubt.message, place, doubt.help))


def _read_marks(table: Table, column: Column) -> list[Value | None]:
    """Yes and no, also as a skills matrix marks them."""

    @cache
    def meaning_of_x() -> bool | None:
        own = {clean(cell).lower() for cell in column.cells if isinstance(cell, str)}
        if own & _TICKS:
            return False
        anywhere = {clean(cell) for each in table.columns for cell in each.cells[:SAMPLE] if isinstance(cell, str)}
        return None if anywhere & (_TICKS | _RINGS) or own & {"yes", "y", "true"} else True

    def read(cell: Any) -> Value:
        mark = clean(cell).rstrip("\ufe0f") if isinstance(cell, str) else None
        if mark in _TICKS or mark in _CROSSES:
            return mark in _TICKS
        if mark not in ("x", "X", "×"):
            return read_bool(cell)
        if (meaning := meaning_of_x()) is None:
            message = f"{code(mark)} is ambiguous: beside the table's other marks it could be yes or no"
            raise BadValue(message, "declare the attribute as `text`, and ask for the mark")
        return meaning

    return table.read(column, read)


def _decimal_marks(table: Table) -> set[str]:
    """The mark to take as decimal in a column that does not show: that of the positions, or else the usual."""
    degrees = (column.cells for column in table.columns if header_key(column.header) in ("lat", "latitude"))
    shown = {mark for cells in degrees for cell in cells if isinstance(cell, str) for mark in ".," if mark in cell}
    if shown:
        return shown if len(shown) == 1 else set()
    # Another column could hold lists or versions, so it can only cast doubt on the usual mark.
    cells = (cell for column in table.columns for cell in column.cells[:SAMPLE] if isinstance(cell, str))
    others, usual = notation.decimal_marks(filter(_DECIMAL.fullmatch, cells)), "," if table.semicolons else "."
    return {usual} if not others or usual in others else set()
