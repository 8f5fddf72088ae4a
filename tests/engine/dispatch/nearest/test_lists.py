"""Lists and their bounds, against the full matrix of people and jobs."""

import random
from unittest import mock

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import uphi
from uphi.dispatch import assign
from uphi.dispatch.nearest import ranking
from uphi.dispatch.setting import Setting
from uphi_policy.values import geo

POLICY = """users { speed from "kmh"  turnout from "turnout" }
attribute level: number
penalty 3min when level >= 1
penalty 2d when level >= 2"""
SPEEDS = {
    "alike": lambda rng: None,
    "a few fly": lambda rng: 200 if rng.random() < 0.02 else 5,
    "any": lambda rng: rng.choice([None, 5, rng.uniform(10, 200)]),
}
TURNOUTS = {
    "alike": lambda rng: 2,
    "two kinds": lambda rng: 0 if rng.random() < 0.1 else 15,
    "any": lambda rng: rng.choice([None, rng.uniform(0, 15)]),
}
LEVELS = {"none": [0], "all": [2], "a few": [0] * 20 + [1, 2], "most": [0, 1] + [2] * 200}
PENALTY = [0, 3, 3 + 2 * 24 * 60]
TOP_SPEED = 90


def by_road(origins, to):
    """Up to three times as long as at top speed, and no way at all for some."""
    lat, lon = np.array(origins).T
    minutes = geo.metres(lat, lon, to) / 1000 / TOP_SPEED * 60 * (2 + np.sin(1e4 * lat))
    return np.where(np.sin(1e4 * lon) > 0.9, np.inf, minutes).tolist()


class Scene:
    def __init__(self, rng, speeds, turnouts, levels, *, people, jobs, within=(np.inf,), stations=None):
        def spot():
            return {"lat": 50 + rng.uniform(-0.2, 0.2), "lon": 8 + rng.uniform(-0.2, 0.2)}

        def habits():
            return {"kmh": SPEEDS[speeds](rng), "turnout": TURNOUTS[turnouts](rng), "level": rng.choice(LEVELS[levels])}

        homes, sites = [spot() for _ in range(stations or people)], [spot() for _ in range(jobs // 2 + 1)]
        self.users = [{"id": n, **homes[n % len(homes)], **habits()} for n in range(people)]
        self.events = [{"id": n, "tasks": [{"id": "t", "needs": "TRUE"}], **rng.choice(sites)} for n in range(jobs)]
        self.within = [rng.choice(within) for _ in self.events]
        for event, minutes in zip(self.events, self.within, strict=True):
            event |= {"within": f"{minutes}min"} if minutes < np.inf else {}
        self.penalties = np.array([PENALTY[user["level"]] for user in self.users], float)

    def matrix(self, estimator=None):
        origins = [(user["lat"], user["lon"]) for user in self.users]
        speeds, turnouts = np.array([(user["kmh"] or 40, user["turnout"] or 0) for user in self.users]).T

        def travel(to):
            return estimator(origins, to) if estimator else geo.metres(*np.array(origins).T, to) / 1000 / speeds * 60

        minutes = turnouts + np.array([travel((event["lat"], event["lon"])) for event in self.events])
        return np.where(minutes <= np.array(self.within)[:, None], minutes, np.inf)

    def plan_and_candidates(self, **options):
        settings = []

        def kept(*arguments):
            settings.append(Setting(*arguments))
            return settings[0]

        with mock.patch.object(assign, "Setting", kept):
            plan = uphi.loads(POLICY, users=self.users).assign(self.events, **options)
        return plan, settings[0].candidates


def check_list(near, minutes, penalties):
    costs, others = minutes + penalties, np.setdiff1d(np.flatnonzero(minutes < np.inf), near.users)
    assert len(set(near.users)) == len(near.users) and np.isfinite(near.minutes).all()
    np.testing.assert_allclose(near.minutes, minutes[near.users])
    assert (np.diff(costs[near.users]) >= -1e-9).all()
    assert near.beyond <= costs[others].min(initial=np.inf) + 1e-9
    assert near.soonest <= minutes[others].min(initial=np.inf) + 1e-9


@pytest.mark.parametrize("jobs", [3, 12], ids=["scanned", "in trees"])
@pytest.mark.parametrize("levels", LEVELS)
@pytest.mark.parametrize("turnouts", TURNOUTS)
@pytest.mark.parametrize("speeds", SPEEDS)
def test_a_list_has_the_cheapest_and_its_bounds_are_tight(speeds, turnouts, levels, jobs, monkeypatch):
    monkeypatch.setattr(ranking, "_AT_ONCE", 200)
    rng = random.Random(f"{speeds} {turnouts} {levels}")
    stations = rng.choice([None, None, 7])
    scene = Scene(rng, speeds, turnouts, levels, people=600, jobs=jobs, within=(np.inf, 6, 20), stations=stations)
    matrix, (_, candidates) = scene.matrix(), scene.plan_and_candidates(time_limit=0)
    for width in (1, 8, 70, 450, 600):
        for near, minutes in zip(candidates.nearest(range(jobs), width), matrix, strict=True):
            check_list(near, minutes, scene.penalties)
            assert len(near.users) <= 1.5 * width + 1
            if len(near.users) == np.isfinite(minutes).sum():
                assert near.beyond == near.soonest == np.inf
            else:
                assert near.beyond == pytest.approx(np.sort(minutes + scene.penalties)[width])
                assert near.soonest >= np.sort(minutes)[width // 2] - 1e-9


@pytest.mark.parametrize("top_speed", [None, TOP_SPEED])
@pytest.mark.parametrize("jobs", [3, 12])
@pytest.mark.parametrize("levels", LEVELS)
def test_by_road_turnouts_count_and_own_speeds_do_not(levels, jobs, top_speed):
    scene = Scene(random.Random(jobs), "any", "any", levels, people=300, jobs=jobs, within=(np.inf, 25))
    matrix = scene.matrix(by_road)
    plan, candidates = scene.plan_and_candidates(estimator=by_road, top_speed=top_speed)
    costs = matrix + scene.penalties
    assert plan.cost == pytest.approx(costs[linear_sum_assignment(costs)].sum())
    for width in (1, 20, 300):
        for near, minutes in zip(candidates.nearest(range(jobs), width), matrix, strict=True):
            check_list(near, minutes, scene.penalties)
            assert width < 300 or near.beyond == near.soonest == np.inf


@pytest.mark.parametrize("objective", ["total", "latest"])
@pytest.mark.parametrize("levels", LEVELS)
def test_a_few_of_many_people_prove_a_plan(levels, objective):
    scene = Scene(random.Random(1), "a few fly", "any", levels, people=5000, jobs=10)
    with mock.patch("uphi.dispatch.solvers.shortlist.MAX_PAIRS", 2000):
        plan, _ = scene.plan_and_candidates(objective=objective)
    minutes = scene.matrix()
    horizon = plan.cost if objective == "latest" else np.inf
    costs = np.where(minutes <= horizon + 1e-9, minutes + scene.penalties, np.inf)
    paid = sum(each.minutes + each.penalty for each in plan.assignments)
    assert (plan.status, paid) == ("optimal", pytest.approx(costs[linear_sum_assignment(costs)].sum()))
    if objective == "latest":
        late = minutes >= horizon - 1e-9
        assert late[linear_sum_assignment(late)].any()


def test_jobs_alike_are_looked_up_once():
    scene = Scene(random.Random(1), "any", "any", "a few", people=50, jobs=30, within=(np.inf, 20))
    lists = scene.plan_and_candidates(time_limit=0)[1].nearest(range(30), 4)
    different = {(event["lat"], event["lon"], event.get("within")) for event in scene.events}
    assert len(set(map(id, lists))) == len(different) < 30


@pytest.mark.parametrize("jobs", [3, 12])
def test_with_nobody_placed_the_lists_are_empty(jobs):
    scene = Scene(random.Random(1), "any", "any", "a few", people=50, jobs=jobs)
    scene.users = [user | {"lat": None, "lon": None} for user in scene.users]
    plan, candidates = scene.plan_and_candidates()
    (near,) = candidates.nearest([0], 4)
    assert (plan.status, len(near.users), near.beyond, near.soonest) == ("infeasible", 0, np.inf, np.inf)
