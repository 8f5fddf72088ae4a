"""One attribute for every user. Columns never change: `with_values` makes a new one."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uphi_policy.directory import bitsets
from uphi_policy.directory.bitsets import Bits
from uphi_policy.values.arrays import Floats

_MOST_INDEXED = 256  # bitsets kept for one column: 32 MB at a million users


class NumberColumn:
    """Numbers, durations and dates. NaN is blank, and so compares as false."""

    def __init__(self, values: Floats | Sequence[Any]) -> None:
        self.values: Floats = np.asarray(values, np.float64)
        self._cells = self.values.data  # a memoryview gives plain floats, faster than the array does

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.values,)

    def __getitem__(self, row: int) -> Any:
        value = self._cells[row]
        return value if value == value else None

    @cached_property
    def as_list(self) -> list[Any]:
        cells: list[Any] = np.where(np.isnan(self.values), None, self.values).tolist()  # type: ignore[call-overload]
        return cells

    def any_of(self, values: frozenset[Any]) -> Bits:
        return bitsets.from_mask(np.isin(self.values, list(values)))

    def filled(self) -> Bits:
        return bitsets.from_mask(~np.isnan(self.values))

    def with_values(self, values: Mapping[int, Any]) -> "NumberColumn":
        return NumberColumn(with_cells(self.values, list(values), list(values.values())))


class CodedColumn:
    """Text, choices, booleans and sets: each distinct value is kept once, and a row holds its code."""

    def __init__(self, codes: NDArray[np.int32], distinct: list[Any]) -> None:
        self.codes, self.distinct = codes, distinct
        self._cells = codes.data
        self._index: dict[frozenset[Any], Bits] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.codes, self.distinct)

    @classmethod
    def of(cls, values: Iterable[Any]) -> "CodedColumn":
        code_of: dict[Any, int] = {}
        codes = np.array([code_of.setdefault(value, len(code_of)) for value in values], np.int32)
        return cls(codes, list(code_of))

    def __getitem__(self, row: int) -> Any:
        return self.distinct[self._cells[row]]

    @cached_property
    def as_list(self) -> list[Any]:
        cells: list[Any] = np.fromiter(self.distinct, object).take(self.codes).tolist()
        return cells

    @cached_property
    def codes_holding(self) -> dict[Any, list[int]]:
        """For each value, or each member of a set, the codes that have it."""
        holding: dict[Any, list[int]] = {}
        for code, value in enumerate(self.distinct):
            for member in value if isinstance(value, tuple) else (value,):
                holding.setdefault(member, []).append(code)
        return holding

    def any_of(self, values: frozenset[Any]) -> Bits:
        if (bits := self._index.get(values)) is None:
            if len(self._index) >= _MOST_INDEXED:
                self._index.clear()
            chosen = np.zeros(len(self.distinct), bool)
            chosen[[code for value in values for code in self.codes_holding.get(value, ())]] = True
            bits = self._index[values] = bitsets.from_mask(chosen.take(self.codes))
        return bits

    def where(self, test: Callable[[Any], object]) -> Bits:
        """The rows that are not blank and pass the test, which runs once for each distinct value."""
        chosen = np.array([value is not None and bool(test(value)) for value in self.distinct], bool)
        return bitsets.from_mask(chosen.take(self.codes))

    def filled(self) -> Bits:
        return self.where(lambda value: value != ())

    def with_values(self, values: Mapping[int, Any]) -> "CodedColumn":
        code_of = {value: code for code, value in enumerate(self.distinct)}
        distinct = self.distinct + [value for value in dict.fromkeys(values.values()) if value not in code_of]
        code_of.update((value, code) for code, value in enumerate(distinct[len(self.distinct) :], len(self.distinct)))
        return CodedColumn(
            with_cells(self.codes, list(values), [code_of[value] for value in values.values()]), distinct
        )


class IdColumn:
    """A removed user keeps their row, and leaves `row_of`."""

    def __init__(self, ids: list[str], row_of: dict[str, int]) -> None:
        self.ids = self.as_list = ids
        self.row_of = row_of

    def __getitem__(self, row: int) -> Any:
        return self.ids[row]

    def any_of(self, values: frozenset[Any]) -> Bits:
        return bitsets.from_rows([self.row_of[value] for value in values if value in self.row_of], len(self.ids))

    def where(self, test: Callable[[Any], object]) -> Bits:
        return bitsets.from_mask(np.array([bool(test(user)) for user in self.ids], bool))

    def filled(self) -> Bits:
        return bitsets.from_mask(np.ones(len(self.ids), bool))

    def with_values(self, values: Mapping[int, Any]) -> "IdColumn":
        return IdColumn([*self.ids, *values.values()], self.row_of | {user: row for row, user in values.items()})


Column = NumberColumn | CodedColumn | IdColumn


def with_cells(array: NDArray[Any], rows: list[int], values: list[Any]) -> NDArray[Any]:
    """A copy with some cells set; rows after the last append."""
    copy = np.empty(max(len(array), max(rows) + 1), array.dtype)
    copy[: len(array)] = array
    copy[rows] = np.array(values, array.dtype)
    return copy
