"""A good plan from prices: staff the events whose crew is surest, price the rest again, and so on."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from uphi.dispatch.solvers.crews.haggling import Haggler, blurred
from uphi.dispatch.solvers.crews.market import OUTSIDER, Quote
from uphi.dispatch.solvers.problem import Problem, Seat
from uphi.workers.clock import OutOfTime
from uphi_policy.values.arrays import Indexes

_AT_A_TIME = 0.1  # of the events that are left
_SURE = 0.1  # blurs of doubt: the best crew is chosen nine times in ten
_KEPT = 100  # blurs: crews dearer than this are forgotten, until an event has no other
_REPRICING = (4, 1)  # blurs
_FOR_REPRICING = 0.7  # of the time limit; after that, the prices stand
_MOST_SHAPES_TRIED = 20


def dive(haggler: Haggler, quote: Quote, blur: float) -> list[Seat] | None:
    """`None` if it leaves some event with no crew."""
    seats: list[Seat] = []
    quote, repricing = quote.within(_KEPT * blur), haggler.clock.share(_FOR_REPRICING)
    while crews := _surest_crews(quote, blur, is_hurried=not repricing.left):
        new = [seat for crew in crews.values() for seat in crew]
        seats += new
        haggler = replace(haggler, problem=_rest(haggler.problem, new))
        if not haggler.problem.needs:
            return seats
        haggler.clock.check()
        if (left := _without(haggler, quote, crews)) is None:
            return None
        quote = left
        with suppress(OutOfTime):
            hasty = replace(haggler, clock=repricing)
            for times in _REPRICING:
                repricing.check()
                quote, _ = hasty.step(quote, times * blur)
            while wider := hasty.with_fewer_outsiders(quote, blur):
                quote = wider
    return None


def _rest(problem: Problem, seats: list[Seat]) -> Problem:
    caps = problem.caps.copy()
    caps[[seat.user for seat in seats]] = 0
    return replace(problem.only(problem.needs.keys() - {seat.job for seat in seats}), caps=caps)


def _without(haggler: Haggler, quote: Quote, crews: dict[int, list[Seat]]) -> Quote | None:
    is_free = np.append(haggler.problem.caps > 0, True)
    market = quote.market.only(is_free[quote.market.bids.user], ~np.isin(quote.market.event, list(crews)))
    events = haggler.problem.jobs_of_event.keys()
    if with_no_crew := events - set(market.events.tolist()):
        market = haggler.renewed(market, with_no_crew)
    return Quote.of(market, quote.prices * is_free) if len(market.events) == len(events) else None


def _surest_crews(quote: Quote, blur: float, *, is_hurried: bool) -> dict[int, list[Seat]]:
    """By event: for some, or in a hurry for all that can have one. No two crews have the same person."""
    market = quote.market
    appeal = np.add.reduceat(np.exp(-quote.bid_margin / blur), market.first_bid[:-1])
    doubt, _ = blurred(quote, np.log(appeal), blur)
    wanted = len(doubt) if is_hurried else max(_AT_A_TIME * len(doubt), (doubt < _SURE).sum())
    ends = np.append(market.first_shape[1:], len(market.event))
    is_taken = np.zeros(len(quote.prices), bool)
    is_taken[OUTSIDER] = True
    crews: dict[int, list[Seat]] = {}
    for tried, place in enumerate(np.argsort(doubt, kind="stable").tolist()):
        if crews and tried >= wanted:
            break
        gap, bids = _best_crew(quote, np.arange(market.first_shape[place], ends[place]), is_taken)
        if bids and (is_hurried or not crews or gap <= blur):
            crews[market.events.item(place)] = market.seats(bids)
            is_taken[market.bids.user[bids]] = True
    return crews


def _best_crew(quote: Quote, shapes: Indexes, is_taken: np.ndarray) -> tuple[float, list[int]]:
    """Its gap and its bids, of which there are none if no crew was found."""
    best: tuple[float, list[int]] = np.inf, []
    for shape in shapes[np.argsort(quote.shape_gap[shapes], kind="stable")[:_MOST_SHAPES_TRIED]].tolist():
        if quote.shape_gap[shape] >= best[0]:
            break
        if bids := _filled(quote, shape, is_taken):
            best = min(best, (quote.shape_gap[shape] + quote.bid_margin[bids].sum(), bids))
    return best


def _filled(quote: Quote, shape: int, is_taken: np.ndarray) -> list[int]:
    """Each share in turn goes to its best bidder who is still free."""
    market, uses = quote.market, quote.market.uses
    row = slice(uses.indptr[shape], uses.indptr[shape + 1])
    bids: list[int] = []
    for share in np.repeat(uses.indices[row], uses.data[row].astype(int)).tolist():
        own = np.arange(market.first_bid[share], market.first_bid[share + 1])
        users = market.bids.user[own]
        free = own[~is_taken[users] & (users[:, None] != market.bids.user[bids]).all(axis=1)]
        if not len(free):
            return []
        bids.append(int(free[quote.bid_margin[free].argmin()]))
    return bids
