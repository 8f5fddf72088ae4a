"""Scopes and parents in random policies: every way of asking agrees with the model, and bad input fails closed."""

import itertools
import random
from types import MappingProxyType, SimpleNamespace

from hypothesis import given
from hypothesis import strategies as st

import uphi
import workspaces as model
from uphi.engine import state_of

seeds = st.integers(0, 2**32).map(random.Random)


@given(seeds)
def test_every_way_of_asking_agrees_with_the_model(rng):
    rules, users, catalogue = model.random_rules(rng), model.random_users(rng, 8), model.random_catalogue(rng)
    listed = uphi.loads(model.text_of(rules), users=users, resources=catalogue.values())
    bare, readable = uphi.loads(model.text_of(rules)), {user["id"]: set() for user in users}
    for place in catalogue:
        resource = model.nested(catalogue, place)
        right = [user["id"] for user in users if model.is_allowed(rules, user, resource)]
        for asked in (place, catalogue[place], resource, model.as_object(resource)):
            assert list(listed.who_can("read", asked)) == right
        for user in users:
            decisions = [
                listed.decide(user["id"], "read", place),
                bare.decide(user, "read", resource),
                bare.decide(SimpleNamespace(**user), "read", model.as_object(resource)),
            ]
            assert all(each.reasons and each.allowed is (user["id"] in right) for each in decisions)
            assert bare.allows(user, "read", resource) is (user["id"] in right)
        for name in right:
            readable[name].add(place)
    for name, places in readable.items():
        assert {f"{each.type}:{each.id}" for each in listed.what_can(name).resources if each.actions} == places


@given(seeds)
def test_a_damaged_scope_or_parent_never_turns_a_denial_into_a_permit(rng):
    users, catalogue = model.random_users(rng, 8), model.random_catalogue(rng)
    lead = {"lead": rng.choice(model.DECLARATIONS["lead"])}
    engine = uphi.loads(model.text_of(model.random_rules(rng), model.USUAL | lead), users=users)
    for place in catalogue:
        resource = model.nested(catalogue, place)
        allowed = set(engine.who_can("read", resource))
        for worse in (model.damaged(resource, rng) for _ in range(4)):
            still = [user["id"] for user in users if engine.allows(user, "read", worse)]
            assert list(engine.who_can("read", worse)) == still and allowed >= set(still), worse
            assert allowed >= set(engine.who_can("read", model.as_object(worse))), worse
            assert all(engine.decide(user, "read", worse).reasons for user in users[:2])


@given(seeds)
def test_the_short_way_up_plain_dicts_agrees_with_the_long_one(rng):
    catalogue, policy = model.random_catalogue(rng), model.text_of([])
    engine = uphi.loads(policy, resources=rng.choice([None, catalogue.values()]))
    state, other = state_of(engine), model.random_catalogue(rng)
    for place in other:
        whole = model.nested(other, place)
        for resource in (other[place], whole, model.damaged(whole, rng)):
            short, long = (
                state.world.tree.read(state.policy.lineage, *place.split(":"), form(resource))
                for form in (dict, MappingProxyType)
            )
            assert (sorted(short.known), short.lost) == (sorted(long.known), long.lost)


@given(seeds)
def test_a_role_with_a_damaged_scope_never_turns_a_denial_into_a_permit(rng):
    engine, catalogue = uphi.loads(model.text_of(model.random_rules(rng))), model.random_catalogue(rng)
    for user, place in itertools.product(model.random_users(rng, 6), catalogue):
        resource = model.nested(catalogue, place)
        for role in (role for role in user["roles"] if "@" in role and not engine.allows(user, "read", resource)):
            name = role.partition("@")[0]
            objects = [{"role": name, "scope": scope} for scope in (None, "", " ", 1.5, True, [], {})]
            spoilt = rng.choice([f"{name}@", {"role": name}, *objects])
            roles = [spoilt if each == role else each for each in user["roles"]]
            assert not engine.allows(user | {"roles": roles}, "read", resource)
