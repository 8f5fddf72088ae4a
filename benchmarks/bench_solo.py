"""`solo` beside a dense matrix and a min-cost flow; then a million people. Times run from events to a plan."""

import math
import statistics
from functools import partial

import numpy as np
from scipy.optimize import linear_sum_assignment

from harness import duration, header, in_a_fresh_process, median_ratio, peak_mb, ratio, row, timed
from scenes import SPREADS, Scene

TURNS, PATIENCE = 7, 30  # for each peer: so many runs, or seconds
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
    first, plan = timed(lambda: engine.assign(events))
    row(name, "uphi, its first call on an engine", duration(first), "", f"{plan.cost:,.3f}")
    for solver, peer in {"a dense matrix and scipy": dense, "OR-Tools min-cost flow": min_cost_flow}.items():
        turns: list[tuple[float, float]] = []  # theirs, then ours, so that a busy machine slows both
        while len(turns) < TURNS and sum(theirs for theirs, _ in turns) < PATIENCE:
            theirs, cost = timed(partial(peer, scene))
            ours, plan = timed(lambda: engine.assign(events), 2)
            assert plan.status == "optimal" and math.isclose(plan.cost, cost, rel_tol=1e-6)
            turns.append((theirs, ours))
        theirs, ours = map(statistics.median, zip(*turns, strict=True))
        row(name, f"uphi; {solver}", f"{duration(ours)}; {duration(theirs)}", median_ratio(turns), f"{cost:,.3f}")


if __name__ == "__main__":
    header("100,000 users x 1,000 seats, 8% qualified", "solver", "time", "against uphi", "cost")
    for name, spread in SPREADS.items():
        compare(name, spread)
    header("1,000,000 users x 5,000 seats", "time", "against scattered", "status", "peak memory, with loading")
    results = {name: in_a_fresh_process(a_million, spread) for name, spread in (SPREADS | {"one site": 0}).items()}
    for name, (seconds, status, peak) in results.items():
        row(name, duration(seconds), ratio(seconds, results["scattered"][0]), status, f"{peak:,.0f} MB")
