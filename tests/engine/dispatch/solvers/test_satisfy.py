"""The SAT solver's plans, its proofs that there is none, and the clashes that it names."""

import itertools
import math
import random
from dataclasses import replace
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import uphi
from brute_force import Roster
from uphi.dispatch.solvers import satisfy, solve
from uphi.dispatch.solvers.problem import Outcome, Tie
from uphi.dispatch.solvers.roster import Roster as Checker
from uphi.dispatch.solvers.shortlist import Shortlist
from uphi.workers.clock import Clock

seeds = st.integers(0, 2**32)
modes = st.sampled_from(["one-site", "capped"])
CONFLICTS = 100_000


def problem_of(roster, mode):
    with mock.patch.object(solve.Solver, "solve", return_value=Outcome(None, False)) as asked:
        roster.assign(mode=mode)
    return asked.call_args.args[0]


def has_a_plan(problem):
    """By the SAT solver alone. The plan must be valid, and a refuter must agree."""
    outcome = satisfy.find_complete(problem, shortlist := Shortlist(problem.supply), Clock(), CONFLICTS)
    demands = [*problem.ties, *problem.pins, *problem.needs]
    clash = satisfy.Refuter(problem, shortlist, Clock()).too_much(demands, CONFLICTS)
    assert outcome.proved == (outcome.seats is None) == (clash is not None)
    if outcome.seats is not None:
        assert len(outcome.seats) == problem.seats
        assert set(problem.pins) <= set(outcome.seats)
        assert Checker(problem).add_all(outcome.seats)
    return outcome.seats is not None


def workflow(seed, steps, people, *, separate, at_most):
    """Single seats under overlapping constraints."""
    rng = random.Random(seed)
    roster = Roster(rng, people=people, most_seats=steps, extras=True)
    roster.limits = {user["id"]: rng.choice([2, 3, math.inf, math.inf]) for user in roster.users}
    for _, task in roster.tasks.values():
        task["count"] = 1 if rng.random() < 0.8 else task["count"]
    names = sorted(roster.tasks)
    for _ in range(rng.randint(0, separate)):
        roster.constraints.append({"separate": rng.sample(names, 2)})
    for _ in range(rng.randint(1, at_most)):
        among = rng.sample(names, min(len(names), rng.randint(2, 5)))
        roster.constraints.append({"at_most": max(1, len(among) - rng.randint(1, 2)), "among": among})
    return roster


@pytest.mark.usefixtures("list_width")
@given(seeds, modes)
def test_against_brute_force(seed, mode):
    roster = workflow(seed, 5, 6, separate=2, at_most=2)
    assert has_a_plan(problem_of(roster, mode)) == (roster.best(mode, "total", None) is not None)


@settings(max_examples=settings().max_examples // 3)
@given(seeds)
def test_against_the_general_model(seed):
    roster = workflow(seed, 12, 16, separate=6, at_most=6)
    for event in roster.events:
        event["weight"] = 0
    assert has_a_plan(problem_of(roster, "capped")) == (roster.assign(mode="capped", solver="mip").status == "optimal")


@pytest.mark.usefixtures("list_width")
@given(seeds, modes)
def test_what_a_refuter_names_is_too_much_by_itself(seed, mode):
    """Even where the jobs that it does not name stay empty."""
    problem = problem_of(workflow(seed, 8, 6, separate=3, at_most=3), mode)
    demands = [*problem.ties, *random.Random(seed).sample(list(problem.needs), len(problem.needs) - 1)]
    clash = satisfy.Refuter(problem, Shortlist(problem.supply), Clock()).too_much(demands, CONFLICTS)
    if clash is not None:
        named = replace(problem, pins=(), ties=tuple(demand for demand in clash if isinstance(demand, Tie)))
        assert not has_a_plan(named.only(demand for demand in clash if isinstance(demand, int)))


def one_event(skills, constraints):
    """A task for each skill."""
    tasks = [{"id": s, "needs": f"IS(skills,{s})"} for s in sorted(set(itertools.chain(*skills)))]
    engine = uphi.loads("attribute skills: set", users=[{"id": n, "skills": list(own)} for n, own in enumerate(skills)])
    return engine.assign({"events": [{"id": "e", "tasks": tasks}], "constraints": constraints}, mode="one-site")


def test_a_small_clash_is_found_among_many_constraints():
    steps = [f"s{n}" for n in range(40)]
    apart = [{"separate": [f"e.{a}", f"e.{b}"]} for n, a in enumerate(steps) for b in steps[n + 1 : n + 3]]
    plan = one_event([steps] * 30, [*apart, {"at_most": 2, "among": ["e.s7", "e.s8", "e.s9"]}])
    assert plan.clash == (
        "separate e.s7, e.s8",
        "separate e.s7, e.s9",
        "separate e.s8, e.s9",
        "at_most 2 among e.s7, e.s8, e.s9",
    )


def test_a_refuter_out_of_patience_leaves_the_clash_long(monkeypatch):
    monkeypatch.setattr(satisfy, "_FEW_TIES", 1)
    monkeypatch.setattr(satisfy, "_PATIENCE_WITH_MANY_TIES", -1)
    constraints = [{"separate": ["e.a", "e.b"]}, {"separate": ["e.b", "e.c"]}, {"together": ["e.a", "e.b"]}]
    plan = one_event(["abc"] * 3, constraints)
    assert (plan.status, len(plan.clash)) == ("infeasible", 3)
