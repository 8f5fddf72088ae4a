"""The ways to share an event's seats among people. A set of tasks is a bit mask."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from uphi_policy.values.arrays import Mask

_MOST_SEATS = 16
_MOST_SHAPES = 25_000  # nine tasks that anyone may combine have 21,147

Shape = tuple[int, ...]  # the share of each person in a crew


class Rules(NamedTuple):
    """All that decides an event's shapes."""

    counts: tuple[int, ...]  # by task
    cap: int  # the most seats for one person
    separate: tuple[int, ...]
    at_most: tuple[tuple[int, int], ...]  # tasks, and how many people

    def allow(self, shape: Shape) -> bool:
        if any(share.bit_count() > self.cap for share in shape):
            return False
        if any((share & tasks).bit_count() > 1 for tasks in self.separate for share in shape):
            return False
        return all(sum(bool(share & tasks) for share in shape) <= most for tasks, most in self.at_most)


class Shapes(NamedTuple):
    shares: NDArray[np.int32]
    has_task: Mask  # by share, then task
    tasks: list[list[int]]  # the same, as lists
    uses: csr_array  # how often each shape has each share


@lru_cache(maxsize=64)
def shapes_under(rules: Rules) -> Shapes | None:
    """`None` if there are too many."""
    if sum(rules.counts) > _MOST_SEATS:
        return None
    shapes: list[Shape] = [()]
    for task in np.repeat(np.arange(len(rules.counts)), rules.counts).tolist():
        larger = {each for shape in shapes for each in _with_a_seat(shape, 1 << task)}
        shapes = sorted(filter(rules.allow, larger))
        if len(shapes) > _MOST_SHAPES:
            return None
    shares, column = np.unique(np.array([share for shape in shapes for share in shape], np.int32), return_inverse=True)
    row = np.repeat(np.arange(len(shapes)), list(map(len, shapes)))
    uses = csr_array((np.ones(len(row)), (row, column)), shape=(len(shapes), len(shares)))
    has_task = shares[:, None] >> np.arange(len(rules.counts)) & 1 > 0
    return Shapes(shares, has_task, [np.flatnonzero(row).tolist() for row in has_task], uses)


def _with_a_seat(shape: Shape, task: int) -> Iterator[Shape]:
    """It goes to someone new, or to someone who does not have that task yet."""
    yield tuple(sorted((*shape, task)))
    for n, share in enumerate(shape):
        if not share & task:
            yield tuple(sorted((*shape[:n], share | task, *shape[n + 1 :])))
