"""Moves people's prices towards those at which nobody is wanted for more seats than they have.

Any prices give a lower bound: let everything take its cheapest offer, price included, and take off what all the prices
come to. That bound has corners, so each choice is blurred: an offer that is dearer by one `blur` is taken e times less
often. The smooth bound is quick to climb, and its top nears the true one's as the blur is halved again and again.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from uphi.dispatch.solvers.descent import lowest
from uphi.workers.clock import Clock
from uphi_policy.values.arrays import Floats, Indexes

NEGLIGIBLE = 25  # blurs: an offer this much dearer than the best can be left out of a step
_LONGEST_MOVE = 14  # blurs, in a step
_EVALUATIONS = 40
_TRIES = 2  # steps at one blur
_CLOSE_ENOUGH = 0.01  # seats

# From how many blurs cheaper than its best offer each choice is: the same for the whole, and how often each is made.
Choosing = Callable[[Floats], tuple[float, Floats]]


class Offers(NamedTuple):
    """In the order of the choices that they are for."""

    starts: Indexes  # by choice, with one more for the end
    person: Indexes
    margin: Floats  # over the best offer for the same choice, prices included


class Blurs:
    """The blur for each step. It is halved once the prices have caught up, and raised if at first they cannot."""

    def __init__(self, first: float, finest: float, coarsest: float = 0.0) -> None:
        self.now, self._finest, self._coarsest = first, finest, coarsest
        self._tries = 0

    def move_on(self, is_lagging: bool) -> bool:
        """False after the last step."""
        self._tries += 1
        if is_lagging and self._tries < _TRIES:
            return True
        self._tries = 0
        if is_lagging and self.now < self._coarsest:
            self.now *= 4
            return True
        self._coarsest = 0.0
        self.now /= 2
        return self.now >= self._finest


def repriced(
    offers: Offers, choosing: Choosing, prices: Floats, room: Floats, blur: float, clock: Clock
) -> tuple[Floats, bool]:
    """Better prices, and whether some moved as far as a step allows. Whoever has endless room stays free."""
    is_involved = prices > 0
    is_involved[offers.person] = True
    people = np.flatnonzero(is_involved)
    column = (np.cumsum(is_involved) - 1)[offers.person]
    shape = len(offers.starts) - 1, len(people)
    appeal = csr_array((np.exp(-offers.margin / blur), column, offers.starts), shape=shape)
    by_person = appeal.T
    is_scarce = room[people] < np.inf
    seats = np.where(is_scarce, room[people], 0)

    def loss(moves: Floats) -> tuple[float, Floats]:
        clock.check()
        cheapness = np.exp(-moves)
        totals = appeal @ cheapness
        saving, made = choosing(np.log(totals))
        wanted = cheapness * (by_person @ (made / totals))
        return saving + float((seats * moves).sum()), seats - wanted

    longest_fall = np.minimum(_LONGEST_MOVE, prices[people] / blur)
    moves = lowest(loss, -longest_fall, _LONGEST_MOVE * is_scarce.astype(float), _EVALUATIONS, _CLOSE_ENOUGH)
    moved = prices.copy()
    moved[people] = np.where(moves > -prices[people] / blur, prices[people] + blur * moves, 0).clip(0)
    return moved, bool((np.abs(moves) >= _LONGEST_MOVE).any())
