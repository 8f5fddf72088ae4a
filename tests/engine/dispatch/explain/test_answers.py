"""Keeping a plan, and the answers to "why"."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import uphi
from brute_force import MODES, Roster

ENGINE = uphi.loads("role Medic", users=[{"id": name, "roles": "Medic"} for name in "abc"] + [{"id": "clerk"}])
MINUTES = {"old": {"a": 1, "b": 2, "c": 9, "clerk": 0}, "new": {"a": 1, "b": 8, "c": 9}}


def assign(*names, engine=ENGINE, constraints=(), **options):
    events = [{"id": name, "tasks": [{"id": "t", "needs": "IS(role,Medic)"}]} for name in names]
    times = [{"user": user, "event": name, "minutes": m} for name in names for user, m in MINUTES[name].items()]
    return engine.assign({"events": events, "constraints": list(constraints)}, times=times, **options)


def people(plan):
    return [each.user for each in plan.assignments]


def test_a_crew_on_its_way_stays():
    assert people(assign("old", "new")) == ["b", "a"]
    assert people(assign("old", "new", keep=assign("old"))) == ["a", "b"]
    assert people(assign("new", keep=assign("old"), release=["old"])) == ["a"]


def test_a_kept_plan_that_no_longer_fits_is_named():
    with pytest.raises(uphi.DataError, match=r"no longer fits: `a`, on `old.t`, is not qualified"):
        assign("old", engine=ENGINE.with_user({"id": "a"}), keep=assign("old"))
    with pytest.raises(uphi.DataError, match="--release old"):
        assign("new", keep=assign("old"))


def test_why():
    def why(user):
        return [line.strip() for line in assign("old", "new", why=user).why]

    assert why("a") == [
        "a is sent to new.t (1.0 min)",
        "without them, the cost would be 11.0 min, 8.0 more, with c in their place",
    ]
    assert why("c")[1] == "if sent to old.t (9.0 min), the cost would be 10.0 min, 7.0 more"
    assert why("clerk")[1] == "for old.t and new.t, clerk is not qualified: holds no role, not Medic"


@given(seed=st.integers(0, 2**32), mode=st.sampled_from(MODES))
def test_the_cost_of_doing_without_someone_is_exact(seed, mode):
    roster = Roster(random.Random(seed), people=14, most_seats=3)
    if (plan := roster.assign(mode=mode)).assignments:
        user = plan.assignments[0].user
        said = roster.assign(mode=mode, why=user).why[1]
        roster.limits[user] = 0
        cost = roster.assign(mode=mode).cost
        assert (
            "no valid plan"
            if cost is None
            else "the same"
            if cost == pytest.approx(plan.cost)
            else f"be {cost:,.1f} min"
        ) in said


def test_a_clash_names_only_what_clashes():
    tasks = [{"id": name, "needs": "TRUE"} for name in "wxyz"]
    tasks[0]["pin"], tasks[2]["pin"], tasks[3]["pin"] = "a", "b", "c"
    constraints = [{"together": ["e.w", "e.x"]}, {"separate": ["e.x", "e.z"]}, {"together": ["e.x", "e.y"]}]
    plan = ENGINE.assign({"events": [{"id": "e", "tasks": tasks}], "constraints": constraints}, mode="one-site")
    assert (plan.status, plan.clash) == (
        "infeasible",
        ("together e.w, e.x", "together e.x, e.y", "pin a to e.w", "pin b to e.y"),
    )


def test_an_empty_seat_counts_who_fell_where():
    users = [{"id": n, "roles": "Medic" * (n < 4), "available": n > 0, "lat": 0, "lon": n // 3} for n in range(6)]
    task = {"id": "t", "needs": "IS(role,Medic)", "count": 2}
    events = [
        {"id": name, "lat": 0, "lon": 0, "within": "1h", "priority": p, "tasks": [task]}
        for p, name in enumerate("ef", 1)
    ]
    empty = uphi.loads("role Medic", users=users).assign(events, partial="tasks").unstaffed[0]
    assert (empty.event, empty.candidates) == ("f", {"qualified": 4, "available": 3, "within_reach": 2, "free": 0})
    assert "1 has e.t and 2 has e.t" in empty.reason


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("objective", ["total", "trips", "latest"])
@pytest.mark.parametrize("seconds", [0, 0.003, 0.02])
def test_running_out_of_time_never_makes_a_false_claim(mode, objective, seconds):
    for seed in range(4):
        roster = Roster(random.Random(seed), people=30, most_seats=10, extras=True)
        exact, hurried = (roster.assign(mode=mode, objective=objective, time_limit=limit) for limit in (None, seconds))
        if hurried.status in ("optimal", "infeasible"):
            assert (hurried.status, hurried.cost) == (exact.status, exact.cost and pytest.approx(exact.cost))
        elif exact.cost is not None:
            assert hurried.bound <= exact.cost + 1e-6


def test_a_fallback_that_staffs_less_is_not_taken():
    events = [{"id": "e", "tasks": [{"id": name, "needs": "IS(role,Medic)", "count": 4} for name in "xy"]}]
    plan = ENGINE.assign(events, mode="one-site", partial="tasks", fallback="solo")
    assert (plan.mode, len(plan.assignments)) == ("one-site", 6)


def test_why_says_when_a_pin_is_in_the_way():
    events = [{"id": "e", "tasks": [{"id": "t", "needs": "TRUE", "pin": "b"}]}]
    assert "cannot displace b" in ENGINE.assign(events, why="a").why[1]


def test_a_clash_in_a_plan_of_single_seats_does_not_rest_on_a_seat_that_may_stay_empty():
    tasks = [{"id": name, "needs": "TRUE", "pin": "u"} for name in "xy"] + [{"id": "z", "needs": "FALSE"}]
    demand = {"events": [{"id": "e", "tasks": tasks}], "constraints": [{"separate": ["e.x", "e.y"]}]}
    plan = uphi.loads("", users=[{"id": "u"}]).assign(demand, mode="one-site", partial="tasks")
    assert set(plan.clash) == {"separate e.x, e.y", "pin u to e.x", "pin u to e.y"}
