"""The set partitioning of a market: a column for each crew within a gap, and a row for each event and person.

Where many people are equally good, there are too many crews to list. The shares with the most bids are then *pooled*: a
crew leaves them open, and a row sees that as many of their bids are taken as crews need.
"""

from typing import NamedTuple

import numpy as np

from uphi.dispatch.solvers import cbc
from uphi.dispatch.solvers.crews.market import Quote
from uphi.dispatch.solvers.problem import Outcome
from uphi.dispatch.solvers.program import Program, ProgramBuilder
from uphi.dispatch.solvers.spans import spans
from uphi.workers.clock import Clock
from uphi_policy.values.arrays import Floats, Indexes, Mask

_CREWS_FOR_A_PART = 6  # for each bid and shape; past this, pooling makes the easier program
_MOST_STARTED = 3_000_000  # crews that are begun, of which most go over the gap
_NO_BID = -1


class _Crews(NamedTuple):
    shape: Indexes
    gap: Floats
    bids: Indexes  # a row for each crew, filled up with `_NO_BID`


def best_within(quote: Quote, gap: float, clock: Clock) -> Outcome:
    """The cheapest plan, unless it costs over the gap more than the prices say. No bid may be an outsider's."""
    market = quote.market
    bidders = np.diff(market.first_bid)
    is_repeated = np.isin(np.arange(len(bidders)), market.uses.indices[market.uses.data > 1])
    most_bidders = int(bidders.max())
    while (crews := _listed(quote, gap, pooled := is_repeated | (bidders > most_bidders))) is None:
        most_bidders //= 2
    pooled_bids = np.flatnonzero(pooled[market.bids.share])
    answer = cbc.solve(_program(quote, gap, crews, pooled, pooled_bids), clock, cutoff=gap)
    if answer.values is None:
        return Outcome(None, answer.proved)
    of_crews, of_pools, _ = np.split(answer.values > 0.5, np.cumsum([len(crews.shape), len(pooled_bids)]))
    bids = np.append(crews.bids[of_crews], pooled_bids[of_pools])
    return Outcome(market.seats(bids[bids != _NO_BID].tolist()), answer.proved)


def _listed(quote: Quote, gap: float, pooled: Mask) -> _Crews | None:
    """`None` if there are too many. All the crews grow by one share at a time."""
    market = quote.market
    uses = market.uses[:, np.flatnonzero(~pooled)]
    shares = np.flatnonzero(~pooled)[uses.indices]
    sizes = np.diff(uses.indptr)
    users, margins = np.append(market.bids.user, -1), np.append(quote.bid_margin, 0)  # the last is for `_NO_BID`
    shape, gaps, bids = np.arange(len(sizes)), quote.shape_gap, np.empty((len(sizes), 0), np.intp)
    for place in range(sizes.max()):
        is_growing = sizes[shape] > place
        share = shares[np.where(is_growing, uses.indptr[shape] + place, 0)]
        choices = np.where(is_growing, np.diff(market.first_bid)[share], 1)
        if choices.sum() > _MOST_STARTED:
            return None
        crew, bid = spans(np.where(is_growing, market.first_bid[share], _NO_BID), choices)
        is_near = gaps[crew] + margins[bid] <= gap
        crew, bid = crew[is_near], bid[is_near]
        is_new = (bid == _NO_BID) | (users[bids[crew]] != users[bid, None]).all(axis=1)
        crew, bid = crew[is_new], bid[is_new]
        if len(crew) > _CREWS_FOR_A_PART * (len(users) + len(sizes)):
            return None
        shape, gaps, bids = shape[crew], gaps[crew] + margins[bid], np.column_stack([bids[crew], bid])
    return _Crews(shape, gaps, bids)


def _program(quote: Quote, gap: float, crews: _Crews, pooled: Mask, pooled_bids: Indexes) -> Program:
    """Its cost is what a plan costs over the quote's bound. That makes CBC's tolerances negligible."""
    builder, market = ProgramBuilder(), quote.market
    crew_column = builder.columns(len(crews.shape), crews.gap)
    bid_column = builder.columns(len(pooled_bids), quote.bid_margin[pooled_bids])
    event_row = builder.rows(len(market.events), 1, exact=True)
    builder.put(event_row[np.searchsorted(market.events, market.event[crews.shape])], crew_column)

    people, person = np.unique(market.bids.user, return_inverse=True)
    price = quote.prices[people]
    person_row = builder.rows(len(people), 1, exact=price > 0)
    crew, place = np.nonzero(crews.bids != _NO_BID)
    builder.put(person_row[person[crews.bids[crew, place]]], crew_column[crew])
    builder.put(person_row[person[pooled_bids]], bid_column)
    may_stay_home = (price > 0) & (price <= gap)
    builder.put(person_row[may_stay_home], builder.columns(int(may_stay_home.sum()), price[may_stay_home]))

    pools = np.flatnonzero(pooled)
    pool_row = builder.rows(len(pools), 0, exact=True)
    builder.put(pool_row[np.searchsorted(pools, market.bids.share[pooled_bids])], bid_column)
    needs = market.uses[crews.shape][:, pools].tocoo()
    builder.put(pool_row[needs.col], crew_column[needs.row], -needs.data)
    return builder.build()
