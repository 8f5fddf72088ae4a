"""A bound and a good plan for a `one-site` problem whose linear relaxation would take too long.

Put a wage on each job, and let everyone choose the event that pays them best after their travel. What the wages come
to, less everyone's profit, is a lower bound whatever the wages are, and it still is with ties and pins left out. Wages
rise where too few come and fall where too many do. A person's profit is then a fair price for sending them.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from uphi.dispatch.solvers.greedy import Filler
from uphi.dispatch.solvers.problem import Problem, Seat
from uphi.dispatch.solvers.shortlist import Graph, Shortlist
from uphi.workers.clock import Clock
from uphi_policy.values.arrays import Floats, Indexes

_STEPS = 100  # in a round
_MEMORY = 0.9  # of the last direction; without it the wages zigzag


class _Market:
    def __init__(self, problem: Problem, graph: Graph, taken: NDArray[np.bool_]) -> None:
        self.graph, self._pays_trips = graph, problem.objective == "trips"
        pairs = np.flatnonzero(~taken[graph.users[graph.person]])
        self._job, self._cost, person = graph.job[pairs], graph.cost[pairs], graph.person[pairs]
        # A choice is a person's visit to an event; for someone with one seat, a single job.
        place = np.where(graph.cap[person] > 1, graph.event[self._job], graph.event.max() + 1 + self._job)
        _, first, self._choice = np.unique(
            person * (place.max(initial=0) + 1) + place, return_index=True, return_inverse=True
        )
        self._chooser, self._journey = person[first], self._cost[first]
        # Above this, someone who is not listed would come too.
        sharing = np.bincount(graph.event)[graph.event] if self._pays_trips else 1
        self.ceiling = np.where(
            graph.beyond < np.inf, np.nan_to_num(graph.beyond, posinf=0) * graph.weight / sharing, np.inf
        )

    def at(self, wages: Floats) -> tuple[float, Floats, Indexes]:
        """The bound, each person's profit, and how many each job is short of."""
        pay = wages.take(self._job) - (0 if self._pays_trips else self._cost)
        paid = np.flatnonzero(pay > 0)
        choice = self._choice.take(paid)
        worth = np.bincount(choice, pay.take(paid), len(self._chooser)) - (self._journey if self._pays_trips else 0)
        open_choices = np.flatnonzero(worth > 0)
        chooser, profit = self._chooser.take(open_choices), np.zeros(len(self.graph.users))
        np.maximum.at(profit, chooser, worth.take(open_choices))
        best = open_choices[worth.take(open_choices) == profit.take(chooser)]
        chosen = np.zeros(len(worth), bool)
        chosen[best[np.diff(self._chooser[best], prepend=-1) > 0]] = True
        coming = np.bincount(self._job.take(paid[chosen.take(choice)]), minlength=len(wages))
        return float(wages @ self.graph.count - profit.sum()), profit, self.graph.count - coming


class Wages:
    def __init__(self, problem: Problem, shortlist: Shortlist, clock: Clock, start: list[Seat]) -> None:
        """`start` is a complete plan, whose costs are the first guess."""
        self.problem, self.shortlist, self.clock = problem, shortlist, clock
        graph = shortlist.graph(problem)
        self._wages = np.zeros(graph.jobs.max() + 1)  # by the problem's job
        self._wages[graph.jobs] = typical = problem.score(start).cost / problem.seats
        self._stride = 0.15 * typical
        self._prices = np.zeros(len(problem.caps))

    def bounds(self, rounds: int) -> Iterator[float]:
        """Each is a lower bound on a complete plan's cost."""
        nobody = np.zeros(len(self.problem.caps), bool)
        for _ in range(rounds):
            bound, was_held_down, _ = self._adjust(self.problem, nobody, self._wages, self._stride, _STEPS)
            self._stride /= 1 if was_held_down else 2
            yield bound

    def plan(self, thrift: float) -> list[Seat] | None:
        """Staff a few events, adjust the wages to who is left, and so on. `thrift` spares people."""
        filler, wages = Filler(self.problem, self.shortlist), self._wages.copy()
        left, spared = filler.events, thrift * float(np.median(wages[list(self.problem.needs)]))
        while left:
            rest = self.problem.only(job for event in left for job in self.problem.jobs_of_event[event])
            steps = _STEPS // 5 if len(left) * 4 > len(filler.events) else _STEPS // 2
            stride = 0.1 * float(np.median(wages[list(rest.needs)]))
            *_, graph = self._adjust(rest, filler.taken, wages, stride, steps)
            now = max(1, len(left) // 6)
            if not filler.staff(left[:now], graph, self._prices + spared, self.clock):
                return None
            left = left[now:]
        return filler.roster.seats()

    def _adjust(
        self, problem: Problem, taken: NDArray[np.bool_], all_wages: Floats, stride: float, steps: int
    ) -> tuple[float, bool, Graph]:
        graph = self.shortlist.graph(problem)
        market, wages, bound = _Market(problem, graph, taken), all_wages[graph.jobs], 0.0
        direction, prices = np.zeros(len(wages)), self._prices[graph.users]
        for _ in range(steps):
            self.clock.check()
            wages = np.clip(wages + stride * direction, 0, market.ceiling)
            value, profit, short = market.at(wages)
            bound, direction = max(bound, value), _MEMORY * direction + (1 - _MEMORY) * np.clip(short, -2, 2)
            prices += (profit - prices) * 0.15
        all_wages[graph.jobs], self._prices[graph.users] = wages, prices
        held_down = wages >= 0.97 * market.ceiling
        self.shortlist.widen(graph.jobs[held_down])
        return bound, bool(held_down.mean() > 0.05), graph
