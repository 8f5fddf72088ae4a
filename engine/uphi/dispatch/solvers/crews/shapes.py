"""The ways to share an event's seats among people. A set of tasks is a bit mask."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from uphi_policy.values.arrays import Mask

_MOST_SEATS = 16
MOST_SHAPES = 25_000  # nine tasks that anyone may combine have 21,147

Shape = tuple[int, ...]  # the share of each person in a crew


class Shapes(NamedTuple):
    shares: NDArray[np.int32]
    has_task: Mask  # by share, then task
    tasks: list[list[int]]  # the same, as lists
    uses: csr_array  # how often each shape has each share

    def keeping(self, separate: Iterable[int], at_most: Iterable[tuple[int, int]]) -> "Shapes":
        """Those that give nobody two of any `separate` tasks, and any `at_most` tasks to so many people or fewer."""
        breaks = [self.uses @ (np.bitwise_count(self.shares & tasks) > 1) > 0 for tasks in separate]
        breaks += [self.uses @ (self.shares & tasks > 0) > most for tasks, most in at_most]
        return self._replace(uses=self.uses[np.flatnonzero(~np.any(breaks, axis=0))]) if breaks else self


@lru_cache(maxsize=128)
def shapes_of(counts: tuple[int, ...], cap: int, most: int = MOST_SHAPES) -> Shapes | None:
    """For tasks with so many seats, of which one person takes up to `cap`. `None` if there are over `most`."""
    if sum(counts) > _MOST_SEATS:
        return None
    found: set[Shape] = {()}
    for task in np.repeat(np.arange(len(counts)), counts).tolist():
        smaller, found = found, set()
        for shape in smaller:
            found.update(_with_a_seat(shape, 1 << task, cap))
            if len(found) > most:
                return None
    shapes = sorted(found)
    shares, column = np.unique(np.array([share for shape in shapes for share in shape], np.int32), return_inverse=True)
    row = np.repeat(np.arange(len(shapes)), list(map(len, shapes)))
    uses = csr_array((np.ones(len(row)), (row, column)), shape=(len(shapes), len(shares)))
    has_task = shares[:, None] >> np.arange(len(counts)) & 1 > 0
    return Shapes(shares, has_task, [np.flatnonzero(row).tolist() for row in has_task], uses)


def _with_a_seat(shape: Shape, task: int, cap: int) -> Iterator[Shape]:
    """It goes to someone new, or to someone who has room and does not have that task yet."""
    yield tuple(sorted((*shape, task)))
    for n, share in enumerate(shape):
        if not share & task and share.bit_count() < cap:
            yield tuple(sorted((*shape[:n], share | task, *shape[n + 1 :])))
