"""Closes the gap between a plan and the bound, one group of events at a time.

Events are in one group if they could want the same person. Each group is bounded as if it had everyone to itself, and
paid only for its own people; any crew with another's is over its gap even so. A group therefore has its best plan among
the crews within the gap, or costs at least the gap more than its prices say. In that case the gap is doubled.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from uphi.dispatch.solvers.crews.haggling import Haggler
from uphi.dispatch.solvers.crews.market import OUTSIDER, Quote
from uphi.dispatch.solvers.crews.partition import best_within
from uphi.dispatch.solvers.problem import Outcome, Seat, tolerance
from uphi.workers.clock import OutOfTime
from uphi_policy.values.arrays import Floats, Indexes, Mask

_FIRST_GAP = 0.005  # of an average crew's cost


class Proof:
    """Its arrays are by the problem's number for each event."""

    def __init__(self, haggler: Haggler, quote: Quote, plan: list[Seat]) -> None:
        self._haggler, self._problem, self._quote = haggler, haggler.problem, quote
        self._events = quote.market.events
        self._size = self._events.max() + 1
        self._crews: dict[int, list[Seat]] = {}
        self._costs = np.zeros(self._size)
        self._adopt(plan)
        self._gaps = np.full(self._size, _FIRST_GAP * self._costs[self._events].mean())
        self._group = np.arange(self._size)
        self._priced = np.flatnonzero(quote.prices)
        self._home = _keenest_events(quote, self._priced)
        self._floors = self._by_prices()  # they mean something only as a sum over a group

    def outcomes(self) -> Iterator[Outcome]:
        """The last is proved."""
        while True:
            self._haggler.clock.check()
            near = self._near()
            self._join()
            if not (groups := self._unproved()):
                yield replace(self._so_far(), proved=True)
                return
            by_prices = self._by_prices()
            try:
                for events in sorted(groups, key=len):
                    self._try(near, events, by_prices[events].sum())
            except OutOfTime:
                yield self._so_far()
                raise
            yield self._so_far()

    def _try(self, near: Quote, events: Indexes, by_prices: float) -> None:
        """Raise a group's floor to the end of its gap, or to its best plan. Then widen the gap, if need be."""
        gap = min(self._gaps[events].min(), self._costs[events].sum() - by_prices)
        if by_prices + gap > self._floors[events].sum():
            self._look_within(near, events, gap)
            self._floors[events] = min(by_prices + gap, self._costs[events].sum()) / len(events)
        doubled = 2 * (self._floors[events].sum() - by_prices)
        enough = self._costs[events].sum() - by_prices
        self._gaps[events] = max(min(doubled, enough), self._gaps[events].max())

    def _look_within(self, near: Quote, events: Indexes, gap: float) -> None:
        self._haggler.clock.check()
        cost = self._costs[events].sum()
        own = near.only(np.isin(near.market.event_of_bid, events), np.isin(near.market.event, events))
        found = best_within(own, gap + tolerance(cost) / 2, self._haggler.clock)
        if found.seats is not None and self._problem.cost(found.seats) < cost:
            self._adopt(found.seats)
        if not found.proved:
            raise OutOfTime

    def _near(self) -> Quote:
        """What is within the gaps, once no outsider is."""
        gaps = self._padded_gaps()
        while True:
            quote, market = self._quote, self._quote.market
            is_near = quote.bid_gap <= gaps[market.event_of_bid]
            wider = self._haggler.widened(quote, np.flatnonzero(is_near & (market.bids.user == OUTSIDER)))
            if wider is None:
                return quote.only(is_near, quote.shape_gap <= gaps[market.event])
            self._quote = wider

    def _join(self) -> None:
        """Groups only ever grow. Each holds its own part of the plan, so that a better one can take its place."""
        market, is_wanted = self._quote.market, self._could_be_wanted()
        sent = np.array([(event, seat.user) for event, crew in self._crews.items() for seat in crew])
        users = np.concatenate([market.bids.user[is_wanted], sent[:, 1], self._priced])
        wanted_at = np.concatenate([market.event_of_bid[is_wanted], sent[:, 0], self._home])
        people, person = np.unique(users, return_inverse=True)
        tails = np.append(wanted_at, np.arange(self._size))
        heads = np.append(self._size + person, self._group)
        links = csr_array((np.ones(len(tails)), (tails, heads)), shape=(self._size + len(people),) * 2)
        labels = connected_components(links, directed=False)[1][: self._size]
        _, first, group = np.unique(labels, return_index=True, return_inverse=True)
        self._group = first[group]

    def _could_be_wanted(self) -> Mask:
        """The bids that could be in a better plan, and would matter to their event if they were free of charge.

        Floors need hold only for better plans. In those, a bid that is not wanted is over its event's gap even without
        its price, and adds to a crew at least that price. So a crew with any number of them is over the gap too.
        """
        quote, market = self._quote, self._quote.market
        price, gaps = quote.prices[market.bids.user], self._padded_gaps()[market.event_of_bid]
        could_help = quote.bid_gap <= np.maximum(self._costs.sum() - quote.bound, gaps)
        is_wanted: Mask = could_help & ((quote.bid_gap - price <= gaps) | (quote.bid_margin < price))
        is_wanted[market.bids.user == OUTSIDER] = False
        return is_wanted

    def _padded_gaps(self) -> Floats:
        return self._gaps + tolerance(float(self._costs.sum()))

    def _unproved(self) -> list[Indexes]:
        costs, floors = (np.bincount(self._group, each).astype(float) for each in (self._costs, self._floors))
        return [np.flatnonzero(self._group == group) for group in np.flatnonzero(costs - floors > tolerance(costs))]

    def _by_prices(self) -> Floats:
        """The quote's bound, with each price taken off at its person's home."""
        bounds = -np.bincount(self._home, self._quote.prices[self._priced], self._size).astype(float)
        bounds[self._events] += self._quote.best
        return bounds

    def _adopt(self, seats: list[Seat]) -> None:
        crews: dict[int, list[Seat]] = {}
        for seat in seats:
            crews.setdefault(self._problem.needs[seat.job].event, []).append(seat)
        self._crews |= crews
        self._costs[list(crews)] = list(map(self._problem.cost, crews.values()))

    def _so_far(self) -> Outcome:
        return Outcome([seat for crew in self._crews.values() for seat in crew], False, float(self._floors.sum()))


def _keenest_events(quote: Quote, users: Indexes) -> Indexes:
    """For each of these people, the event that comes nearest to wanting them."""
    bids = quote.market.bids
    least = np.full(len(quote.prices), np.inf)
    np.minimum.at(least, bids.user, quote.bid_gap)
    is_least = quote.bid_gap == least[bids.user]
    event = np.full(len(quote.prices), quote.market.events[0])
    event[bids.user[is_least]] = quote.market.event_of_bid[is_least]
    return event[users]
