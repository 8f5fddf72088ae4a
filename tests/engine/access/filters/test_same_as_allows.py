"""On random policies, users and rows, both translators give what `allows` does. FILTER_SEEDS=5000 tries more."""

import os
from datetime import timedelta
from functools import cache
from random import Random

import pytest

import archive_in_django
import archive_in_sqlalchemy
import uphi
from archives import NOW, random_declarations, random_rows, random_rules, random_user

SEEDS = range(int(os.environ.get("FILTER_SEEDS", 150)))
HOUR = timedelta(hours=1)
CHIEF = {"id": "chief", "roles": ["Chief", "Banned"]}


@pytest.fixture(scope="module", params=[archive_in_sqlalchemy, archive_in_django], ids=["sqlalchemy", "django"])
def stores(request, new_url):
    tidy, untidy = (random_rows(Random(len(SEEDS)), is_tidy=is_tidy) for is_tidy in (True, False))
    with request.param.filled(new_url(), tidy) as first, request.param.filled(new_url(), untidy) as second:
        yield first, second


@cache
def plan():
    policy = "attribute event.label: text  team aid { task lead: TRUE }"
    events = [{"id": "e", "team": "aid", "lat": 0, "lon": 0, "attributes": {"label": "a_b"}}]
    return uphi.loads(policy, users=[{"id": "1", "lat": 0, "lon": 0}]).assign(events, now=NOW - timedelta(minutes=5))


@cache
def case(seed):
    """User 1 has a grant and user 2 a delegation, either of which may have run out."""
    rng = Random(seed)
    declarations, rules = random_declarations(rng), random_rules(rng)
    users = [random_user(rng, name) for name in "123"]
    cover = uphi.Delegation("d", "chief", "2", rng.choice(CHIEF["roles"]), NOW, NOW + HOUR)
    engine = uphi.loads(declarations + rules, users=[*users, CHIEF]).with_plan(plan()).with_delegation(cover)
    request = {"context": rng.choice([None, {"risk": 1}, {"risk": 90}]), "now": NOW + rng.choice([0, 0, 0, 2]) * HOUR}
    return engine, ["1", "2", users[2]], request, declarations, rules


def allowed_ids(engine, user, rows, request):
    return sorted(row.id for row in rows if engine.allows(user, "read", row, **request))


def test_documents(stores):
    (tidy, untidy), partly_allowed = stores, 0
    for seed in SEEDS:
        engine, users, request, *_ = case(seed)
        for user in users:
            allowed = engine.filter(user, "read", "doc", **request)
            right, where = allowed_ids(engine, user, tidy.docs, request), f"seed {seed}: {allowed}"
            assert tidy.ids(allowed) == right, where
            assert set(untidy.ids(allowed)) <= set(allowed_ids(engine, user, untidy.docs, request)), where
            assert not (allowed.always and len(right) < len(tidy.docs)) and not (allowed.never and right), where
            partly_allowed += 0 < len(right) < len(tidy.docs)
    assert partly_allowed > len(SEEDS)


def test_a_type_that_lies_in_itself(stores):
    rules = """permit p: read on folder when IS(role, Viewer in resource) | !UNDER(user.starred)
        forbid f: read on folder when IS(role, Banned in resource)"""
    for seed in SEEDS[::5]:
        rng = Random(seed)
        engine, user = uphi.loads(random_declarations(rng) + rules), random_user(rng, "1")
        for store in stores:
            right = allowed_ids(engine, user, store.folders, {})
            assert store.ids(engine.filter(user, "read", "folder"), "folder") == right, seed


def test_what_is_printed_allows_the_same():
    with archive_in_sqlalchemy.filled(None, random_rows(Random(1), is_tidy=True)) as store:
        for seed in SEEDS:
            engine, users, request, declarations, rules = case(seed)
            has_names = any(words in rules for words in ("role, resource.", "user.role", "grade, resource."))
            for user in [] if has_names else users:  # no term compares text as loosely as a role's name is
                allowed = engine.filter(user, "read", "doc", **request)
                printed = uphi.loads(f"{declarations} permit p: read on doc when {allowed}")
                right = allowed_ids(engine, user, store.docs, request)
                assert allowed_ids(printed, {"id": "x", "roles": []}, store.docs, {}) == right, (
                    f"seed {seed}: {allowed}"
                )
