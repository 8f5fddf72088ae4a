"""A table in memory, whatever it was read from, and its typed columns."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from uphi_grammar.errors import DataError, Diagnostic, closest, code, listing
from uphi_policy.inputs import notation
from uphi_policy.values.names import fold
from uphi_policy.values.reading import describe, is_blank, read_value
from uphi_policy.values.schema import Attribute, Kind, Value
from uphi_policy.values.units import BadValue

T = TypeVar("T")
_SAMPLE = 10_000
_DECIMAL = re.compile(r"-?[0-9]+[.,][0-9]+")
_NOT_PLAIN = re.compile(r"[^0-9. -]")


@dataclass(frozen=True)
class Unreadable:
    """A cell that is an error only if its column is used."""

    cause: BadValue


@dataclass
class Column:
    header: str
    cells: list[Any]


def header_key(header: str) -> str:
    return fold(header.replace("-", " ")).strip()


@dataclass
class Table:
    name: str
    columns: list[Column]
    numbers: Sequence[int]  # of each row, as its author would count
    unit: str = "row"
    has_header: bool = True  # if not, rows are mappings, and a key that none has is merely blank
    semicolons: bool = False
    warnings: list[Diagnostic] = field(default_factory=list)

    @classmethod
    def of_mappings(cls, name: str, records: Iterable[Any], unit: str = "row") -> "Table":
        cells: dict[Any, list[Any]] = {}
        count = 0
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
        return cls(name, [Column(str(key), column) for key, column in cells.items()], range(1, count + 1), unit, False)

    def __len__(self) -> int:
        return len(self.numbers)

    def place(self, row: int, column: Column | None = None) -> str:
        key = "" if column is None else f", {'column' if self.has_header else 'key'} {code(column.header)}"
        return f"{self.name}, {self.unit} {self.numbers[row]}{key}"

    def select(self, wanted: Mapping[str, Sequence[str]]) -> dict[str, Column]:
        """Find the column of each wanted field by its spellings. A field that has none is left out."""
        by_key: dict[str, list[str]] = {}
        by_letters: dict[str, list[str]] = {}
        for name, spellings in wanted.items():
            for key in dict.fromkeys(map(header_key, spellings)):
                by_key.setdefault(key, []).append(name)
                by_letters.setdefault(key.replace(" ", ""), []).append(name)
        found: dict[str, Column] = {}
        for column in self.columns:
            key = header_key(column.header)
            for name in by_key.get(key) or by_letters.get(key.replace(" ", ""), []):
                found[name] = self._merged(found[name], column) if name in found else column
        return found

    def _merged(self, first: Column, second: Column) -> Column:
        cells = list(first.cells)
        for row, cell in enumerate(second.cells):
            if is_blank(cells[row]):
                cells[row] = cell
            elif not is_blank(cell) and _memo_key(cell) != _memo_key(cells[row]):
                message = f"{code(first.header)} and {code(second.header)} are the same column, and they disagree"
                raise DataError(message, self.place(row), "remove or rename one of them")
        return Column(first.header, cells)

    def missing(self, header: str, why: str) -> DataError:
        headers = [column.header for column in self.columns if column.header]
        near = closest(header, headers)
        help = f"is it {code(near)}? " if near else f"it has {listing([code(h) for h in headers]) or 'none'}; "
        return DataError(f"there is no {'column' if self.has_header else 'key'} {code(header)}", self.name, help + why)

    def require(self, found: Mapping[str, Column], name: str) -> Column:
        if name not in found and (self.has_header or len(self)):
            raise self.missing(name, f"every {self.unit} needs one")
        return found.get(name, Column(name, []))

    def read(self, column: Column, convert: Callable[[Any], T], *, required: bool = False) -> list[T | None]:
        """Convert every cell; a blank one is `None`. Equal cells are converted once, and share the result."""

        def value(cell: Any) -> T | None:
            try:
                if isinstance(cell, Unreadable):
                    raise cell.cause
                if not is_blank(cell):
                    return convert(cell)
                if required:
                    raise BadValue(f"{code(column.header)} is empty")
            except BadValue as bad:
                row = next(row for row, other in enumerate(column.cells) if other is cell)
                raise DataError(bad.message, self.place(row, column), bad.help) from None
            return None

        is_text = set(map(type, column.cells)) <= {str, type(None)}
        keys = column.cells if is_text else list(map(_memo_key, column.cells))
        if len(set(keys[:_SAMPLE])) > _SAMPLE * 0.9:  # ids, say: there is nothing to share
            return list(map(value, column.cells))
        first_cell = dict(zip(reversed(keys), reversed(column.cells), strict=True))
        known = {key: value(first_cell[key]) for key in dict.fromkeys(keys)}
        return list(map(known.__getitem__, keys))

    def read_degrees(self, column: Column, convert: Callable[[Any], float], most: float) -> NDArray[np.float64]:
        """As `read_numbers`, with NaN for a blank. A column of plain numbers in range is read at once."""
        kinds = set(map(type, column.cells))
        if kinds <= {float} or (kinds == {str} and not _NOT_PLAIN.search(" ".join(column.cells))):
            with suppress(ValueError):
                if (np.abs(degrees := np.fromiter(map(float, column.cells), np.float64)) <= most).all():
                    return degrees
        return np.array(self.read_numbers(column, convert, small=True), np.float64)

    def read_numbers(
        self, column: Column, convert: Callable[[Any], T], *, required: bool = False, small: bool = False
    ) -> list[T | None]:
        """As `read`, in the column's own notation. `small` numbers have no thousands to separate."""
        plain = notation.number_reader(column.cells, cache(self._decimal_marks), small=small)
        return self.read(
            column, lambda cell: convert(plain(cell) if isinstance(cell, str) else cell), required=required
        )

    def read_attribute(self, column: Column, attribute: Attribute) -> list[Value | None]:
        convert = partial(read_value, attribute)
        if attribute.kind in (Kind.NUMBER, Kind.DURATION):
            return self.read_numbers(column, convert)
        if attribute.kind is Kind.DATE:
            spelled = notation.date_reader(column.cells)
            return self.read(column, lambda cell: convert(spelled(cell) if isinstance(cell, str) else cell))
        return self.read(column, convert)

    def _decimal_marks(self) -> set[str]:
        """The mark to take as decimal in a column that does not show: that of the positions, or else the usual."""
        degrees = (column.cells for column in self.columns if header_key(column.header) in ("lat", "latitude"))
        shown = {mark for cells in degrees for cell in cells if isinstance(cell, str) for mark in ".," if mark in cell}
        if shown:
            return shown if len(shown) == 1 else set()
        # Another column could hold lists or versions, so it can only cast doubt on the usual mark.
        cells = (cell for column in self.columns for cell in column.cells[:_SAMPLE] if isinstance(cell, str))
        others, usual = notation.decimal_marks(filter(_DECIMAL.fullmatch, cells)), "," if self.semicolons else "."
        return {usual} if not others or usual in others else set()


def _memo_key(cell: Any) -> Any:
    """Equal for cells that are sure to read alike. `True == 1`, so a number goes with its type."""
    kind = type(cell)
    if kind in (list, tuple) and set(map(type, cell)) <= {str}:
        return tuple(cell)
    return (kind, cell) if kind in (int, float, bool) else cell if kind is str or cell is None else id(cell)
