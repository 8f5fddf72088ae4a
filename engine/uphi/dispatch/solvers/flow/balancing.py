"""Solves a transportation problem exactly: on a few pairs for each job, until no other pair would be wanted."""

from itertools import count, islice

import numpy as np

from uphi.dispatch.solvers.flow.network import Network
from uphi.dispatch.solvers.flow.transport import Transport
from uphi.workers.clock import Clock
from uphi_policy.values.arrays import Floats, Indexes, Mask

UNITS = 10**11  # in an average seat of the known plan; costs are rounded down to whole ones
_SPARE_PAIRS = 12  # for each job
_MANY_PAIRS = 20_000
_ROUNDS_UNPRICED = 8  # where few seats compete, these are enough


class Balancing:
    """Moves prices until every job can have its cheapest givers at once. It can be stopped at any time."""

    def __init__(self, transport: Transport, known: Mask, ceiling: float, prices: Floats) -> None:
        """The `known` pairs can fill every seat, for no more than the `ceiling`. Any `prices` will do to start from."""
        self._transport, self._known, self._ceiling = transport, known, ceiling
        self._unit = ceiling / int(transport.need.sum()) / UNITS
        self._cost, self._prices = self._in_units(transport.cost), self._in_units(prices)
        self._sent = np.zeros(len(transport.job), np.intp)
        self._worth = np.zeros(len(transport.need), np.intp)  # by job: the most that it pays for a seat
        self._all = np.arange(len(transport.job))
        self.bound = 0.0

    @property
    def prices(self) -> Floats:
        prices: Floats = self._prices.astype(float) * self._unit
        return prices

    def cheapest(self, clock: Clock) -> Indexes:
        """How many seats each pair fills."""
        pairs = None if self._is_crowded() else self._promising()
        if pairs is None or not self._balance(pairs, clock, _ROUNDS_UNPRICED):
            for prices in self._transport.rough_prices(self._unit * UNITS, clock):
                self._prices = self._in_units(prices)
            pairs = self._promising()
            self._balance(pairs, clock)
        while self._is_any_wanted():
            pairs = np.union1d(pairs, self._promising())
            self._balance(pairs, clock)
        self.bound = float(self._sent @ self._cost) * self._unit
        return self._sent

    def good_enough(self, is_allowed: Mask) -> Indexes:
        """In a hurry: the prices stand, and seats move along the pairs that cost least to change."""
        pairs = self._promising()
        pairs, network = self._network(pairs[is_allowed[pairs]])
        loss, most = np.abs(network.reduced), UNITS // 10_000
        while network.excess.any():
            network.send(loss <= most)
            most *= 3
        sent = np.zeros_like(self._sent)
        sent[pairs] = network.flow[: len(pairs)]
        return sent

    def _is_crowded(self) -> bool:
        """Is the known plan far above what the jobs would pay with no rivals, and no prices are known yet?"""
        transport = self._transport
        alone = (transport.need * np.minimum.reduceat(transport.cost, transport.starts[:-1])).sum()
        return not self._prices.any() and len(transport.job) > _MANY_PAIRS and self._ceiling > 2 * alone

    def _in_units(self, amounts: Floats) -> Indexes:
        return (np.minimum(amounts, 2 * self._ceiling) / self._unit).astype(np.intp)  # no best plan pays as much

    def _balance(self, pairs: Indexes, clock: Clock, most_rounds: int | None = None) -> bool:
        """The best plan on these pairs, unless the rounds run out."""
        pairs, network = self._network(pairs)
        self._sent[:] = 0
        for number in islice(count(), most_rounds):
            self._sent[pairs] = network.flow[: len(pairs)]
            below_the_sink = network.potential[-1] - network.potential[:-1]
            self._worth, prices = np.split(below_the_sink, [len(self._transport.need)])
            self._prices = np.maximum(prices, 0)
            if not network.excess.any():
                return True
            clock.check()
            network.advance(backwards=number % 2 == 0)
        return False

    def _is_any_wanted(self) -> bool:
        """Would some job rather have a pair that it lacks than what it has?"""
        transport = self._transport
        is_a_bargain = self._asked(self._all) < self._worth[transport.job]
        return bool((is_a_bargain & (self._sent < transport.most)).any())

    def _asked(self, pairs: Indexes) -> Indexes:
        return self._cost[pairs] + self._prices[self._transport.giver[pairs]]

    def _ranked(self, pairs: Indexes) -> tuple[Indexes, Indexes]:
        """Each job's from the cheapest, prices included; and the seats that the job still lacks at each."""
        transport = self._transport
        pairs = pairs[np.lexsort((2 * self._asked(pairs) - (self._sent[pairs] > 0), transport.job[pairs]))]
        job, most = transport.job[pairs], transport.most[pairs]
        offered = np.cumsum(most) - most
        first = np.searchsorted(job, np.arange(len(transport.need)))
        return pairs, (transport.need + offered[first])[job] - offered

    def _promising(self) -> Indexes:
        """The known pairs, and each job's cheapest: twice what it needs, and some more. They give a bound too."""
        transport = self._transport
        pairs, lacking = self._ranked(self._all)
        most, taken = transport.most[pairs], np.flatnonzero(lacking > 0)
        paid = np.minimum(lacking[taken], most[taken]) * self._asked(pairs[taken]).astype(float)
        self.bound = max(self.bound, paid.sum() * self._unit - (transport.room * self.prices).sum())
        is_early = -lacking < transport.need[transport.job[pairs]] + _SPARE_PAIRS * most
        return np.sort(pairs[is_early | self._known[pairs]])

    def _network(self, pairs: Indexes) -> tuple[Indexes, Network]:
        """Each job takes its cheapest, whoever else does. Nodes: the jobs, the givers, a sink. The pairs come first."""
        transport, prices = self._transport, self._prices
        pairs, lacking = self._ranked(pairs)
        job, giver, most = transport.job[pairs], transport.giver[pairs], transport.most[pairs]
        jobs, givers = len(transport.need), len(prices)
        sent, worth = np.clip(lacking, 0, most), np.zeros(jobs, np.intp)
        np.maximum.at(worth, job[sent > 0], self._asked(pairs[sent > 0]))
        load = np.bincount(giver, sent, givers).astype(np.intp)
        return pairs, Network(
            tail=np.append(job, jobs + np.arange(givers)),
            head=np.append(jobs + giver, np.full(givers, jobs + givers)),
            capacity=np.append(most, transport.room),
            cost=np.append(self._cost[pairs], np.zeros(givers, np.intp)),
            flow=np.append(sent, np.where(prices > 0, transport.room, np.minimum(load, transport.room))),
            supply=np.concatenate([transport.need, np.zeros(givers, np.intp), [-transport.need.sum()]]),
            potential=np.concatenate([-worth, -prices, [0]]),
        )
