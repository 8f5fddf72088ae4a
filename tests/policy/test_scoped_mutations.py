"""Policies with scopes and parents, changed at random: `diff` and lint, held to real decisions."""

import random

import pytest

import uphi
import workspaces as model

RNG = random.Random(0)
USERS = model.random_users(RNG, 150)
WHOLE = [model.nested(each, place) for each in (model.random_catalogue(RNG) for _ in range(3)) for place in each]
RESOURCES = [*WHOLE, *(model.damaged(resource, RNG) for resource in WHOLE)]
# A proof is about values that are there or left out; an optional one of the wrong type is neither.
RESOURCES = [each for each in RESOURCES if isinstance(each.get("region"), str | None)]


def load(rules, declarations):
    return uphi.loads(model.text_of(rules, declarations), users=USERS)


def decisions(engine, resources=RESOURCES):
    return {(user, n) for n, resource in enumerate(resources) for user in engine.who_can("read", resource)}


def random_declarations(rng):
    return {part: rng.choice(choices) for part, choices in model.DECLARATIONS.items()}


def allows(engine, witness):
    return engine.with_user(witness.user).allows(witness.user["id"], witness.action, witness.resource)


@pytest.mark.parametrize("seed", range(6))
def test_diff_misses_no_change_and_invents_none(seed):
    rng, kinds = random.Random(seed), []
    for _ in range(20):
        rules, declarations = model.random_rules(rng), random_declarations(rng)
        part = rng.choice(["writer", "exclusive", "region", "lead"])
        changed = declarations | {part: rng.choice(model.DECLARATIONS[part])}
        more = [model.random_rule(rng, rng.choice(["permit", "forbid"]))][: rng.randint(0, 1)]
        before, after = load(rules, declarations), load(rules + more, changed)
        changes, old, new = before.diff(after).changes, decisions(before), decisions(after)
        kinds += [change.kind for change in changes] or ["equivalent"]
        for kind, touched in (("gained", new - old), ("lost", old - new)):
            if not any(change.kind == "undecided" for change in changes):
                named = {user for change in changes if change.kind == kind for user in change.users}
                assert named >= {user for user, _ in touched}, (rules, more, declarations, changed)
        for change in (change for change in changes if change.witness):
            answers = [allows(engine, change.witness) for engine in (before, after)]
            assert answers == [change.kind == "lost", change.kind == "gained"]
    assert {"equivalent", "gained", "lost"} <= set(kinds) and kinds.count("undecided") <= len(kinds) // 10


@pytest.mark.parametrize("seed", range(3))
def test_a_permit_that_lint_calls_idle_can_go(seed):
    rng, idle = random.Random(seed), 0
    for _ in range(60):
        rules, declarations = [*model.random_rules(rng), model.random_rule(rng, "permit")], random_declarations(rng)
        engine = load(rules, declarations)
        for finding in (each for each in engine.lint() if each.line <= len(rules)):
            if finding.code in ("subsumed", "shadowed", "contradiction") and rules[finding.line - 1].effect == "permit":
                idle += 1
                without = load(rules[: finding.line - 1] + rules[finding.line :], declarations)
                assert decisions(engine) == decisions(without), (rules, declarations, finding.code)
            if finding.code == "conflict":
                assert not allows(engine, finding.witness)
    assert idle


@pytest.mark.parametrize(("scope", "east"), [("resource", "firm:a"), ("resource.region", "east"), ('"east"', "east")])
def test_diff_names_only_those_whom_a_change_touches(scope, east):
    holdings = {"reader": [f"Reader@{east}"], "writer": [f"Writer@{east}"], "both": [f"Reader@{east}", "Writer@firm:b"]}
    users = [{"id": name, "roles": roles} for name, roles in (holdings | {"none": ["Banned@east"]}).items()]
    before, after = (
        uphi.loads(model.text_of([]) + f"\npermit p: read on ticket when IS(role, {role} in {scope})", users=users)
        for role in ("Reader", "Writer")
    )
    assert [(change.kind, change.users) for change in before.diff(after).changes] == [("lost", ["reader", "both"])]
