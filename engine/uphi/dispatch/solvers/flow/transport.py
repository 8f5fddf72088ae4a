"""A flow as a transportation problem, and rough prices for it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from uphi.dispatch.solvers.prices import NEGLIGIBLE, Blurs, Offers, repriced
from uphi.workers.clock import Clock
from uphi_policy.values.arrays import Floats, Indexes

_FIRST_BLUR, _FINEST_BLUR = 0.2, 5e-6  # of an average seat's cost


@dataclass(frozen=True, eq=False)
class Transport:
    """A *giver* is a person, or whatever else can account for a seat."""

    job: Indexes  # by pair, in order ...
    giver: Indexes
    most: Indexes  # seats
    cost: Floats
    need: Indexes  # ... by job, at least 1 ...
    room: Indexes  # ... and by giver

    @cached_property
    def starts(self) -> Indexes:
        return np.searchsorted(self.job, np.arange(len(self.need) + 1))

    def rough_prices(self, a_seat: float, clock: Clock) -> Iterator[Floats]:
        """Ever better ones, by giver. They take no account of `most`."""
        prices, room = np.zeros(len(self.room)), self.room.astype(float)
        blurs = Blurs(_FIRST_BLUR * a_seat, _FINEST_BLUR * a_seat, coarsest=a_seat * self.need.sum())
        while True:
            prices, is_lagging = repriced(
                self._offers(prices, blurs.now), self._choosing, prices, room, blurs.now, clock
            )
            yield prices
            if not blurs.move_on(is_lagging):
                return

    def _offers(self, prices: Floats, blur: float) -> Offers:
        asked = self.cost + prices[self.giver]
        margin = asked - np.minimum.reduceat(asked, self.starts[:-1])[self.job]
        near = np.flatnonzero(margin <= NEGLIGIBLE * blur)
        return Offers(np.searchsorted(near, self.starts), self.giver[near], margin[near])

    def _choosing(self, savings: Floats) -> tuple[float, Floats]:
        return float((self.need * savings).sum()), self.need.astype(float)
