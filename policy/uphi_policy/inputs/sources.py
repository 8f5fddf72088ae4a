"""A table as its block says to read it: which column is each field, and each attribute."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, cast

from uphi_grammar.errors import listing
from uphi_grammar.printer import quoted
from uphi_policy.inputs.files import read_table
from uphi_policy.inputs.headers import squeezed_key
from uphi_policy.inputs.lines import LineReader, Unmapped, without_blanks
from uphi_policy.inputs.mending import Mender
from uphi_policy.inputs.paths import splits
from uphi_policy.inputs.table import Column, Table, Unreadable, either, leads_nowhere
from uphi_policy.inputs.text import Rows
from uphi_policy.model.layout import FIELDS, ID_FIELDS, ROLE_FIELDS, Layout, Line
from uphi_policy.values.names import clean
from uphi_policy.values.reading import is_blank, read_set, read_text
from uphi_policy.values.schema import Attribute

_PLACE_FIELDS = frozenset({"position", "lat", "lon", "site"})


def header_keys(layout: Layout) -> Sequence[str]:
    """What marks the header row."""
    return layout.line(layout.id_field).columns or FIELDS[layout.kind][layout.id_field]


def read_source(rows: Rows, layout: Layout, attributes: Sequence[Attribute] = ()) -> "Source":
    return Source(read_table(rows, layout.kind, header_keys(layout), layout.rows), layout, attributes)


class Source:
    def __init__(self, table: Table, layout: Layout, attributes: Sequence[Attribute] = ()) -> None:
        self.layout, self._declared = layout, attributes
        self._use(table)
        if layout.skipped and (ids := self._field(layout.id_field)):
            kept = [row for row, cell in enumerate(ids.cells) if not self._is_skipped(cell)]
            self._use(table.keeping(kept))
        self.fields = {name: column for name in FIELDS[layout.kind] if (column := self._field(name))}
        self.attributes = self._attribute_columns()

    def _use(self, table: Table) -> None:
        self.table, self.mender = table, Mender(table, self.layout)
        self.under_own_name = table.select(self._usual_headers())

    def require(self, field: str) -> Column:
        if field not in self.fields and (self.table.has_header or len(self.table)):
            raise self.mender.no_field(field, f"every {self.table.unit} needs one", self.unread)
        return self.fields.get(field, Column(field, []))

    def column(self, field: str) -> Column:
        """All blank if it is not there."""
        return self.fields.get(field) or Column(field, [self._reader(field).for_a_blank] * len(self.table))

    def ids(self, *, numbering: bool = True) -> list[str]:
        field = self.layout.id_field
        help = "if such rows stand for nothing, " + self.mender.adding('skip ""')
        column = self.require(field)
        ids = _plain_ids(column.cells) or cast(list[str], self.table.read(column, read_text, if_empty=help))
        return _numbered(ids) if self.layout.line(field).numbered and numbering else ids

    @property
    def id_line(self) -> str:
        """The line that reads the ids as they are now read."""
        field = self.layout.id_field
        return f"{field} from {', '.join(map(quoted, self.layout.line(field).columns or [self.fields[field].header]))}"

    @property
    def unread(self) -> list[Column]:
        columns = (*self.fields.values(), *self.attributes.values())
        read = {origin for column in columns for origin in column.origins}
        return [column for column in self.table.columns if column not in read]

    def unread_leaves(self, most_rows: int | None = None) -> list[Column]:
        """As `unread`, and the nested values that nothing reads. Following every path in every row is slow."""
        if self.table.has_header:
            return self.unread
        columns = (*self.fields.values(), *self.attributes.values())
        read = {squeezed_key(header) for column in columns for header in column.headers}
        leaves = self.table.leaf_columns(most_rows)
        nested = [leaf for leaf in leaves if read.isdisjoint(squeezed_key(key) for key, _ in splits(leaf.header))]
        return list(dict.fromkeys([*self.unread, *nested]))

    def _is_skipped(self, cell: Any) -> bool:
        text = "" if is_blank(cell) else clean(cell) if isinstance(cell, str) else str(cell).removesuffix(".0")
        return text in self.layout.skipped

    def _usual_headers(self) -> dict[str, Sequence[str]]:
        headers: dict[str, Sequence[str]] = dict(FIELDS[self.layout.kind])
        if "lon" in headers and not self._could_long_be_a_longitude(headers["lat"]):
            headers["lon"] = [header for header in headers["lon"] if header != "long"]
        if self.layout.unscoped:
            del headers["scope"]
        if not self.table.is_file:
            return headers | {each.name: [self.layout.own_name(each.name)] for each in self.layout.pace}
        # In a file, a field with a line has no other column; nor has a position that is given in another way.
        ruled_out = set(self.layout.lines)
        if "position" in self.layout.lines or self._is_placed_by_geometry:
            ruled_out |= _PLACE_FIELDS
        elif ruled_out & {"lat", "lon"}:
            ruled_out.add("site")
        return {name: spellings for name, spellings in headers.items() if name not in ruled_out}

    def _could_long_be_a_longitude(self, latitudes: Sequence[str]) -> bool:
        if any(attribute.name == "long" for attribute in self._declared):
            return False
        return "lat" in self.layout.lines or bool(self.table.select({"lat": latitudes}))

    @property
    def _is_placed_by_geometry(self) -> bool:
        return self.table.is_geojson and _PLACE_FIELDS.isdisjoint(self.layout.lines)

    def _reader(self, field: str) -> LineReader:
        return LineReader(field, self.layout.line(field))

    def _field(self, name: str) -> Column | None:
        line = self.layout.line(name)
        if line.constant is not None:
            return Column(name, [line.constant or None] * len(self.table))
        if name == "position" and self._is_placed_by_geometry:
            return self.table.find("geometry")
        column, own = self._declared_column(name, line), self.under_own_name.get(name)
        if own:
            column = either(column, self._prepared(name, own))
        if column and (for_a_blank := self._reader(name).for_a_blank):
            column = column.with_cells([for_a_blank if is_blank(cell) else cell for cell in column.cells])
        return column

    def _declared_column(self, name: str, line: Line) -> Column | None:
        parts = []
        for path in line.columns:
            if column := self.table.find(path):
                parts.append(self._translated(name, self._prepared(name, column)))
            elif self.table.is_file and (self.table.has_header or len(self.table)):
                raise self.mender.no_column(name, path)
        if len(parts) < 2:
            is_half_an_id = name in ID_FIELDS and len(line.columns) > 1
            return parts[0] if parts and not is_half_an_id else None
        read, combine = (read_text, _joined) if name in ID_FIELDS else (read_set, _gathered)
        cells = list(map(combine, zip(*(self.table.read(part, read) for part in parts), strict=True)))
        return Column(" + ".join(part.header for part in parts), cells, made_from=tuple(parts))

    def _prepared(self, name: str, column: Column) -> Column:
        return self._blanked(column if name in (*ROLE_FIELDS, "scope") else column.singly())

    def _blanked(self, column: Column) -> Column:
        blanks = self.layout.blanks
        return column.with_cells([without_blanks(cell, blanks) for cell in column.cells]) if blanks else column

    def _translated(self, name: str, column: Column) -> Column:
        """A cell that cannot be translated is an error only when it is read, since its row may be skipped."""
        reader = self._reader(name)
        if not reader.changes_cells:
            return column
        cells = self.table.translate(column, reader)
        causes = dict.fromkeys(cell.cause for cell in cells if isinstance(cell, Unreadable))
        unmapped = [cause for cause in causes if isinstance(cause, Unmapped)]
        lacking = dict.fromkeys(each.text for each in unmapped)
        if len(lacking) > 1:  # so that one run shows all that the map needs
            every = listing([quoted(text[:80]) for text in lacking], most=20)
            for cause in unmapped:
                cause.help = f"{cause.help}; in all it lacks {every}"
        return column.with_cells(cells)

    def _attribute_columns(self) -> dict[str, Column]:
        """An attribute with a `from` goes by its own name only where that is absent, as in `with_user`."""
        table, found = self.table, {}
        by_name = table.select(
            {each.name: (each.name, each.path) for each in self._declared if not self._has_column(each)}
        )
        for attribute in self._declared:
            column = table.find(attribute.column) if attribute.column else None
            own = by_name.get(attribute.name)
            if "." in attribute.name and not self._has_column(attribute):
                own = table.find(attribute.name) or own
            if own:
                column = either(column, own)
            if column and not self._only_shares_a_prefix(column):
                found[attribute.name] = self._blanked(column)
        return found

    def _only_shares_a_prefix(self, column: Column) -> bool:
        """Beside a plain attribute `a`, the dot of `a.b` leads into nothing."""
        names = {squeezed_key(each.column or each.name) for each in self._declared}
        return column.in_lists and squeezed_key(column.origins[0].header) in names and leads_nowhere(column)

    def _has_column(self, attribute: Attribute) -> bool:
        """It has a `from` that rules its own name out. In an application's rows, a path does so row by row."""
        if not attribute.column or ("." in attribute.column and not self.table.is_file):
            return False
        return self.table.find(attribute.column) is not None


def _plain_ids(cells: list[Any]) -> list[str] | None:
    """At once, if all are ASCII text and none is blank."""
    if set(map(type, cells)) != {str} or not all(map(str.isascii, cells)):
        return None
    ids = list(map(str.strip, cells))
    return ids if all(ids) else None


def _joined(parts: Sequence[Any]) -> str:
    return " ".join(filter(None, parts))


def _gathered(parts: Sequence[Any]) -> list[str] | None:
    return None if all(part is None for part in parts) else [role for part in parts for role in part or ()]


def _numbered(ids: list[str]) -> list[str]:
    written = set(ids)
    seen: Counter[str] = Counter()
    numbered = []
    for name in ids:
        seen[name] += 1
        while seen[name] > 1 and f"{name} ({seen[name]})" in written:
            seen[name] += 1
        numbered.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return numbered
