"""Pricing whole crews agrees with brute force and with the general model, whichever of its steps finds the plan."""

import math
import random
from contextlib import ExitStack
from itertools import cycle, islice
from unittest import mock

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import uphi
from brute_force import Roster
from uphi.dispatch.solvers import cbc, search
from uphi.dispatch.solvers.crews import bidding, partition, solve
from uphi.dispatch.solvers.crews.shapes import shapes_of
from uphi.dispatch.solvers.program import ProgramBuilder
from uphi.workers.clock import Clock

HANDICAPS = {
    "none": [],
    "no dive": [(solve, "dive", lambda *_: None)],
    "rough prices": [(solve, "dive", lambda *_: None), (solve, "_FINEST_BLUR", 0.5)],
    "all pooled": [(solve, "dive", lambda *_: None), (partition, "_MOST_STARTED", 0)],
    "too large": [(bidding, "_MOST_TRIED", 0)],
}
seeds, handicaps = st.integers(0, 2**32), st.sampled_from(sorted(HANDICAPS))
modes = st.sampled_from(["one-site", "one-site", "capped-one-site", "solo"])
objectives = st.sampled_from(["total", "trips"])


def under(handicap):
    stack = ExitStack()
    for patch in HANDICAPS[handicap]:
        stack.enter_context(mock.patch.object(*patch))
    return stack


def tie_among(rng, tasks):
    among = rng.sample(tasks, rng.randint(2, len(tasks)))
    separate, same = {"separate": among}, {"same": "ward", "among": among}
    return rng.choice([separate, same, same, {"together": among[:2]}, {"at_most": 2, "among": among}])


def town(seed):
    """Events that compete, with every kind of demand that stays within one. Some people share a station."""
    rng = random.Random(seed)
    stations = [(rng.uniform(0, 0.2), rng.uniform(0, 0.2)) for _ in range(rng.choice([2, 5, 1000]))]
    users = [
        {"id": f"u{n}", "skills": rng.sample("abcde", rng.randint(1, 4)), "ward": rng.choice([None, *"xxyyz"])}
        | dict(zip(("lat", "lon"), rng.choice(stations), strict=True))
        for n in range(rng.randint(15, 45))
    ]
    spread, free = rng.choice([0, 0.001, 0.2]), list(users)
    events, constraints = [], []
    for number in range(rng.randint(2, 7)):
        skills = rng.sample("abcde", rng.randint(1, 4))
        tasks = [{"id": skill, "needs": f"IS(skills,{skill})", "count": rng.choice([1, 1, 1, 2])} for skill in skills]
        if rng.random() < 0.2:
            pinned = free.pop()
            for task in (task for task in tasks[:2] if task["id"] in pinned["skills"]):
                task["pin"] = pinned["id"]
        place = {"lat": rng.uniform(0, spread), "lon": rng.uniform(0, spread)}
        events.append({"id": f"e{number}", "tasks": tasks, "weight": rng.choice([0, 0.01, 1, 1, 1, 3]), **place})
        for _ in range(rng.choice([0, 0, 1, 2]) if len(skills) > 1 else 0):
            constraints.append(tie_among(rng, [f"e{number}.{skill}" for skill in skills]))
    extras = rng.sample(["limit 2 when IS(skills,a)", "limit 3", "penalty 4min when IS(skills,b)"], rng.randint(0, 3))
    policy = "\n".join(["attribute skills: set", "attribute ward: text", *extras])
    return uphi.loads(policy, users=users), {"events": events, "constraints": constraints}


def disaster(users, events, **travel):
    rng = random.Random(1)
    people = [
        {"id": n, "skills": rng.sample("abcdefghij", 3), "lat": rng.uniform(-1, 1), "lon": rng.uniform(-1, 1)}
        for n in range(users)
    ]
    tasks = [[{"id": s, "needs": f"IS(skills,{s})"} for s in rng.sample("abcdefghij", 4)] for _ in range(events)]
    calls = [{"id": n, "lat": rng.uniform(0, 0.002), "lon": 0, "tasks": own} for n, own in enumerate(tasks)]
    return uphi.loads("attribute skills: set", users=people, **travel), calls


@pytest.mark.usefixtures("list_width")
@given(seeds, modes, objectives, handicaps)
def test_against_brute_force(seed, mode, objective, handicap):
    rng = random.Random(seed)
    roster = Roster(rng, people=7, most_seats=6, extras=True, ties=(0, 2))
    groups = [[f"{event['id']}.{task['id']}" for task in event["tasks"]] for event in roster.events]
    roster.constraints = [tie_among(rng, tasks) for tasks in groups if len(tasks) > 1 and rng.random() < 0.4]
    best = roster.best(mode, objective, None)
    with under(handicap):
        plan = roster.assign(mode=mode, objective=objective)
    assert (plan.status, plan.cost) == (
        ("optimal", pytest.approx(best[-1], abs=1e-6)) if best else ("infeasible", None)
    )


@pytest.mark.usefixtures("list_width")
@settings(max_examples=settings().max_examples // 2)
@given(seeds, modes, objectives, handicaps)
@example(665, "one-site", "trips", "none")  # one group leaves at home someone whom another could use
@example(161, "one-site", "total", "no dive")  # tasks that go together weigh more than the rest of their event
def test_against_the_general_model(seed, mode, objective, handicap):
    engine, demand = town(seed)
    general, seen = engine.assign(demand, mode=mode, objective=objective, solver="mip"), []
    with under(handicap):
        plan = engine.assign(demand, mode=mode, objective=objective, progress=seen.append)
    assert (plan.status, plan.cost) == (general.status, general.cost and pytest.approx(general.cost, rel=1e-9))
    assert all(each.bound <= plan.cost * (1 + 1e-9) + 1e-9 for each in seen if plan.cost is not None)


@pytest.mark.parametrize("objective", ["total", "trips"])
@pytest.mark.parametrize("partial", [None, "events"])
def test_a_disaster_is_proved_without_the_general_model(objective, partial, monkeypatch):
    engine, events = disaster(70, 12)
    general = engine.assign(events, mode="one-site", objective=objective, solver="mip")
    monkeypatch.setattr(search, "Formulation", lambda *_: pytest.fail("the general model was asked"))
    plan = engine.assign(events, mode="one-site", objective=objective, partial=partial)
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(general.cost, rel=1e-9))


def test_with_no_time_to_price_again_a_dive_still_beats_the_first_plan(monkeypatch):
    engine, events = disaster(200, 50)
    monkeypatch.setattr("uphi.dispatch.solvers.crews.diving._FOR_REPRICING", 1e-30)
    monkeypatch.setattr(solve.Proof, "outcomes", lambda _: iter(()))
    monkeypatch.setattr("uphi.dispatch.solvers.solve.solve_in_parts", lambda *arguments: arguments[3])
    seen = []
    plan = engine.assign(events, mode="one-site", time_limit=600, progress=seen.append)
    assert plan.status == "feasible"
    assert 0.9 * plan.cost < plan.bound < plan.cost < seen[0].cost


@pytest.mark.parametrize(
    ("counts", "cap", "separate", "at_most", "expected"),
    [
        ((1,) * 6, 6, [], [], 203),  # Bell's number
        ((1,) * 4, 2, [], [], 10),
        ((2, 2), 2, [], [], 3),
        ((1, 1, 1), 3, [0b011], [], 3),
        ((1, 1, 1, 1), 4, [], [(0b0111, 1)], 2),
        ((1, 1), 2, [0b11], [(0b11, 1)], 0),
    ],
)
def test_shapes(counts, cap, separate, at_most, expected):
    shapes = shapes_of(counts, cap).keeping(separate, at_most)
    assert shapes.uses.shape[0] == expected
    assert (shapes.uses @ shapes.has_task == counts).all()


def test_events_of_no_weight_do_not_list_everyone(monkeypatch):
    engine, events = disaster(5000, 6)
    monkeypatch.setattr("uphi.dispatch.solvers.shortlist.MAX_PAIRS", 12_000)
    weighted = [event | {"weight": n % 2, "lon": n / 10} for n, event in enumerate(events)]
    assert engine.assign(weighted, mode="one-site", objective="trips").status == "optimal"


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_the_size_of_the_costs_changes_nothing(factor, monkeypatch):
    engine, events = disaster(70, 12)
    usual = engine.assign(events, mode="one-site")
    monkeypatch.setattr(solve, "dive", lambda *_: None)
    slow, _ = disaster(70, 12, speed=0.004)
    scaled = slow.assign([event | {"weight": factor} for event in events], mode="one-site")
    assert (scaled.status, scaled.cost) == ("optimal", pytest.approx(usual.cost * factor * 1e4, rel=1e-9))


@pytest.mark.parametrize("cost", [1, 10, math.pi, 11450.104765, 366403.4, 1e17])
def test_a_cutoff_keeps_a_solution_that_just_meets_it(cost):
    builder = ProgramBuilder()
    columns = builder.columns(4, cost * np.array([1, 1, 1, 0]))
    rows = builder.rows(3, 1, exact=True)
    builder.put(rows, columns[:3])
    builder.put(rows, np.roll(columns[:3], 1))
    builder.put(rows[:1], columns[3])
    assert cbc.solve(builder.build(), Clock(), cutoff=cost).values.round().tolist() == [0, 1, 0, 1]


def test_cbc_does_not_stall_on_a_search_that_is_over_at_once(monkeypatch):
    """With a thread of its own, it did so once in some hundreds of times."""
    asked, solve_it = [], cbc.solve
    monkeypatch.setattr(
        cbc,
        "solve",
        lambda program, _, cutoff: asked.append((program, cutoff)) or solve_it(program, Clock(60), cutoff=cutoff),
    )
    for seed in range(150):
        rng = random.Random(seed)
        users = [{"id": n, "skills": rng.sample("abcde", rng.randint(2, 3))} for n in range(11)]
        tasks = [[{"id": s, "needs": f"IS(skills,{s})"} for s in rng.sample("abcde", 3)] for _ in range(5)]
        away = [rng.randint(1, 20) for _ in users]
        times = [{"user": n, "event": e, "minutes": away[n] + rng.randint(0, 5)} for n in range(11) for e in range(5)]
        events = [{"id": n, "tasks": own} for n, own in enumerate(tasks)]
        uphi.loads("attribute skills: set", users=users).assign(events, mode="one-site", objective="trips", times=times)
    assert asked
    for program, cutoff in islice(cycle(asked), 1500):
        assert solve_it(program, Clock(8), cutoff=cutoff).proved
