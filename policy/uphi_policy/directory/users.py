"""An answer that is a set of users."""

from collections.abc import Iterator, Set
from typing import Any

import numpy as np

from uphi_policy.directory import bitsets
from uphi_policy.directory.bitsets import Bits
from uphi_policy.directory.columns import IdColumn
from uphi_policy.values.reading import read_text
from uphi_policy.values.units import BadValue


class Users(Set[str]):
    """User ids: a read-only set that iterates in directory order."""

    def __init__(self, column: IdColumn, bits: Bits) -> None:
        self._ids, self._row_of, self._bits = column.ids, column.row_of, bits

    def __len__(self) -> int:
        return bitsets.count(self._bits)

    def __contains__(self, user: object) -> bool:
        try:
            row = self._row_of.get(read_text(user))
        except BadValue:
            return False
        return row is not None and bitsets.has(self._bits, row)

    def __iter__(self) -> Iterator[str]:
        return map(self._ids.__getitem__, bitsets.rows(self._bits).tolist())

    def __repr__(self) -> str:
        shown = [repr(self._ids[row]) for row in bitsets.rows(self._bits)[:20]]
        return f"Users([{', '.join(shown)}{f', … {len(self):,} in all' if len(self) > len(shown) else ''}])"

    def __reduce__(self) -> tuple[Any, ...]:
        """Only its members go along, and nobody else of the directory."""
        return _users, (list(self),)

    @classmethod
    def _from_iterable(cls, ids: Any) -> Any:  # what `&`, `|` and `-` return
        return set(ids)


def _users(ids: list[str]) -> Users:
    column = IdColumn(ids, {user: row for row, user in enumerate(ids)})
    return Users(column, bitsets.from_mask(np.ones(len(ids), bool)))
