"""CBC, in a process that can be killed: it may ignore its time limit and Ctrl-C, hang after a fork, or crash."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from uphi.dispatch.solvers.program import Program
from uphi.workers.clock import Clock, OutOfTime
from uphi.workers.pool import Workers
from uphi_grammar.errors import NoAnswerError
from uphi_policy.values.arrays import Floats

_SCALED_COST = 2**14  # CBC's tolerances are absolute, so small costs are scaled up until they are negligible
_HIGHEST_COST = 2**40  # near 1e15, CBC takes a program for infeasible


@dataclass(frozen=True)
class Answer:
    """With no values, `proved` means infeasible; with values, optimal."""

    values: Floats | None
    proved: bool
    bound: float = 0.0
    prices: Floats | None = None  # of the rows, for a relaxation


_WORKERS = Workers(Path(__file__).with_name("cbc_worker.py"), "the solver, CBC,")


def solve(
    program: Program, clock: Clock, *, start: Floats | None = None, relax: bool = False, cutoff: float | None = None
) -> Answer:
    """With a `cutoff`, much dearer solutions do not count, and the relaxation is taken to be tight already."""
    empty = np.diff(program.matrix.indptr) == 0
    if (program.limit[empty] < 0).any() or program.limit[empty & program.exact].any():
        return Answer(None, True)
    if empty.all():  # python-mip has no answer for a model without rows or columns; no cost is negative
        return Answer(np.zeros(len(program.cost)), True, 0.0, np.zeros(len(empty)))
    clock.check()
    scale = _scale(program, cutoff)
    matrix = program.matrix
    request = {name: getattr(program, name).tolist() for name in ("upper", "integer", "limit", "exact")} | {
        "cost": (program.cost * scale).tolist(),
        "rows": (matrix.indptr.tolist(), matrix.indices.tolist(), matrix.data.tolist()),
        "start": None if start is None else start.tolist(),
        "relax": relax,
        "cutoff": None if cutoff is None else (cutoff * scale + 1) * 1.001,  # CBC keeps six digits of it
        "seconds": max(clock.left * 0.75, clock.left - 2),  # time to hand over what it has, before it is killed
    }
    try:
        return _read(_WORKERS.ask(request, clock.left), scale)
    except TimeoutError:
        raise OutOfTime from None


def _scale(program: Program, cutoff: float | None) -> float:
    """A power of two. Without a cutoff, the costs that matter may be far below the dearest, so it shrinks them less."""
    dearest = max(program.cost.max(), cutoff or 0)
    wanted = min(max(dearest, _SCALED_COST), _HIGHEST_COST) if cutoff is None else _SCALED_COST
    return 2.0 ** math.floor(math.log2(wanted / dearest)) if dearest > 1e-200 else 1.0


def _read(answer: dict[str, Any], scale: float) -> Answer:
    status = answer["status"]
    if status not in ("OPTIMAL", "FEASIBLE", "INFEASIBLE", "NO_SOLUTION_FOUND", "TRUNCATED"):
        raise NoAnswerError(f"the solver, CBC, failed: {status}")
    # CBC can take a search that its time limit cut short for a finished one, so only an answer in time is a proof.
    proved = status in ("OPTIMAL", "INFEASIBLE") and not answer["timed_out"]
    values, prices = (None if answer[key] is None else np.array(answer[key], float) for key in ("values", "prices"))
    return Answer(values, proved, (answer["bound"] or 0.0) / scale, None if prices is None else prices / scale)
