"""Errors for a column that is not there. Each shows the line that would mend it."""

from collections.abc import Sequence
from dataclasses import dataclass

from uphi_grammar import printer
from uphi_grammar.errors import DataError, closest, code
from uphi_grammar.printer import quoted
from uphi_policy.inputs import headers
from uphi_policy.inputs.paths import leaves
from uphi_policy.inputs.table import Column, Table
from uphi_policy.model.layout import Layout
from uphi_policy.values.schema import Attribute, Kind

_UNKNOWN = "COLUMN"
_MOST_SAMPLED = 50


@dataclass(frozen=True)
class Mender:
    table: Table
    layout: Layout

    def adding(self, lines: str) -> str:
        kind, file = self.layout.kind, self.layout.file
        if self.layout.has_block:
            return f"add `{lines}` to the `{kind}` block"
        return f"write `{kind} {printer.quote(file) + ' ' if file else ''}{{ {lines} }}` in the policy"

    def no_field(self, field: str, why: str, unread: Sequence[Column]) -> DataError:
        """For a field that the block has no line for, or whose line finds nothing in an application's rows."""
        if line := self.layout.lines.get(field):
            return self.no_column(field, line.columns[0])
        near, mended = self.line_for(field, unread)
        for_all = f"; `{field} = NAME` gives all the same one" if field in ("team", "type") else ""
        return self.error(field, near, f"{why}: {self.adding(mended)}{for_all}")

    def line_for(self, field: str, unread: Sequence[Column]) -> tuple[str | None, str]:
        """The column that is likeliest to be the field, and the line that would read it."""
        known = self._paths(unread)
        usual = "event id" if (self.layout.kind, field) == ("events", "id") else field
        near = headers.likeliest(usual, known) or closest(field, known)
        line = f"{field} from {quoted(near or _UNKNOWN)}"
        if field == "roles" and near and headers.says(headers.JOB_TITLE, near):
            return near, f"{line} whole"
        return near, f"{line} {{ {self._first_value(near)} = TEAM }}" if field == "team" else line

    def no_column(self, field: str, path: str) -> DataError:
        near = self.nearest(path, self.table.columns)
        line = self.layout.lines[field]
        mended = ", ".join(quoted(near or _UNKNOWN) if each == path else quoted(each) for each in line.columns)
        message = f"there is no {self.table.column_noun} {code(path)} in {self.table.name}"
        return DataError(message, line.span, self._help(near, f"write `{field} from {mended}`"))

    def no_attribute(self, attribute: Attribute, unread: Sequence[Column]) -> DataError:
        header = attribute.column or attribute.name
        near = self.nearest(header, unread)
        kind = "one of ..." if attribute.kind is Kind.CHOICE else attribute.kind
        unit = " in ..." if attribute.unit else ""
        optional = " optional" if attribute.optional else ""
        mended = f"attribute {attribute}: {kind}{unit}{optional} from {quoted(near or _UNKNOWN)}"
        return self.error(header, near, f"{code(attribute)} would be blank everywhere: add it, or write `{mended}`")

    def nearest(self, header: str, among: Sequence[Column], likeness: float = 0.6) -> str | None:
        return closest(header, self._paths(among), likeness)

    def error(self, header: str, near: str | None, remedy: str) -> DataError:
        message = f"there is no {self.table.column_noun} {code(header)}"
        return DataError(message, self.table.name, self._help(near, remedy))

    def _help(self, near: str | None, remedy: str) -> str:
        if near:
            return f"is it {code(near)}? {remedy[:1].upper()}{remedy[1:]}"
        return f"it has {self.table.headers_in_words}; {remedy}"

    def _paths(self, columns: Sequence[Column]) -> list[str]:
        paths = (
            path for column in columns for cell in column.cells[:_MOST_SAMPLED] for path in leaves(cell, column.header)
        )
        return [path for path in dict.fromkeys([*(column.header for column in columns), *paths]) if path]

    def _first_value(self, header: str | None) -> str:
        column = self.table.find(header) if header else None
        return quoted(next((str(cell)[:80] for cell in column.cells if cell), "VALUE") if column else "VALUE")
