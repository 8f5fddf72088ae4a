"""The transportation solver agrees with a linear program, and if cut short still gives a plan and a bound."""

import itertools
import random
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import uphi
from uphi.dispatch.solvers.flow import balancing, merging
from uphi.dispatch.solvers.flow.balancing import Balancing
from uphi.dispatch.solvers.flow.transport import Transport
from uphi.workers.clock import Clock, OutOfTime

seeds = st.integers(0, 2**32)


def random_transport(rng):
    """The last giver is dear, and can fill every seat."""
    jobs, givers = rng.integers(1, 25), rng.integers(1, 60)
    is_pair = rng.random((jobs, givers + 1)) < rng.choice([0.1, 0.5, 1])
    is_pair[:, -1] = True
    job, giver = np.nonzero(is_pair)
    need = rng.integers(1, rng.choice([2, 5]), jobs)
    alike = rng.random(givers + 1)[giver] + rng.random(len(job)) / 1000
    cost = [rng.random(len(job)), rng.integers(0, 3, len(job)), alike][rng.integers(3)].astype(float)
    is_last = giver == givers
    room = np.append(rng.integers(1, rng.choice([2, 4]), givers), need.sum())
    return Transport(job, giver, np.where(is_last, need[job], 1), np.where(is_last, 3.0, cost), need, room), is_last


def is_valid(transport, sent):
    fills = (np.bincount(transport.job, sent) == transport.need).all()
    fits = (np.bincount(transport.giver, sent) <= transport.room).all()
    return fills and fits and ((sent >= 0) & (sent <= transport.most)).all()


@given(seeds, st.sampled_from([0, 8, 1000]), st.sampled_from([0, 12]), st.booleans())
def test_against_a_linear_program(seed, unpriced_rounds, spare, starts_at_random):
    rng = np.random.default_rng(seed)
    transport, known = random_transport(rng)
    by_job = transport.job == np.arange(len(transport.need))[:, None]
    by_giver = transport.giver == np.arange(len(transport.room))[:, None]
    bounds = [(0, most) for most in transport.most]
    best = linprog(transport.cost, by_giver, transport.room, by_job, transport.need, bounds).fun
    prices = rng.random(len(transport.room)) * starts_at_random

    hurried = Balancing(transport, known, 3.0 * transport.need.sum(), prices)
    assert is_valid(transport, hurried.good_enough(np.ones(len(known), bool)))
    assert hurried.bound <= best + 1e-9

    patient = Balancing(transport, known, 3.0 * transport.need.sum(), prices)
    with mock.patch.multiple(balancing, _ROUNDS_UNPRICED=unpriced_rounds, _SPARE_PAIRS=spare):
        sent = patient.cheapest(Clock())
    assert is_valid(transport, sent)
    assert (sent @ transport.cost, patient.bound) == pytest.approx((best, best), abs=1e-6)


def crowd(rng, users, events, sites):
    """The engine, and events at so many sites close together."""
    people = [
        {"id": n, "skills": rng.sample("abcdef", 2), "lat": rng.uniform(-0.2, 0.2), "lon": rng.uniform(-0.2, 0.2)}
        for n in range(users)
    ]
    places = [{"lat": rng.uniform(0, 0.002), "lon": rng.uniform(0, 0.002)} for _ in range(sites)]
    tasks = [[{"id": s, "needs": f"IS(skills,{s})"} for s in rng.sample("abcdef", 3)] for _ in range(events)]
    calls = [{"id": n, "tasks": own, **rng.choice(places)} for n, own in enumerate(tasks)]
    return uphi.loads("attribute skills: set\nlimit 2\npenalty 3min when IS(skills, a)", users=people), calls


@pytest.mark.usefixtures("list_width")
@settings(max_examples=settings().max_examples // 4)
@given(seeds, st.sampled_from(["solo", "capped"]), st.sampled_from([None, "tasks", "events"]))
def test_against_the_general_model(seed, mode, partial):
    rng = random.Random(seed)
    engine, events = crowd(rng, rng.choice([20, 80]), 10, rng.choice([1, 2, 10]))
    for event in events:
        event.update(
            weight=rng.choice([1, 1, 1, 4]), priority=rng.choice([1, 1, 2]), within=rng.choice(["1h", "25min"])
        )
        event["tasks"] = event["tasks"][: 1 if partial == "events" else 3]
        event["tasks"][0]["count"] = 1 if partial == "events" else rng.choice([1, 3])
    flow, general = (engine.assign(events, mode=mode, partial=partial, solver=name) for name in ("auto", "mip"))
    assert (flow.status, len(flow.assignments)) == (general.status, len(general.assignments))
    assert flow.cost == (general.cost and pytest.approx(general.cost, rel=1e-9))


def test_equal_seats_are_solved_as_one_job(monkeypatch):
    engine, events = crowd(random.Random(1), 400, 60, sites=1)
    mergers, merge = [], merging.Merger.of
    monkeypatch.setattr(merging.Merger, "of", lambda problem: mergers.append(merge(problem)) or mergers[-1])
    assert len(engine.assign(events).assignments) == 180
    assert [len(each.problem.needs) for each in mergers] == [6]


def test_a_saving_is_found_however_dear_the_first_plan_was():
    times = {("a", "x"): 1, ("b", "x"): 1 + 2e-7, ("c", "x"): 1 + 1e-7, ("a", "y"): 1, ("d", "y"): 1e8}
    table = [{"user": user, "event": event, "minutes": minutes} for (user, event), minutes in times.items()]
    events = [{"id": name, "tasks": [{"id": "t", "needs": "TRUE"}]} for name in "xy"]
    plan = uphi.loads("", users=[{"id": name} for name in "abcd"]).assign(events, times=table)
    assert [each.user for each in plan.assignments] == ["c", "a"]


def stopped_after(looks):
    """A clock that runs out after so many looks at it."""
    counter = itertools.count()

    def check(_):
        if next(counter) >= looks:
            raise OutOfTime

    return mock.patch.object(Clock, "check", check)


@pytest.mark.parametrize(("users", "partial"), [(1500, None), (150, "tasks")])
def test_when_time_runs_out(users, partial):
    engine, events = crowd(random.Random(1), users, 70, sites=70)
    best, plans = engine.assign(events, partial=partial), []
    for looks in (10, 20, 40, 80, 120, 160):
        with stopped_after(looks):
            plans.append(engine.assign(events, partial=partial))
    full = [plan for plan in plans if plan.status == "feasible" and len(plan.assignments) == len(best.assignments)]
    assert all(0 <= plan.bound <= best.cost * (1 + 1e-9) and plan.cost < 1.2 * best.cost for plan in full)
    assert 0.99 * best.cost < full[-1].bound <= full[-1].cost < 1.01 * best.cost


def test_costs_too_small_to_divide():
    engine, events = crowd(random.Random(1), 20, 3, sites=3)
    assert engine.assign([event | {"weight": 1e-315} for event in events]).status == "optimal"
