"""Workflows of 60 steps and 500 users, beside CP-SAT. Building a model counts, and so does uphi's explanation."""

from itertools import combinations
from typing import Any

from harness import duration, header, in_a_fresh_process, ratio, row, timed
from workflows import TEAMS, Workflow

PATIENCE = 12  # seconds
SEEDS = (1, 2, 3)
FAMILIES = {  # so many constraints that a plan is hard to find, or to rule out
    "10 separate, 58 at_most": {"separate": 10, "at_most_three": 58},
    "184 separate, 40 at_most": {"separate": 184, "at_most_three": 40},
    "230 separate, 52 at_most": {"separate": 230, "at_most_three": 52},
    "370 separate, 34 at_most": {"separate": 370, "at_most_three": 34},
    "184, 38, and 2 together": {"separate": 184, "at_most_three": 38, "together": 2},
    "184, 36, and 6 same": {"separate": 184, "at_most_three": 36, "one_team": 6},
    "184, 30, and limit 5": {"separate": 184, "at_most_three": 30, "capacity": 5},
}


def add_pattern(model: Any, workflow: Workflow, takes: list[dict[int, Any]]) -> None:
    """As in uphi: a variable says that two steps have one user, and of any four steps of an `at_most` some two do."""
    pairs = {pair for steps in workflow.at_most_three for pair in combinations(sorted(steps), 2)}
    pairs |= {tuple(sorted(steps)) for steps in workflow.together}
    same = {pair: model.new_bool_var("") for pair in sorted(pairs)}
    for (first, second), literal in same.items():
        for user in takes[first].keys() | takes[second].keys():
            model.add(takes[first].get(user, 0) == takes[second].get(user, 0)).only_enforce_if(literal)
    for steps in workflow.at_most_three:
        for four in combinations(sorted(steps), 4):
            model.add_bool_or(same[pair] for pair in combinations(four, 2))
    for steps in workflow.together:
        model.add_bool_or(same[tuple(sorted(steps))])
    for steps in workflow.separate:
        model.add_bool_or(~same.setdefault(tuple(sorted(steps)), model.new_bool_var("")))
    for three in combinations(range(workflow.steps), 3):
        if all(pair in same for pair in combinations(three, 2)):
            a, b, c = (same[pair] for pair in combinations(three, 2))
            for clause in ((~a, ~b, c), (~a, b, ~c), (a, ~b, ~c)):
                model.add_bool_or(clause)


def model_of(workflow: Workflow) -> Any:
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    takes: list[dict[int, Any]] = [{} for _ in range(workflow.steps)]
    for user, steps in enumerate(workflow.authorised):
        for step in steps:
            takes[step][user] = model.new_bool_var("")
        if workflow.capacity:
            model.add(sum(takes[step][user] for step in steps) <= workflow.capacity)
    for takers in takes:
        model.add_exactly_one(takers.values())
    for first, second in workflow.separate:
        for user in takes[first].keys() & takes[second].keys():
            model.add_at_most_one(takes[first][user], takes[second][user])
    for steps in workflow.one_team:
        is_chosen = [model.new_bool_var("") for _ in range(TEAMS)]
        model.add_exactly_one(is_chosen)
        for step in steps:
            for user, literal in takes[step].items():
                model.add_implication(literal, is_chosen[workflow.teams[user]])
    add_pattern(model, workflow, takes)
    return model


def cp_sat(workflow: Workflow) -> tuple[float, str]:
    from ortools.sat.python import cp_model

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = PATIENCE, 2
    seconds, status = timed(lambda: solver.solve(model_of(workflow)))
    return seconds, {cp_model.OPTIMAL: "optimal", cp_model.INFEASIBLE: "infeasible"}.get(status, "unknown")


def compare(name: str, seed: int) -> None:
    workflow = Workflow.make(seed, **FAMILIES[name])
    engine, demand = workflow.engine(), workflow.demand()
    ours, plan = timed(lambda: engine.assign(demand, mode="one-site", time_limit=PATIENCE))
    theirs, status = in_a_fresh_process(cp_sat, workflow)
    assert status == plan.status or "unknown" in (status, plan.status)
    times = f"over {ratio(theirs, ours)}" if status == "unknown" else ratio(theirs, ours)
    row(name, seed, duration(ours), plan.status, duration(theirs), status, times)


if __name__ == "__main__":
    small = Workflow.make(0, separate=5, at_most_three=5, steps=10, users=30)
    small.engine().assign(small.demand(), mode="one-site")  # imports the solvers
    header("constraints", "seed", "uphi", "status", "CP-SAT", "status", "against uphi")
    for name in FAMILIES:
        for seed in SEEDS:
            compare(name, seed)
