"""Trees are kept from one plan to the next, and never change a plan."""

import copy
import random
import weakref
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import numpy as np
import pytest
from scipy import spatial

import uphi
from uphi.travel.atlas import Atlas

POLICY = 'users { speed from "kmh" } attribute until: date'
NEEDS = "now < 2030-01-01 | until > now"
NOW, LATER = "2026-01-01", "2031-01-01"
EVENTS = [{"id": n, "lat": n / 100, "lon": 0, "tasks": [{"id": "t", "needs": NEEDS}]} for n in range(10)]


@pytest.fixture
def users():
    rng = random.Random(1)
    placed = [{"id": n, "lat": rng.random() / 10, "lon": rng.random() / 10} for n in range(200)]
    habits = [{"kmh": rng.choice([5, 50]), "until": rng.choice([None, "2040-01-01"])} for _ in placed]
    return [*map(dict.__or__, placed, habits), {"id": "nowhere"}]


def test_a_second_plan_builds_no_tree(users):
    engine = uphi.loads(POLICY, users=users)
    with mock.patch.object(spatial, "KDTree", wraps=spatial.KDTree) as built:
        plan = engine.assign(EVENTS, now=NOW)
        assert built.called
        built.reset_mock()
        assert engine.assign(EVENTS, now=NOW) == engine.with_plan(plan).assign(EVENTS, now=NOW) == plan
        assert not built.called
    assert copy.deepcopy(engine).assign(EVENTS, now=NOW) == plan


def test_no_tree_is_stale_whatever_changes_and_whichever_thread_asks(users):
    engine = uphi.loads(POLICY, users=users)
    sent = engine.assign(EVENTS, now=NOW).assignments[0].user
    changes = [{}, {"lat": 1, "lon": 0}, {"available": False}, {"kmh": 1}]
    questions = [(change, now) for change in changes for now in (NOW, LATER)]

    def plan(engine, change, now):
        return engine.with_user({"id": sent, **change}, merge=True).assign(EVENTS, now=now)

    fresh = [plan(uphi.loads(POLICY, users=users), *question) for question in questions]
    assert len({each.cost for each in fresh}) > 2
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(lambda question: plan(engine, *question), questions * 4)) == fresh * 4


def test_the_trees_used_longest_ago_make_room():
    atlas = Atlas(np.linspace(0, 1, 1000), np.zeros(1000))
    favourite, others = atlas.tree(np.arange(500)), []
    for left_out in range(1, 100):
        others.append(weakref.ref(atlas.tree(np.arange(left_out, 1000))))
        assert atlas.tree(np.arange(500)) is favourite
    assert 1 < sum(other() is not None for other in others) < 20
