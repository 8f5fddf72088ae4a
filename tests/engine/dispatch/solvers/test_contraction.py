"""Tasks that go together, solved as one job."""

import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import uphi
from brute_force import Roster
from uphi.dispatch.solvers import solve

seeds = st.integers(0, 2**32)
modes = st.sampled_from(["one-site", "capped", "capped-one-site"])
objectives = st.sampled_from(["total", "trips", "latest"])
partials = st.sampled_from([None, None, "events", "tasks"])


def bundled(seed, **size):
    """Most events have tasks that go together, and most people could take them."""
    rng = random.Random(seed)
    roster = Roster(rng, extras=True, **size)
    for event in roster.events:
        for _ in range(rng.choice([0, 1, 1, 1, 2])):
            tasks = rng.sample(event["tasks"], min(len(event["tasks"]), rng.randint(2, 3)))
            for task in tasks:
                task["count"] = 1 if rng.random() < 0.95 else task["count"]
            if len(tasks) > 1:
                roster.constraints.append({"together": [f"{event['id']}.{task['id']}" for task in tasks]})
    for user in roster.users:
        user["skills"] = sorted({*user["skills"], rng.choice("abc")})
        if roster.limits.get(user["id"]) != 0:
            roster.limits[user["id"]] = rng.choice([1, 2, 3, 4, math.inf, math.inf])
    return roster


@pytest.mark.usefixtures("list_width")
@given(seeds, modes, objectives, partials)
def test_against_brute_force(seed, mode, objective, partial):
    roster = bundled(seed)
    best = roster.best(mode, objective, partial)
    plan = roster.assign(mode=mode, objective=objective, partial=partial)
    assert plan.status == ("infeasible" if best is None else "optimal")
    if best is not None:
        assert roster.is_valid(roster.teams_of(plan), mode, partial)
        assert roster.score(roster.teams_of(plan), objective, partial) == pytest.approx(best)


@settings(max_examples=settings().max_examples // 3)
@given(seeds, modes, objectives, partials)
def test_against_the_general_model(seed, mode, objective, partial):
    roster = bundled(seed, people=30, most_seats=10)
    ours, general = (roster.assign(mode=mode, objective=objective, partial=partial, solver=s) for s in ("auto", "mip"))
    assert ours.status == general.status
    assert roster.score(roster.teams_of(ours), objective, partial) == pytest.approx(
        roster.score(roster.teams_of(general), objective, partial)
    )


def on_a_line(policy, skills):
    users = [{"id": n, "skills": list(own), "lat": 0, "lon": (n + 1) / 100} for n, own in enumerate(skills)]
    return uphi.loads(f"attribute skills: set\n{policy}", users=users)


def demand(teams, *together, pins=()):
    """An event for each team, whose tasks are named after the skills that they need."""
    events = [
        {"id": f"e{n}", "lat": 0, "lon": 0, "tasks": [{"id": s, "needs": f"IS(skills,{s})"} for s in team]}
        for n, team in enumerate(teams)
    ]
    for task, user in zip(events[0]["tasks"], pins, strict=False):
        task["pin"] = user
    return {"events": events, "constraints": [{"together": names.split()} for names in together]}


def crews(plan):
    return " ".join(each.user for each in plan.assignments)


@pytest.mark.parametrize("objective", ["total", "trips", "latest"])
@pytest.mark.parametrize("partial", [None, "events"])
def test_whole_events_for_one_person_are_a_flow(objective, partial, monkeypatch):
    is_flow = solve.is_flow
    monkeypatch.setattr(solve, "is_flow", lambda problem: is_flow(problem) or pytest.fail("this is no flow"))
    engine = on_a_line("limit 2 when id == 100", ["ab", "bc"] * 50 + ["abc"] * 3)
    wanted = demand(["abc", "ac"], "e0.a e0.b", "e0.b e0.c", "e1.a e1.c")
    plan = engine.assign(wanted, mode="one-site", objective=objective, partial=partial)
    assert (plan.status, crews(plan)) == ("optimal", "101 101 101 100 100")


@pytest.mark.parametrize(("limit", "expected"), [(2, "0 0 1 1"), (3, "0 0 0 1"), (4, "0 0 0 0")])
def test_a_limit_counts_every_task_of_a_bundle(limit, expected):
    engine = on_a_line(f"limit {limit}", ["abcd", "cd", "abc"])
    plan = engine.assign(demand(["abcd"], "e0.a e0.b"), mode="one-site")
    assert plan.status == "optimal"
    assert sorted(crews(plan).split()) == expected.split()


@pytest.mark.parametrize(("objective", "expected"), [("total", "0 0 0 1"), ("trips", "1 1 1 0")])
def test_a_bundle_weighs_as_its_seats_or_as_one_trip(objective, expected):
    wanted = demand(["abc", "a"], "e0.a e0.b e0.c")
    wanted["events"][1]["weight"] = 2
    assert crews(on_a_line("", ["abc", "abc"]).assign(wanted, mode="one-site", objective=objective)) == expected


@pytest.mark.parametrize(("policy", "own"), [("", "a"), ("limit 1 when id == 0", "ab")])
def test_a_pin_on_someone_who_cannot_take_the_whole_bundle(policy, own):
    plan = on_a_line(policy, [own, "ab"]).assign(demand(["ab"], "e0.a e0.b", pins=["0"]), mode="one-site")
    assert (plan.status, plan.clash) == ("infeasible", ("together e0.a, e0.b", "pin 0 to e0.a"))


def test_progress_counts_the_seats_that_were_asked_for():
    seen = []
    wanted = demand(["abc", "abc"], "e0.a e0.b", "e1.a e1.b")
    plan = on_a_line("", ["ab", "c", "abc", "abc"]).assign(wanted, mode="one-site", progress=seen.append)
    assert seen
    assert all(each.filled == each.seats == 6 and each.bound - 1e-6 <= plan.cost <= each.cost + 1e-6 for each in seen)
