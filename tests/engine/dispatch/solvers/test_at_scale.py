"""The spatial index and the shortlists, against a full matrix; and tight constraints."""

import itertools
import random

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import uphi
from uphi.dispatch.solvers import search
from uphi_policy.values import geo


def scene(centre, spread, users=1500, events=30):
    rng = random.Random(f"{centre}{spread}")

    def near(degrees):
        lon = (centre[1] + rng.uniform(-degrees, degrees) + 180) % 360 - 180
        return {"lat": min(90, centre[0] + rng.uniform(-degrees, degrees)), "lon": lon}

    # Some conditions are shared by enough tasks to get a tree, and some are not.
    skills = "aaabbbcdefgh"
    people = [{"id": n, "skills": rng.sample(skills, 2), **near(0.4)} for n in range(users)]
    tasks = (
        [{"id": s, "needs": f"IS(skills,{s})", "count": rng.randint(1, 2)} for s in sorted(set(rng.sample(skills, 3)))]
        for _ in range(events)
    )
    return people, [{"id": n, "tasks": t, "weight": rng.choice([1, 2]), **near(spread)} for n, t in enumerate(tasks)]


@pytest.mark.parametrize("centre", [(48.2, 16.4), (-17, 180), (89.8, 0)])
@pytest.mark.parametrize("spread", [0.4, 0.0005, 0])
def test_solo_against_the_whole_matrix(centre, spread):
    users, events = scene(centre, spread)
    lat, lon = (np.array([user[key] for user in users]) for key in ("lat", "lon"))
    matrix = np.array(
        [
            np.where(
                [t["id"] in u["skills"] for u in users],
                geo.StraightLine().minutes(lat, lon, (e["lat"], e["lon"])) * e["weight"],
                np.inf,
            )
            for e in events
            for t in e["tasks"]
            for _ in range(t["count"])
        ]
    )
    plan = uphi.loads("attribute skills: set", users=users).assign(events)
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(matrix[linear_sum_assignment(matrix)].sum()))


@pytest.mark.parametrize(
    ("mode", "objective"), [("one-site", "total"), ("one-site", "trips"), ("capped", "total"), ("solo", "latest")]
)
def test_parts_and_shortlists_agree_with_one_whole_program(mode, objective, monkeypatch):
    users, events = scene((48.2, 16.4), 0.3, users=150, events=14)
    engine = uphi.loads("attribute skills: set\nlimit 3", users=users)
    tuned = engine.assign(events, mode=mode, objective=objective)
    monkeypatch.setattr("uphi.dispatch.solvers.shortlist._FIRST_WIDTH", 1000)
    monkeypatch.setattr("uphi.dispatch.solvers.reduced_costs._FIRST_COLUMNS", 10**6)
    whole = engine.assign(events, mode=mode, objective=objective, solver="mip")
    assert (tuned.status, whole.status, tuned.cost) == ("optimal", "optimal", pytest.approx(whole.cost))


def test_progress_never_promises_too_much():
    users, events = scene((48.2, 16.4), 0.3, users=150, events=30)
    seen = []
    plan = uphi.loads("attribute skills: set", users=users).assign(events, mode="one-site", progress=seen.append)
    assert seen and all(each.bound - 1e-6 <= plan.cost <= (each.cost or plan.cost) + 1e-6 for each in seen)


@pytest.mark.parametrize(("colours", "status"), [(3, "infeasible"), (4, "optimal")])
def test_colouring_a_graph_with_people(colours, status):
    """The Grötzsch graph has no triangle, and needs four colours."""
    ring = [(n, (n + 1) % 5) for n in range(5)]
    edges = [
        *ring,
        *((a + 5, b) for edge in ring for a, b in itertools.permutations(edge)),
        *((10, n + 5) for n in range(5)),
    ]
    constraints = [{"separate": [f"e.{a}", f"e.{b}"]} for a, b in edges]
    constraints.append({"at_most": colours, "among": [f"e.{n}" for n in range(11)]})
    events = [{"id": "e", "tasks": [{"id": n, "needs": "TRUE"} for n in range(11)]}]
    engine = uphi.loads("", users=[{"id": n} for n in range(40)])
    assert engine.assign({"events": events, "constraints": constraints}, mode="one-site").status == status


def test_together_among_many_people():
    users, events = scene((48.2, 16.4), 0.3, users=3000, events=6)
    for event in events:
        event.update(weight=1, tasks=[{"id": skill, "needs": f"IS(skills,{skill})"} for skill in "ac"])
    demand = {"events": events, "constraints": [{"together": [f"{event['id']}.{s}" for s in "ac"]} for event in events]}
    engine = uphi.loads("attribute skills: set", users=users)
    assert engine.assign(demand).clash == ("together 0.a, 0.c",)
    assert engine.assign(demand, partial="events").assignments == ()
    both = engine.assign([event | {"tasks": [{"id": "t", "needs": "ALL(skills,[a,c])"}]} for event in events])
    assert engine.assign(demand, mode="one-site").cost == pytest.approx(2 * both.cost)


@pytest.mark.parametrize("count", [40, 400])
def test_large_counts(count):
    users, _ = scene((48.2, 16.4), 0)
    events = [
        {"id": "e", "lat": 48.2, "lon": 16.4, "tasks": [{"id": t, "needs": "TRUE", "count": count} for t in "xy"]}
    ]
    minutes = geo.StraightLine().minutes(
        *(np.array([user[key] for user in users]) for key in ("lat", "lon")), (48.2, 16.4)
    )
    assert uphi.loads("", users=users).assign(events).cost == pytest.approx(np.sort(minutes)[: 2 * count].sum())


def test_the_first_plan_gives_tasks_that_go_together_to_someone_who_can_do_them_all(monkeypatch):
    monkeypatch.setattr(search, "find_complete", lambda *_: pytest.fail("the greedy pass found no plan"))
    skills = [["a", "b"], ["b", "c"], ["a", "c"]] * 20 + [["a", "b", "c"]]
    people = [{"id": n, "skills": own, "lat": 0, "lon": n / 1000} for n, own in enumerate(skills)]
    event = {"id": "e", "lat": 0, "lon": 0, "tasks": [{"id": s, "needs": f"IS(skills,{s})"} for s in "abc"]}
    demand = {"events": [event], "constraints": [{"together": ["e.a", "e.b", "e.c"]}]}
    plan = uphi.loads("attribute skills: set", users=people).assign(demand, mode="one-site")
    assert (plan.status, {each.user for each in plan.assignments}) == ("optimal", {"60"})
