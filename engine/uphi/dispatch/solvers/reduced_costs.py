"""Solves a program on few of its columns, with a proof that the rest could not have helped.

Any prices for the rows give a lower bound, and for each column a *reduced cost*: a solution that uses the column
costs at least the bound plus that. The prices come from the linear relaxation, but the bound is computed here, so it
holds whatever their accuracy.
"""

from dataclasses import dataclass, replace

import numpy as np

from uphi.dispatch.solvers import cbc
from uphi.dispatch.solvers.cbc import Answer
from uphi.dispatch.solvers.problem import is_down_to, tolerance
from uphi.dispatch.solvers.program import Program
from uphi.workers.clock import Clock, OutOfTime
from uphi_policy.values.arrays import Floats, Mask

_FIRST_COLUMNS = 3  # for each that the relaxation uses


@dataclass(frozen=True)
class Prices:
    bound: float
    reduced: Floats
    used: Mask

    @classmethod
    def of(cls, program: Program, relaxed: Answer) -> "Prices":
        assert relaxed.prices is not None and relaxed.values is not None
        prices = np.where(program.exact, relaxed.prices, np.minimum(relaxed.prices, 0))
        reduced = program.cost - program.matrix.T @ prices
        bound = float(prices @ program.limit + np.minimum(reduced, 0) @ program.upper)
        return cls(bound, np.where(program.integer, reduced, 0), relaxed.values > 1e-6)


def solve_priced(program: Program, prices: Prices, start: Floats | None, clock: Clock) -> Answer:
    best, bound = start, prices.bound
    wanted = _FIRST_COLUMNS * int(prices.used.sum())
    gap = _nth(prices.reduced, wanted)
    while True:
        cost = np.inf if best is None else float(program.cost @ best)
        if is_down_to(cost, bound):
            return Answer(best, True, cost)
        gap = min(gap, cost - prices.bound)
        keep = (prices.reduced <= gap + tolerance(prices.bound)) | prices.used | (best is not None and best > 0.5)
        elsewhere = prices.bound + prices.reduced[~keep].min(initial=np.inf)
        try:
            answer = _solve_on(program, keep, best, clock)
        except OutOfTime:
            return Answer(best, False, bound)
        if answer.values is not None and program.cost @ answer.values < cost:
            best, cost = answer.values, float(program.cost @ answer.values)
        bound = max(bound, min(cost if answer.proved else answer.bound, elsewhere))
        if not answer.proved or bound == np.inf:
            return Answer(best, answer.proved, bound)
        gap = _nth(prices.reduced, wanted := 4 * max(wanted, int(keep.sum()))) if best is None else np.inf


def _solve_on(program: Program, keep: Mask, start: Floats | None, clock: Clock) -> Answer:
    small, kept = program.restricted(keep)
    answer = cbc.solve(small, clock, start=None if start is None else start[kept])
    if answer.values is None:
        return answer
    values = np.zeros(len(keep))
    values[kept] = np.where(small.integer, np.round(answer.values), answer.values)
    return replace(answer, values=values)


def _nth(values: Floats, n: int) -> float:
    return float(np.partition(values, n)[n]) if n < len(values) else np.inf
