"""`solo` beside a dense matrix and a min-cost flow; then a million people. Times run from events to a plan."""

import math

import numpy as np
from scipy.optimize import linear_sum_assignment

from harness import duration, header, in_a_fresh_process, peak_mb, ratio, row, timed
from scenes import SPREADS, Scene

SCALE = 10**6  # OR-Tools takes whole costs


def dense(scene: Scene) -> float:
    matrix = scene.matrix()
    return matrix[linear_sum_assignment(matrix)].sum()


def min_cost_flow(scene: Scene) -> float:
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    matrix = scene.matrix()
    seats, users = matrix.shape
    seat, user = np.nonzero(matrix < np.inf)
    minutes, flow, sink = matrix[seat, user], SimpleMinCostFlow(), seats + users
    arcs = flow.add_arcs_with_capacity_and_unit_cost(
        seat, seats + user, np.ones_like(seat), np.round(minutes * SCALE).astype(int)
    )
    ones = np.ones(users, int)
    flow.add_arcs_with_capacity_and_unit_cost(seats + np.arange(users), ones * sink, ones, ones * 0)
    flow.set_nodes_supplies(np.append(np.arange(seats), sink), np.append(np.ones(seats, int), -seats))
    assert flow.solve() == flow.OPTIMAL
    return minutes[flow.flows(arcs) > 0].sum()


def a_million(spread: float) -> tuple[float, str, float]:
    scene = Scene.make(1_000_000, 1_000, 5, 0.08, spread)
    engine, events = scene.engine(), scene.events()
    seconds, plan = timed(lambda: engine.assign(events))
    return seconds, plan.status, peak_mb()


def compare(name: str, spread: float) -> None:
    scene = Scene.make(100_000, 250, 4, 0.08, spread)
    engine, events = scene.engine(), scene.events()
    ours, theirs = math.inf, math.inf
    for _ in range(3):  # by turns, so that a busy machine slows both
        (one, plan), (other, cost) = timed(lambda: engine.assign(events), 2), timed(lambda: dense(scene))
        ours, theirs = min(ours, one), min(theirs, other)
    flow_time, flow_cost = timed(lambda: min_cost_flow(scene))
    assert plan.status == "optimal" and math.isclose(plan.cost, cost) and math.isclose(cost, flow_cost, rel_tol=1e-6)
    for solver, seconds in {
        "uphi": ours,
        "a dense matrix and scipy": theirs,
        "OR-Tools min-cost flow": flow_time,
    }.items():
        row(name, solver, duration(seconds), ratio(seconds, ours), f"{cost:,.3f}")


if __name__ == "__main__":
    header("100,000 users x 1,000 seats, 8% qualified", "solver", "time", "against uphi", "cost")
    for name, spread in SPREADS.items():
        compare(name, spread)
    header("1,000,000 users x 5,000 seats", "time", "status", "peak memory, with loading and workers")
    for name, spread in SPREADS.items():
        seconds, status, peak = in_a_fresh_process(a_million, spread)
        row(name, duration(seconds), status, f"{peak:,.0f} MB")
