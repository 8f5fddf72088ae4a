"""A table in memory, whatever it was read from."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from uphi_grammar.errors import DataError, Diagnostic, code, listing
from uphi_policy.inputs.headers import header_key, squeezed_key
from uphi_policy.inputs.paths import Miss, follow, leaves, only_member, splits
from uphi_policy.values.reading import describe, is_blank
from uphi_policy.values.units import BadValue

T = TypeVar("T")
SAMPLE = 10_000  # rows
_MOST_LEAVES = 60  # an object with more keys is keyed by its data


@dataclass(frozen=True)
class Unreadable:
    """A cell that is an error only if its column is used."""

    cause: BadValue
    text: str = ""  # what a spreadsheet shows there


@dataclass(eq=False)
class Column:
    header: str
    cells: list[Any]
    in_lists: bool = False  # even a single value may come in a list
    made_from: tuple["Column", ...] = ()  # empty for one of the table's own

    @property
    def origins(self) -> list["Column"]:
        """The table's own columns that it stands for."""
        return [origin for part in self.made_from for origin in part.origins] or [self]

    @property
    def headers(self) -> list[str]:
        """The headers, or whole paths, of all that it was read from."""
        is_nested = len(self.made_from) == 1 and self.made_from[0].header != self.header
        return (
            [self.header] if is_nested or not self.made_from else [h for part in self.made_from for h in part.headers]
        )

    def with_cells(self, cells: list[Any]) -> "Column":
        return Column(self.header, cells, self.in_lists, (self,))

    def singly(self) -> "Column":
        """For a field that has one value."""
        return self.with_cells(list(map(only_member, self.cells))) if self.in_lists else self


@dataclass
class Table:
    name: str
    columns: list[Column]
    numbers: Sequence[int]  # of each row, as its author would count
    unit: str = "row"
    has_header: bool = True  # if not, rows are mappings, and a key that none has is merely blank
    is_file: bool = True  # if not, the rows are the application's own
    is_geojson: bool = False
    semicolons: bool = False
    warnings: list[Diagnostic] = field(default_factory=list)

    @classmethod
    def of_mappings(cls, name: str, records: Iterable[Any], *, is_file: bool = False) -> "Table":
        cells: dict[Any, list[Any]] = {}
        count, unit = 0, "entry" if is_file else "row"
        for record in records:
            if not isinstance(record, Mapping):
                raise DataError(
                    f"expected an object with keys, found {describe(record)}", f"{name}, {unit} {count + 1}"
                )
            for key, value in record.items():
                if (column := cells.get(key)) is None:
                    column = cells[key] = []
                if len(column) < count:
                    column += [None] * (count - len(column))
                column.append(value)
            count += 1
        for column in cells.values():
            column += [None] * (count - len(column))
        columns = [Column(str(key), column) for key, column in cells.items()]
        return cls(name, columns, range(1, count + 1), unit, has_header=False, is_file=is_file)

    def __len__(self) -> int:
        return len(self.numbers)

    @property
    def column_noun(self) -> str:
        return "column" if self.has_header else "key"

    @property
    def headers_in_words(self) -> str:
        return listing([code(column.header) for column in self.columns if column.header]) or "none"

    def place(self, row: int, column: Column | None = None) -> str:
        key = "" if column is None else f", {self.column_noun} {code(column.header)}"
        return f"{self.name}, {self.unit} {self.numbers[row]}{key}"

    def keeping(self, rows: Sequence[int]) -> "Table":
        """Just these rows. The two tables share their warnings."""
        columns = [replace(column, cells=[column.cells[row] for row in rows]) for column in self.columns]
        return replace(self, columns=columns, numbers=[self.numbers[row] for row in rows])

    def select(self, wanted: Mapping[str, Sequence[str]]) -> dict[str, Column]:
        """Find the column of each wanted field by its spellings. A field that has none is left out."""
        by_key: dict[str, list[str]] = {}
        by_letters: dict[str, list[str]] = {}
        for name, spellings in wanted.items():
            for key in dict.fromkeys(map(header_key, spellings)):
                by_key.setdefault(key, []).append(name)
                by_letters.setdefault(squeezed_key(key), []).append(name)
        found: dict[str, Column] = {}
        for column in self.columns:
            for name in by_key.get(header_key(column.header)) or by_letters.get(squeezed_key(column.header), []):
                found[name] = self._merged(found[name], column) if name in found else column
        return found

    def find(self, path: str) -> Column | None:
        """The column with this header, or the values at this path. Empty text is the first column without a header."""
        if not path:
            return next((column for column in self.columns if not column.header), None)
        if self.is_geojson:
            path = path.removeprefix("properties.")
        found = None
        for header, rest in splits(path):
            column = self.select({header: [header]}).get(header)
            if column and rest is not None:
                column = None if self.has_header else _nested(column, rest)
            if column and not (found and leads_nowhere(column)):
                found = either(found, column)
        return found

    def leaf_columns(self, most_rows: int | None = None) -> list[Column]:
        """With each nested value as a column of its own, of `most_rows` cells at most."""
        if self.has_header:
            return list(self.columns)
        return [leaf for column in self.columns for leaf in self._leaves(column, most_rows)]

    def _leaves(self, column: Column, most_rows: int | None) -> list[Column]:
        found = (path for cell in column.cells[:SAMPLE] if cell for path in leaves(cell, column.header))
        paths = list(dict.fromkeys(found))
        is_geometry = self.is_geojson and column.header == "geometry"
        if not paths or column.header in paths or len(paths) > _MOST_LEAVES or is_geometry:
            return [column]
        top = column.with_cells(column.cells[:most_rows]) if most_rows else column
        nested = (_nested(top, path.removeprefix(f"{column.header}.")) for path in paths)
        return list(filter(None, nested))

    def _merged(self, first: Column, second: Column) -> Column:
        for row, (one, other) in enumerate(zip(first.cells, second.cells, strict=True)):
            if not is_blank(one) and not is_blank(other) and memo_key(one) != memo_key(other):
                message = f"{code(first.header)} and {code(second.header)} are the same column, and they disagree"
                raise DataError(message, self.place(row), "remove or rename one of them")
        return either(first, second)

    def read(self, column: Column, convert: Callable[[Any], T], *, if_empty: str | None = None) -> list[T | None]:
        """Convert every cell; a blank is `None`, or with the help `if_empty` an error. Equal cells share a result."""

        def value(cell: Any) -> T | None:
            try:
                if isinstance(cell, Unreadable):
                    raise cell.cause
                if not is_blank(cell):
                    return convert(cell)
                if if_empty is not None:
                    raise BadValue(f"{code(column.header)} is empty", if_empty)
            except BadValue as bad:
                row = next(row for row, other in enumerate(column.cells) if other is cell)
                raise DataError(bad.message, self.place(row, column), bad.help) from None
            return None

        is_text = set(map(type, column.cells)) <= {str, type(None)}
        keys = column.cells if is_text else list(map(memo_key, column.cells))
        if len(set(keys[:SAMPLE])) > SAMPLE * 0.9:  # ids, say: there is nothing to share
            return list(map(value, column.cells))
        first_cell = dict(zip(reversed(keys), reversed(column.cells), strict=True))
        known = {key: value(first_cell[key]) for key in dict.fromkeys(keys)}
        return list(map(known.__getitem__, keys))

    def translate(self, column: Column, convert: Callable[[Any], Any]) -> list[Any]:
        """As `read`, but what fails becomes a cell that is an error only when it is read in turn."""

        def attempt(cell: Any) -> Any:
            try:
                return convert(cell)
            except BadValue as bad:
                return Unreadable(bad)

        readable = column.with_cells([None if isinstance(cell, Unreadable) else cell for cell in column.cells])
        converted = zip(column.cells, self.read(readable, attempt), strict=True)
        return [cell if isinstance(cell, Unreadable) else value for cell, value in converted]


def repeats(ids: Iterable[str]) -> Iterator[tuple[int, int]]:
    """Each row whose id came before, with the first row that has it."""
    first_row: dict[str, int] = {}
    for row, name in enumerate(ids):
        if (first := first_row.setdefault(name, row)) != row:
            yield row, first


def apart_from(leaves: Sequence[Column], columns: Sequence[Column]) -> list[Column]:
    """Without these columns, nor the other keys of a list that one of them is collected from."""
    origins = [origin for column in columns for origin in column.origins]
    lists = [origin for origin in origins if any(isinstance(cell, list) for cell in origin.cells[:SAMPLE])]
    taken = {squeezed_key(header) for column in columns for header in column.headers}
    return [leaf for leaf in leaves if squeezed_key(leaf.header) not in taken and leaf.origins[0] not in lists]


def either(first: Column | None, second: Column) -> Column:
    """The first's cells, and the second's where those are blank or a path ran into the wrong shape."""
    if first is None:
        return second
    cells = [
        other if is_blank(cell) or (cell is MISSHAPEN and not is_blank(other)) else cell
        for cell, other in zip(first.cells, second.cells, strict=True)
    ]
    return Column(first.header, cells, first.in_lists or second.in_lists, (first, second))


MISSHAPEN = Unreadable(BadValue("this path runs into a value that is not an object", "give every row the same shape"))


def leads_nowhere(column: Column) -> bool:
    """Its path runs into plain values in every row that has any."""
    return MISSHAPEN in column.cells and all(cell is None or cell is MISSHAPEN for cell in column.cells)


def _nested(column: Column, path: str) -> Column | None:
    found = [follow(cell, path, leniently=True) for cell in column.cells]
    if all(value is Miss.ABSENT or value is None for value in found) and Miss.ABSENT in found:
        has_the_key = any(value is None and not is_blank(cell) for cell, value in zip(column.cells, found, strict=True))
        if not has_the_key:
            return None
    cells = [None if value is Miss.ABSENT else MISSHAPEN if value is Miss.MISSHAPEN else value for value in found]
    return Column(f"{column.header}.{path}", cells, True, (column,))


def memo_key(cell: Any) -> Any:
    """Equal for cells that are sure to read alike. `True == 1`, so a number goes with its type."""
    kind = type(cell)
    if kind in (list, tuple) and set(map(type, cell)) <= {str}:
        return tuple(cell)
    return (kind, cell) if kind in (int, float, bool) else cell if kind is str or cell is None else id(cell)
