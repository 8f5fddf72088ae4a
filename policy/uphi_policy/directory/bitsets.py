"""Sets of directory rows, eight to a byte. Combine them with `&`, `|` and `& ~`."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uphi_policy.values.arrays import Indexes

Bits = NDArray[np.uint8]


def from_mask(mask: NDArray[np.bool_]) -> Bits:
    return np.packbits(mask)


def from_rows(rows: ArrayLike, size: int) -> Bits:
    mask = np.zeros(size, bool)
    mask[np.asarray(rows, np.intp)] = True
    return from_mask(mask)


def rows(bits: Bits) -> Indexes:
    return np.flatnonzero(np.unpackbits(bits).view(bool))


def count(bits: Bits) -> int:
    whole = len(bits) // 8 * 8
    return int(np.bitwise_count(bits[:whole].view(np.uint64)).sum()) + int(np.bitwise_count(bits[whole:]).sum())


def has(bits: Bits, row: int) -> bool:
    return bool(bits[row >> 3] & (0x80 >> (row & 7)))


def has_each(bits: Bits, rows: Indexes) -> NDArray[np.bool_]:
    return np.asarray(bits[rows >> 3] & (0x80 >> (rows & 7)), bool)
