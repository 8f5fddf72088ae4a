"""Finds the prices of a market, and lengthens the lists where an outsider would be sent at them."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from uphi.dispatch.solvers.crews.bidding import market_of, require_room_for
from uphi.dispatch.solvers.crews.market import OUTSIDER, Market, Quote, merged
from uphi.dispatch.solvers.prices import NEGLIGIBLE, Blurs, Offers, repriced
from uphi.dispatch.solvers.problem import Problem
from uphi.dispatch.solvers.shortlist import Shortlist
from uphi.workers.clock import Clock
from uphi_policy.values.arrays import Floats, Indexes

_TEMPTING = 3  # blurs: an outsider in a crew this near the best holds prices down


@dataclass(frozen=True)
class Haggler:
    problem: Problem
    shortlist: Shortlist
    clock: Clock

    def first_quote(self) -> Quote:
        """Everyone is free of charge."""
        market = market_of(self.problem, self.problem.jobs_of_event, self.shortlist, self.clock)
        return Quote.of(market, np.zeros(len(self.problem.caps) + 1))

    def renewed(self, market: Market, events: Collection[int]) -> Market:
        """With these events made again, from the lists as they now stand."""
        renewed = merged([market.without(events), market_of(self.problem, events, self.shortlist, self.clock)])
        require_room_for(renewed.size)
        return renewed

    def settle(self, quote: Quote, blurs: Blurs) -> Iterator[Quote]:
        """The quote after each step."""
        while True:
            quote, is_lagging = self.step(quote, blurs.now)
            yield quote
            if wider := self.with_fewer_outsiders(quote, blurs.now):
                quote = wider
            elif not blurs.move_on(is_lagging):
                return

    def step(self, quote: Quote, blur: float) -> tuple[Quote, bool]:
        near = quote.within(NEGLIGIBLE * blur)
        market = near.market
        offers = Offers(market.first_bid, market.bids.user, near.bid_margin)
        room = np.ones(len(quote.prices))
        room[OUTSIDER] = np.inf
        shapes_of_share = market.uses.T

        def choosing(share_savings: Floats) -> tuple[float, Floats]:
            savings, chances = blurred(near, share_savings, blur)
            return float(savings.sum()), shapes_of_share @ chances

        prices, is_lagging = repriced(offers, choosing, quote.prices, room, blur, self.clock)
        return quote.at(prices), is_lagging

    def with_fewer_outsiders(self, quote: Quote, blur: float) -> Quote | None:
        """`None` if none is wanted. One who only ties with someone on the list is not."""
        bids = quote.market.bids
        is_outsider, is_best = bids.user == OUTSIDER, quote.bid_margin == 0
        is_matched = np.bincount(bids.share[is_best & ~is_outsider], minlength=len(quote.market.jobs)) > 0
        wanted = np.flatnonzero(is_outsider & (quote.bid_gap <= _TEMPTING * blur) & ~is_matched[bids.share])
        place = np.searchsorted(quote.market.events, quote.market.event_of_bid[wanted])
        # To an event of little weight, the blur makes everyone on the map look alike.
        return self.widened(quote, wanted[quote.bid_gap[wanted] <= quote.best[place] / 2])

    def widened(self, quote: Quote, outsiders: Indexes) -> Quote | None:
        """With longer lists for the jobs of these bids; `None` if there are none."""
        if not len(outsiders):
            return None
        shares = quote.market.bids.share[outsiders]
        jobs = set(chain.from_iterable(quote.market.jobs[shares]))
        self.shortlist.widen(jobs)
        events = {self.problem.needs[job].event for job in jobs}
        return Quote.of(self.renewed(quote.market, events), quote.prices)


def blurred(quote: Quote, share_savings: Floats, blur: float) -> tuple[Floats, Floats]:
    """How many blurs each event saves on its best crew by having others nearly as good, and each shape's chance."""
    market = quote.market
    savings = market.uses @ share_savings - quote.shape_gap / blur
    most = np.maximum.reduceat(savings, market.first_shape)
    appeal = np.exp(savings - market.spread(most))
    totals = np.add.reduceat(appeal, market.first_shape)
    return most + np.log(totals), appeal / market.spread(totals)
