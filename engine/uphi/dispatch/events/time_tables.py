"""Tables of travel times: a row for each pair, or a matrix."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from uphi.dispatch.events.demand import Demand
from uphi_grammar.errors import DataError, Diagnostic, code, counted, did_you_mean_id, listing
from uphi_policy.directory.directory import Directory
from uphi_policy.inputs import cells
from uphi_policy.inputs.files import read_table
from uphi_policy.inputs.headers import says
from uphi_policy.inputs.lines import as_digits
from uphi_policy.inputs.table import Column, Table
from uphi_policy.inputs.text import Rows
from uphi_policy.model.policy import Policy
from uphi_policy.values.arrays import Floats, Indexes
from uphi_policy.values.pace import has_a_unit, read_time_taken
from uphi_policy.values.reading import is_blank, read_text
from uphi_policy.values.units import BadValue

_HEADERS = {"user": ("user", "user id"), "event": ("event", "event id"), "minutes": ("minutes",)}
_MINUTES, _ANY_UNIT = "(travel|drive)?(time|duration)?(in)?min(ute)?s?", "(travel|drive)?(time|duration)|eta"
_ANOTHER_UNIT = ".*(seconds?|secs?|hours?|km|miles|metres|meters|distance).*"
_TWO_FORMS = "name the columns `user`, `event` and `minutes`; or give a row to each user, and a column to each event"


@dataclass(frozen=True)
class Times:
    users: Indexes  # rows of the directory
    events: Indexes
    minutes: Floats  # infinite where a cell is blank
    place: Callable[[int], str]


@dataclass(frozen=True)
class _Known:
    kind: str
    numbers: Mapping[str, int]
    read_id: Callable[[object], str]

    def find(self, raw: object) -> int | None:
        try:
            return self.numbers.get(self.read_id(raw))
        except BadValue:
            return None

    def knows_any(self, ids: Sequence[object]) -> bool:
        return any(self.find(each) is not None for each in ids)

    def number(self, raw: object) -> int:
        if (name := self.read_id(raw)) not in self.numbers:
            help = did_you_mean_id(name, self.numbers)
            raise BadValue(f"unknown {self.kind} {code(name)}", help)
        return self.numbers[name]


def read_times(given: Rows, policy: Policy, directory: Directory, demand: Demand, warnings: list[Diagnostic]) -> Times:
    def known(kind: str, numbers: Mapping[str, int]) -> _Known:
        return _Known(kind, numbers, as_digits if policy.layouts[f"{kind}s"].line("id").digits else read_text)

    users = known("user", directory.row_of)
    events = known("event", {event.id: number for number, event in enumerate(demand.events)})
    table = read_table(given, "times", ["user", "minutes", "event"])
    found = table.select(_HEADERS)
    has_minutes_to_the_right = "minutes" in found and (len(found) > 1 or found["minutes"] is not table.columns[0])
    is_a_matrix = table.columns and not ({"user", "event"} <= found.keys() or has_minutes_to_the_right)
    times = _matrix(table, users, events) if is_a_matrix else _pairs(table, found, users, events)
    warnings += table.warnings
    return times


def _pairs(table: Table, found: dict[str, Column], users: _Known, events: _Known) -> Times:
    needs_units = False
    if "minutes" not in found:
        for column in table.columns:
            if says(_MINUTES, column.header) or says(_ANY_UNIT, column.header):
                found["minutes"] = column
                needs_units = not re.search(r"(?i)min", column.header)
                break
    for name in _HEADERS:
        if name not in found and (table.has_header or len(table)):
            raise _no_column(table, name)
    user_rows, event_numbers = (
        np.array(table.read(found.get(each.kind, Column("", [])), each.number, if_empty="every row needs one"), np.intp)
        for each in (users, events)
    )
    minutes = _minutes(table, found.get("minutes", Column("", [])), needs_units=needs_units)
    return Times(user_rows, event_numbers, minutes, table.place)


def _no_column(table: Table, name: str) -> DataError:
    help = f"it has {table.headers_in_words}; {_TWO_FORMS}"
    return DataError(f"there is no {table.column_noun} {code(name)}", table.name, help)


def _matrix(table: Table, users: _Known, events: _Known) -> Times:
    named = table.select({kind: _HEADERS[kind] for kind in ("user", "event")})
    labels = next(iter(named.values()), table.columns[0])
    columns = [c for c in table.columns if c not in labels.origins and (c.header or not all(map(is_blank, c.cells)))]
    headers = [column.header for column in columns]
    needs_units = says(_ANOTHER_UNIT, re.sub(r"\W", " ", labels.header))
    down, across = _axes(table, named, labels.cells, headers, users, events)
    rows = _numbers(table, down, labels.cells, lambda row: table.place(row, labels))
    kept = _numbers(table, across, headers, lambda at: f"{table.name}, {table.column_noun} {code(headers[at])}")
    # One column, so that any cell can show how the whole matrix writes its numbers.
    grid = table.keeping([])
    grid.numbers = [table.numbers[row] for _ in kept for row in rows]
    grid.columns = [Column("minutes", [columns[at].cells[row] for at in kept for row in rows])]
    of_rows = np.tile(np.array(list(rows.values()), np.intp), len(kept))
    of_columns = np.repeat(np.array(list(kept.values()), np.intp), len(rows))
    try:
        minutes = _minutes(grid, grid.columns[0], needs_units=needs_units)
    except DataError:
        for at in kept:  # to name the column
            read = [cell if row in rows else None for row, cell in enumerate(columns[at].cells)]
            _minutes(table, columns[at].with_cells(read), needs_units=needs_units)
        raise
    of_users, of_events = (of_rows, of_columns) if down is users else (of_columns, of_rows)
    timed = set((kept if down is users else rows).values())
    if untimed := [name for name, number in events.numbers.items() if number not in timed]:
        table.warnings.append(Diagnostic(f"there are no times for {listing(untimed)}, so nobody can go", table.name))
    return Times(of_users, of_events, minutes, grid.place)


def _axes(
    table: Table,
    named: Mapping[str, Column],
    labels: Sequence[Any],
    headers: Sequence[str],
    users: _Known,
    events: _Known,
) -> tuple[_Known, _Known]:
    """What the rows are, and what the columns."""

    def fits(down: _Known, across: _Known) -> bool:
        return down.knows_any(labels) and across.knows_any(headers)

    if named:
        return (users, events) if "user" in named else (events, users)
    as_usual, transposed = fits(users, events), fits(events, users)
    if as_usual and transposed:
        help = "write `user` or `event` in the top left cell, to say which"
        raise DataError("the rows of this matrix could be the users or the events", table.name, help)
    if not as_usual and not transposed:
        raise _no_column(table, "user")
    return (users, events) if as_usual else (events, users)


def _numbers(table: Table, known: _Known, ids: Sequence[Any], place: Callable[[int], str]) -> dict[int, int]:
    """By position. A matrix may be for more than are asked about; but if one is missing, another may be misspelt."""
    numbers = {at: number for at, raw in enumerate(ids) if (number := known.find(raw)) is not None}
    others = [at for at in range(len(ids)) if at not in numbers]
    if others and len(set(numbers.values())) < len(known.numbers):
        try:
            known.number("" if ids[others[0]] is None else ids[others[0]])
        except BadValue as bad:
            raise DataError(bad.message, place(others[0]), bad.help) from None
    if others:
        names = listing([code(ids[at]) for at in others], most=3)
        message = f"the times for {counted(len(others), f'unknown {known.kind}')} are ignored: {names}"
        table.warnings.append(Diagnostic(message, table.name))
    return numbers


def _minutes(table: Table, column: Column, *, needs_units: bool = False) -> Floats:
    def read(cell: object) -> float:
        minutes = read_time_taken(cell)
        if needs_units and not has_a_unit(cell):
            raise BadValue(
                f"{code(cell)} may not be in minutes", "write its unit, as `8 min` or `480s`; or head it `minutes`"
            )
        return minutes

    return np.nan_to_num(np.array(cells.read_durations(table, column, read), np.float64), nan=np.inf, posinf=np.inf)
