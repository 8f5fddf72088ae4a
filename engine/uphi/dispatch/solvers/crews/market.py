"""Every crew that the lists allow, held as its parts, and what each part is worth at given prices.

A *shape* divides an event's seats into *shares*, and a *bid* is a person who can take a share alone. A crew is a shape
with a bid for each share. Nothing here keeps one person from two shares, or from two events: their price does that.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from uphi.dispatch.solvers.problem import Seat
from uphi_policy.values.arrays import Floats, Indexes, Mask

OUTSIDER = -1  # as a user; prices have one more place at their end, which stays 0


class Bids(NamedTuple):
    """In the order of their shares."""

    share: Indexes
    user: Indexes
    minutes: Floats
    cost: Floats


@dataclass(frozen=True, eq=False)
class Market:
    bids: Bids
    uses: csr_array  # how often each shape has each share
    event: Indexes  # by shape, in order
    jobs: np.ndarray  # by share: a list

    @cached_property
    def first_bid(self) -> Indexes:
        """By share, with one more for the end."""
        return np.searchsorted(self.bids.share, np.arange(len(self.jobs) + 1))

    @cached_property
    def first_shape(self) -> Indexes:
        """By place in `events`."""
        return np.flatnonzero(np.diff(self.event, prepend=-1))

    @cached_property
    def events(self) -> Indexes:
        """Those that have a crew."""
        return self.event[self.first_shape]

    @cached_property
    def event_of_bid(self) -> Indexes:
        event = np.empty(len(self.jobs), np.intp)
        event[self.uses.indices] = np.repeat(self.event, np.diff(self.uses.indptr))
        return event[self.bids.share]

    @property
    def size(self) -> int:
        return len(self.bids.share) + len(self.event)

    def spread(self, by_event: Floats) -> Floats:
        """From a value for each of `events` to one for each shape."""
        return np.repeat(by_event, np.diff(self.first_shape, append=len(self.event)))

    def only(self, bids: Mask, shapes: Mask) -> "Market":
        """Without the others, nor whatever is then in no crew."""
        kept = np.flatnonzero(bids)
        share = self.bids.share[kept]
        has_no_bid = np.bincount(share, minlength=len(self.jobs)) == 0
        possible = np.flatnonzero(shapes & (self.uses @ has_no_bid == 0))
        uses = self.uses[possible]
        is_used = np.bincount(uses.indices, minlength=len(self.jobs)) > 0
        number = np.cumsum(is_used) - 1
        kept = kept[is_used[share]]
        left = Bids._make(column[kept] for column in self.bids)
        uses = csr_array((uses.data, number[uses.indices], uses.indptr), shape=(len(possible), int(is_used.sum())))
        return Market(left._replace(share=number[left.share]), uses, self.event[possible], self.jobs[is_used])

    def without(self, events: Iterable[int]) -> "Market":
        return self.only(np.ones(len(self.bids.share), bool), ~np.isin(self.event, list(events)))

    def seats(self, bids: list[int]) -> list[Seat]:
        share, user, minutes, _ = self.bids
        return [Seat(job, user.item(bid), minutes.item(bid)) for bid in bids for job in self.jobs[share[bid]]]


def merged(markets: Sequence[Market]) -> Market:
    """The shapes of all of them, each with its own shares and bids."""
    first_shares = np.cumsum([0, *(len(each.jobs) for each in markets)])
    shifted = list(zip(markets, first_shares[:-1], strict=True))
    bids = [each.bids._replace(share=each.bids.share + first) for each, first in shifted]
    columns = np.concatenate([each.uses.indices + first for each, first in shifted])
    starts = np.cumsum(np.concatenate([[0], *(np.diff(each.uses.indptr) for each in markets)]))
    counts = np.concatenate([each.uses.data for each in markets])
    uses = csr_array((counts, columns, starts), shape=(len(starts) - 1, first_shares[-1]))
    event = np.concatenate([each.event for each in markets])
    order = np.argsort(event, kind="stable")
    all_bids = Bids(*map(np.concatenate, zip(*bids, strict=True)))
    return Market(all_bids, uses[order], event[order], np.concatenate([each.jobs for each in markets]))


@dataclass(frozen=True, eq=False)
class Quote:
    """A market in which people cost their price too.

    A plan costs the `bound`, plus what each of its crews costs over its event's best, plus the prices of those whom it
    leaves at home. So a plan within some gap of the bound has only crews, shapes and bids within that gap.
    """

    market: Market
    prices: Floats  # by user
    best: Floats  # by place in the market's `events`: what its best crew costs
    shape_gap: Floats  # the shape's best crew, over its event's
    bid_margin: Floats  # the bid, over its share's best
    bid_gap: Floats  # the best crew with the bid, over its event's

    @classmethod
    def of(cls, market: Market, prices: Floats) -> "Quote":
        bids, uses = market.bids, market.uses
        asked = bids.cost + prices[bids.user]
        best_bid = np.minimum.reduceat(asked, market.first_bid[:-1])
        shapes = uses @ best_bid
        best = np.minimum.reduceat(shapes, market.first_shape)
        shape_gap = shapes - market.spread(best)
        share_gap = np.full(len(best_bid), np.inf)
        np.minimum.at(share_gap, uses.indices, np.repeat(shape_gap, np.diff(uses.indptr)))
        bid_margin = asked - best_bid[bids.share]
        return cls(market, prices, best, shape_gap, bid_margin, bid_margin + share_gap[bids.share])

    @property
    def bound(self) -> float:
        return float(self.best.sum() - self.prices.sum())

    def within(self, gap: float) -> "Quote":
        return self.only(self.bid_gap <= gap, self.shape_gap <= gap)

    def only(self, bids: Mask, shapes: Mask) -> "Quote":
        return Quote.of(self.market.only(bids, shapes), self.prices)

    def at(self, prices: Floats) -> "Quote":
        return Quote.of(self.market, prices)
