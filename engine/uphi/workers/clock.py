"""The time left for a search."""

import math
import time


class OutOfTime(Exception):
    pass


class Clock:
    def __init__(self, seconds: float = math.inf) -> None:
        self._end = time.monotonic() + seconds
        self.is_searching = True  # if not, a plan is being checked or explained, and that is seen through

    @property
    def left(self) -> float:
        return max(0.0, self._end - time.monotonic())

    def share(self, fraction: float) -> "Clock":
        return Clock(self.left * fraction)

    def at_most(self, seconds: float) -> "Clock":
        return Clock(min(self.left, seconds))

    def check(self) -> None:
        if not self.left:
            raise OutOfTime
