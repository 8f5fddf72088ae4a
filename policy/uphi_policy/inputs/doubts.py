"""Warnings for what a table seems to say, and would not be heard."""

import re
from collections.abc import Collection, Iterator

from uphi_grammar import printer
from uphi_grammar.errors import Diagnostic, code
from uphi_grammar.printer import quoted
from uphi_policy.inputs.headers import nearly_spells
from uphi_policy.inputs.lines import WHOLE_NUMBER_AS_DECIMAL
from uphi_policy.inputs.sources import Source
from uphi_policy.model.layout import FIELDS
from uphi_policy.values.schema import Attribute

TOTAL = re.compile(
    r"((grand|sub) ?-?)?totals?( general)?:?|sum:?|summe:?|gesamt(summe|ergebnis)?:?|totale|totaal|合计|总计",
    re.IGNORECASE,
)
_LAST_ROWS = 1_000


def nearly_spelt(source: Source) -> Iterator[Diagnostic]:
    """Headers that look like a field's, where the field has no column."""
    for field in FIELDS[source.layout.kind]:
        for column in source.unread if field not in source.fields else ():
            if nearly_spells(field, column.header):
                message = f"the {source.table.column_noun} {code(column.header)} is not read as {code(field)}"
                help = "if it should be, " + source.mender.adding(f"{field} from {quoted(column.header)}")
                yield Diagnostic(message, source.table.name, help)


def never_given(source: Source, attributes: Collection[Attribute], read: Collection[Attribute]) -> Iterator[Diagnostic]:
    """A `from` that finds nothing, where that is no error; and a key that nearly spells an attribute that is `read`."""
    table, mender = source.table, source.mender
    if not len(table):
        return
    for field, line in source.layout.lines.items():
        if field not in source.fields:
            yield from mender.no_column(field, line.columns[0]).diagnostics
    for attribute in attributes:
        if attribute.name not in source.attributes:
            is_misspelt = attribute in read and mender.nearest(attribute.name, source.unread, 0.8)
            if is_misspelt or (attribute.column and table.is_file):
                yield from mender.no_attribute(attribute, source.unread).diagnostics


def odd_ids(source: Source, ids: list[str]) -> Iterator[Diagnostic]:
    table, field = source.table, source.layout.id_field
    if not table.is_file or not ids:
        return
    ends = [*range(min(len(ids), _LAST_ROWS)), *range(max(_LAST_ROWS, len(ids) - _LAST_ROWS), len(ids))]
    for row in [row for row in ends if WHOLE_NUMBER_AS_DECIMAL.fullmatch(ids[row])][:1]:
        line = f"{source.id_line} digits"
        remedy = f"write `{line}`" if field in source.layout.lines else source.mender.adding(line)
        message = f"the id {code(ids[row])} is text, and is not {code(ids[row].replace(',', '.').partition('.')[0])}"
        yield Diagnostic(message, table.place(row), f"if it should be, {remedy}")
    for row in [row for row in ends if TOTAL.fullmatch(ids[row])][:1]:
        help = "if it is not one, " + source.mender.adding(f"skip {printer.quote(ids[row])}")
        yield Diagnostic(f"{code(ids[row])} is read as an id", table.place(row), help)
