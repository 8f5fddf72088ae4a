"""Matching, python-mip and brute force agree."""

import random
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

from brute_force import MODES, Roster
from uphi.dispatch.solvers import search

seeds = st.integers(0, 2**32)
objectives = st.sampled_from(["total", "trips", "latest"])
partials = st.sampled_from([None, "events", "tasks"])
pytestmark = pytest.mark.usefixtures("list_width")


@pytest.mark.parametrize("mode", MODES)
@given(seed=seeds, objective=objectives, partial=partials, extras=st.booleans())
def test_against_brute_force(mode, seed, objective, partial, extras):
    roster = Roster(random.Random(seed), extras=extras)
    best = roster.best(mode, objective, partial)
    for solver in ("auto", "mip"):
        plan = roster.assign(mode=mode, objective=objective, partial=partial, solver=solver)
        if best is None:
            assert (plan.status, plan.assignments) == ("infeasible", ())
            assert plan.shortages or plan.clash
            continue
        teams = roster.teams_of(plan)
        assert plan.status == "optimal"
        assert roster.is_valid(teams, mode, partial)
        assert roster.score(teams, objective, partial) == pytest.approx(best)
        assert plan.cost == plan.bound == pytest.approx(best[3 if objective == "latest" else 4], abs=1e-6)


@given(seed=seeds, mode=st.sampled_from(MODES), objective=objectives, partial=partials)
def test_the_solvers_agree_beyond_brute_force(seed, mode, objective, partial):
    roster = Roster(random.Random(seed), people=25, most_seats=14, extras=True)
    plans = [roster.assign(mode=mode, objective=objective, partial=partial, solver=s) for s in ("auto", "mip")]
    assert plans[0].status == plans[1].status
    assert roster.score(roster.teams_of(plans[0]), objective, partial) == pytest.approx(
        roster.score(roster.teams_of(plans[1]), objective, partial)
    )


@given(seeds, st.sampled_from(["one-site", "capped"]))
def test_many_constraints_and_pins(seed, mode):
    roster = Roster(random.Random(seed), people=7, ties=(2, 3, 5))
    roster.limits = {user["id"]: roster.limits.get(user["id"], 9) for user in roster.users}
    best = roster.best(mode, "total", None)
    with mock.patch.object(search, "first_plans", lambda *_: ()):  # so that the SAT solver is asked
        assert roster.assign(mode=mode).cost == (best and pytest.approx(best[-1]))


@given(seeds)
def test_a_shortage_is_a_proof(seed):
    roster = Roster(random.Random(seed), people=8, most_seats=7)
    plan = roster.assign()
    assert bool(plan.shortages) == (plan.status == "infeasible")
    for shortage in plan.shortages:
        assert set(shortage.users) == {user for task in shortage.tasks for user in roster.candidates(task)}
        assert len(shortage.users) < sum(roster.tasks[task][1]["count"] for task in shortage.tasks)
