"""`one-site` beside the paper's formulation and the compact one in CBC, and CP-SAT. Building a model counts."""

import itertools
import math
import multiprocessing
import os
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from harness import duration, header, ratio, row, timed
from scenes import SPREADS, Scene

PATIENCE = 60  # seconds for each peer
SEEDS = {"scattered": range(1, 6), "one disaster": range(1, 11)}
Result = tuple[float | None, bool]  # the cost, and whether it is proved


def rows_of(
    scene: Scene, new_variable: Callable[[], Any], add: Callable[[Any], Any], total: Any, pairwise: bool
) -> Any:
    """Adds the rows to a model, and returns its objective."""
    matrix, seats = scene.matrix(), scene.needs.shape[1]
    takes = {(seat, user): new_variable() for seat, user in zip(*np.nonzero(matrix < np.inf), strict=True)}
    by_seat, by_user = defaultdict(list), defaultdict(lambda: defaultdict(list))
    for (seat, user), variable in takes.items():
        by_seat[seat].append(variable)
        by_user[user][seat // seats].append(variable)
    for variables in by_seat.values():
        add(total(variables) == 1)
    for by_event in by_user.values():
        if pairwise:
            for here, there in itertools.combinations(by_event.values(), 2):
                for one, other in itertools.product(here, there):
                    add(one + other <= 1)
            continue
        visits = [tasks[0] if len(tasks) == 1 else new_variable() for tasks in by_event.values()]
        add(total(visits) <= 1)
        for visit, tasks in zip(visits, by_event.values(), strict=True):
            for task in tasks * (len(tasks) > 1):
                add(task <= visit)
    return total([float(matrix[pair]) * variable for pair, variable in takes.items()])


def cbc(scene: Scene, pairwise: bool = False) -> Result:
    import mip

    model = mip.Model(solver_name=mip.CBC)
    model.verbose, model.max_mip_gap = 0, 0
    model.objective = rows_of(scene, lambda: model.add_var(var_type=mip.BINARY), model.add_constr, mip.xsum, pairwise)
    status = model.optimize(max_seconds=PATIENCE)
    return model.objective_value, status is mip.OptimizationStatus.OPTIMAL


def the_papers(scene: Scene) -> Result:
    return cbc(scene, pairwise=True)


def cp_sat(scene: Scene) -> Result:
    from ortools.sat.python import cp_model

    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    model.minimize(rows_of(scene, lambda: model.new_bool_var(""), model.add, cp_model.LinearExpr.sum, False))
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = PATIENCE, 2
    status = solver.solve(model)
    return solver.objective_value if status in (
        cp_model.OPTIMAL,
        cp_model.FEASIBLE,
    ) else None, status == cp_model.OPTIMAL


def quietly(peer: Callable[[Scene], Result], scene: Scene) -> tuple[float, Result]:
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    return timed(lambda: peer(scene))


def within_patience(peer: Callable[[Scene], Result], scene: Scene) -> tuple[float, Result]:
    with multiprocessing.get_context("spawn").Pool(1) as pool:  # leaving it ends a CBC that ignores its limit
        try:
            return pool.apply_async(quietly, (peer, scene)).get(PATIENCE + 15)
        except multiprocessing.TimeoutError:
            return PATIENCE, (None, False)


def compare(name: str, seed: int) -> None:
    scene = Scene.make(200, 50, 6, 0.2, SPREADS[name], seed)
    engine, events = scene.engine(), scene.events()
    ours, plan = timed(lambda: engine.assign(events, mode="one-site", time_limit=PATIENCE))
    row(f"{name}, seed {seed}", "uphi", duration(ours), "1x", f"{plan.cost:,.3f}", plan.status)
    peers = {"compact, CBC": cbc} | ({"the paper's, CBC": the_papers, "compact, CP-SAT": cp_sat} if seed == 1 else {})
    for solver, peer in peers.items():
        seconds, (cost, proved) = within_patience(peer, scene)
        assert cost is None or cost > plan.bound - 1e-6
        assert not (proved and plan.status == "optimal") or math.isclose(cost, plan.cost, rel_tol=1e-6)
        times = f"{'' if proved else 'over '}{ratio(seconds, ours)}"
        row(
            "",
            solver,
            duration(seconds),
            times,
            f"{cost:,.3f}" if cost else "none",
            "optimal" if proved else "not proved",
        )


if __name__ == "__main__":
    warm_up = Scene.make(200, 50, 6, 0.2, SPREADS["scattered"], seed=0)
    warm_up.engine().assign(warm_up.events(), mode="one-site")  # imports the solvers, and starts the worker
    header("200 users, 50 events x 6 seats, 20% qualified", "solver", "time", "against uphi", "cost", "status")
    for name, seeds in SEEDS.items():
        for seed in seeds:
            compare(name, seed)
    header("ten times that, `--time-limit 10`", "time", "status", "cost", "bound", "gap")
    for name, spread in SPREADS.items():
        scene = Scene.make(2_000, 500, 6, 0.2, spread)
        engine, events = scene.engine(), scene.events()
        seconds, plan = timed(lambda: engine.assign(events, mode="one-site", time_limit=10))  # noqa: B023
        row(
            name,
            duration(seconds),
            plan.status,
            f"{plan.cost:,.0f}",
            f"{plan.bound:,.0f}",
            f"{1 - plan.bound / plan.cost:.2%}",
        )
