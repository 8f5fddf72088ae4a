"""A mixed-integer program, as arrays: minimise `cost @ x` with `0 <= x <= upper`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from uphi_policy.values.arrays import Floats, Indexes, Mask


@dataclass(frozen=True)
class Program:
    cost: Floats
    upper: Floats
    integer: Mask
    matrix: Any  # CSR
    limit: Floats  # each row is at most this ...
    exact: Mask  # ... or exactly this

    def restricted(self, keep: Mask) -> tuple["Program", Mask]:
        """With the other columns at 0, and without what that settles. Returns the columns left too."""
        positive, negative = (self.matrix > 0).astype(float), (self.matrix < 0).astype(float)
        while True:
            shut = (self.limit <= 0) & (negative @ keep == 0)
            if not (forced := keep & (positive.T @ shut > 0)).any():
                break
            keep = keep & ~forced
        most = self.matrix.multiply(positive) @ np.where(keep, self.upper, 0)
        rows = (most > self.limit) | (self.exact & ((self.limit != 0) | (negative @ keep > 0)))
        matrix = self.matrix[np.flatnonzero(rows)][:, np.flatnonzero(keep)]
        return Program(
            self.cost[keep], self.upper[keep], self.integer[keep], matrix, self.limit[rows], self.exact[rows]
        ), keep


class ProgramBuilder:
    def __init__(self) -> None:
        self._columns: list[tuple[Floats, Floats, Mask]] = []
        self._rows: list[tuple[Floats, Mask]] = []
        self._entries: list[tuple[Any, ...]] = []
        self.width = self._height = 0

    def columns(self, count: int, cost: ArrayLike = 0.0, upper: ArrayLike = 1.0, *, integer: bool = True) -> Indexes:
        self._columns.append((np.full(count, cost, float), np.full(count, upper, float), np.full(count, integer)))
        self.width += count
        return np.arange(self.width - count, self.width)

    def rows(self, count: int, limit: ArrayLike, *, exact: bool | Mask = False) -> Indexes:
        self._rows.append((np.full(count, limit, float), np.full(count, exact)))
        self._height += count
        return np.arange(self._height - count, self._height)

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        self._entries.append(np.broadcast_arrays(rows, columns, values))

    def at_most(self, columns: Indexes, others: Indexes) -> None:
        """Each column is at most its other."""
        rows = self.rows(len(columns), 0)
        self.put(rows, columns)
        self.put(rows, others, -1)

    def build(self) -> Program:
        cost, upper, integer = map(np.concatenate, zip(*self._columns, strict=True))
        limit, exact = map(np.concatenate, zip(*self._rows, strict=True))
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = csr_array((values.astype(float), (rows, columns)), shape=(self._height, self.width))
        return Program(cost, upper, integer, matrix, limit, exact)
