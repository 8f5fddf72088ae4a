"""Solves a program with python-mip. It runs in a worker process, and imports nothing of uphi so as to start quickly."""

import time
from typing import Any

import mip
import mip.cbc

# With a tight relaxation and a cutoff, cuts, heuristics and extra strong branching do not pay for themselves.
_WITH_A_CUTOFF = {
    "heuristicsOnOff": "off",
    "VndVariableNeighborhoodSearch": "off",
    "feasibilityJump": "off",
    "strongBoostRows": "0",
    "strongBoostSize": "0",
    "lpMethod": "dual",
}


def answer(request: dict[str, Any]) -> dict[str, Any]:
    started = time.monotonic()
    model = mip.Model(solver_name=mip.CBC)  # by name, or python-mip prefers Gurobi
    model.verbose = 0
    # Parallel solves and preprocessing are both known to give wrong answers. Even 1 starts a thread beside the main
    # one, and a search that is over quickly can then stall.
    model.threads = 0
    model.preprocess = 0
    model.max_mip_gap = 0  # the default calls a plan optimal when it is within 0.01%
    model.max_mip_gap_abs = 1e-7
    # These programs need few nodes, and with its defaults CBC spends most of its time on dense cuts at the root.
    model.cut_passes = 1
    for generator in ("reduceAndSplitCuts", "reduce2AndSplitCuts", "liftAndProjectCuts"):
        mip.cbc.cbc_set_parameter(model.solver, generator, "off")
    if request["cutoff"] is not None:
        model.cutoff = request["cutoff"]
        model.cuts = 0
        for name, value in _WITH_A_CUTOFF.items():
            mip.cbc.cbc_set_parameter(model.solver, name, value)
    columns = zip(request["cost"], request["upper"], request["integer"], strict=True)
    variables = [
        model.add_var(obj=c, ub=u, var_type=mip.INTEGER if whole else mip.CONTINUOUS) for c, u, whole in columns
    ]
    starts, indices, values = request["rows"]
    for first, last, limit, exact in zip(starts, starts[1:], request["limit"], request["exact"], strict=False):
        terms = [variables[index] for index in indices[first:last]]
        model.add_constr(mip.LinExpr(terms, values[first:last], -limit, mip.EQUAL if exact else mip.LESS_OR_EQUAL))
    if request["start"]:
        model.start = [(variable, value) for variable, value in zip(variables, request["start"], strict=True) if value]
    seconds = max(0.01, request["seconds"] - (time.monotonic() - started))
    status = model.optimize(max_seconds=seconds, relax=request["relax"])
    solved = status in (mip.OptimizationStatus.OPTIMAL, mip.OptimizationStatus.FEASIBLE)
    return {
        "status": status.name,
        "timed_out": time.monotonic() - started >= request["seconds"],
        "values": [variable.x for variable in variables] if solved else None,
        "prices": [row.pi for row in model.constrs] if solved and request["relax"] else None,
        "bound": model.objective_bound if status is mip.OptimizationStatus.FEASIBLE else None,
    }
