"""A table of events, such as a call log, as the events that it stands for."""

from collections.abc import Iterator
from typing import Any

from uphi.dispatch.events.fields import Fields
from uphi_grammar.errors import DataError, Diagnostic, code, did_you_mean, listing
from uphi_grammar.printer import quoted
from uphi_policy.inputs import cells, doubts
from uphi_policy.inputs.positions import find_positions, read_positions
from uphi_policy.inputs.sources import Source
from uphi_policy.inputs.table import repeats
from uphi_policy.model.layout import FIELDS
from uphi_policy.model.policy import Policy
from uphi_policy.values.reading import plain_value, read_count, read_text
from uphi_policy.values.schema import Scope


def events_in(source: Source, policy: Policy, *, needs_positions: bool) -> list[Fields]:
    """Warnings are added to the table's."""
    table = source.table
    _require_id_and_team(source, policy)
    columns: dict[str, list[Any]] = {"id": source.ids(), "team": table.read(source.column("team"), read_text)}
    _refuse_repeats(source, columns["id"])
    columns["site"] = table.read(source.column("site"), read_text)
    columns["priority"] = _priorities(source)
    columns["weight"] = cells.read_numbers(table, source.column("weight"), lambda number: number)
    columns["within"] = cells.read_durations(table, source.column("within"), lambda duration: duration)
    for key, degrees in zip(("lat", "lon"), read_positions(source, policy.sites), strict=True):
        columns[key] = [value if value == value else None for value in degrees.tolist()]
    if needs_positions:
        nowhere = [row for row in range(len(table)) if columns["lat"][row] is None and not columns["site"][row]]
        _refuse_unread_positions(source, policy, nowhere)
    values = {
        each.name: [
            plain_value(each, value) for value in cells.read_attribute(table, source.attributes[each.name], each)
        ]
        for each in policy.attributes_of(Scope.EVENT)
        if each.name in source.attributes
    }
    table.warnings += [*doubts.odd_ids(source, columns["id"]), *_passed_over(source, policy)]

    def event(row: int) -> Fields:
        attributes = {name: column[row] for name, column in values.items()}
        return Fields(
            {key: column[row] for key, column in columns.items()} | {"attributes": attributes}, table.place(row)
        )

    return list(map(event, range(len(table))))


def _require_id_and_team(source: Source, policy: Policy) -> None:
    """A new log tends to lack both, and its position too: one run shows all the lines for it."""
    mender, lacking = source.mender, [field for field in ("id", "team") if field not in source.fields]
    if len(source.table) and len(lacking) == 2 and not source.layout.lines.keys() & lacking:
        lines = [mender.line_for(field, source.unread)[1] for field in lacking]
        if not source.fields.keys() & {"position", "lat", "site"}:
            lines += [found.lines for found in find_positions(source.unread_leaves(), policy.sites)[:1]]
        message = f"there is no {source.table.column_noun} `id`, and none `team`"
        raise DataError(message, source.table.name, f"say where they are: {mender.adding('  '.join(lines))}")
    for field in lacking:
        source.require(field)


def _refuse_repeats(source: Source, ids: list[str]) -> None:
    table = source.table
    for row, first in repeats(ids):
        line = f"{source.id_line} numbered"
        help = f"it is also in {table.unit} {table.numbers[first]}; if they are two, write `{line}`"
        raise DataError(f"duplicate id {code(ids[row])}", table.place(row), help)


def _priorities(source: Source) -> list[int | None]:
    column = source.column("priority")
    try:
        return cells.read_numbers(source.table, column, read_count)
    except DataError as error:
        if "priority" in source.layout.lines and source.layout.lines["priority"].map:
            raise
        line = f'priority from {quoted(column.header)} {{ "VALUE" = 1 }}'
        help = f"1 is the most urgent; translate other values with `{line}`, or ignore them with `priority = 1`"
        raise DataError(error.message, error.place, help) from None


def _refuse_unread_positions(source: Source, policy: Policy, rows: list[int]) -> None:
    for found in find_positions(source.unread_leaves(), policy.sites) if rows else ():
        for row in filter(found.holds_one, rows):
            headers = listing([code(column.header) for column in found.columns.values()])
            message = f"this event's position is in {headers}, which nothing reads, so anyone would seem to be there"
            raise DataError(message, source.table.place(row), source.mender.adding(found.lines))


def _passed_over(source: Source, policy: Policy) -> Iterator[Diagnostic]:
    attributes = policy.attributes_of(Scope.EVENT)
    if source.layout.has_block or source.table.is_geojson:
        yield from doubts.nearly_spelt(source)
        yield from doubts.never_given(source, attributes, policy.attributes_read)
        return
    known = [*(field for field, headers in FIELDS["events"].items() if headers), *(each.name for each in attributes)]
    for column in source.unread:
        if column.header:
            help = did_you_mean(column.header, known)
            yield Diagnostic(f"the column {code(column.header)} is ignored", source.table.name, help)
