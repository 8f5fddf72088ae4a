"""Roles and `one of` values, compared with other attributes."""

import pytest

import uphi

SCHEMA = """role "Ward Clerk", team_1_23 role Chief >= "Ward Clerk"
attribute ward: one of "ICU 2", north
attribute resource.listed: set
attribute resource.name: text
attribute resource.ward: one of icu2, south, chief
"""


def verdicts(term, user, resource):
    """True, False or None, by each way of asking."""
    rules = f"permit p: true on doc when {term} permit q: false on doc when !{term}"
    engine, doc = uphi.loads(SCHEMA + rules, users=[user]), {"type": "doc", "id": 1, **resource}
    ways = [
        lambda action: engine.allows("u", action, doc),
        lambda action: engine.allows(user, action, doc),
        lambda action: engine.decide(user, action, doc).allowed,
        lambda action: "u" in engine.who_can(action, doc),
    ]
    return {True if ask("true") else False if ask("false") else None for ask in ways}


@pytest.mark.parametrize(
    ("term", "roles", "resource", "verdict"),
    [
        ("IS(role, resource.name)", ["Chief"], {"name": "WARDCLERK"}, True),
        ("IS(role, resource.name)", ["team_1_23"], {"name": "team_12_3"}, False),
        ("IS(role, resource.ward)", ["Chief"], {"ward": "CHIEF"}, True),
        ("IN(resource.name, user.role)", ["Chief"], {"name": "ward_clerk"}, True),
        ("IN(role, resource.listed)", ["Chief", "temps"], {"listed": ["temps", "wardclerk"]}, True),
        ("IN(role, resource.listed)", ["Chief", "night temps"], {"listed": ["NightTemps"]}, None),
        ("IN(role, resource.listed)", ["Chief", "cooks"], {"listed": ["temps"]}, False),
        ("ALL(role, resource.listed)", ["Chief", "temps"], {"listed": ["temps", "chief"]}, None),
        ("ALL(role, resource.listed)", ["Chief", "temps"], {"listed": ["temps", "cooks"]}, False),
        ("ALL(resource.listed, user.role)", ["Chief", "temps"], {"listed": ["chief", "wardclerk"]}, True),
        ("ALL(resource.listed, user.role)", ["Chief"], {"listed": ["chief"]}, False),
        ("IS(ward, resource.name)", [], {"name": "icu_2"}, True),
        ("IS(resource.ward, user.ward)", [], {"ward": "ICU 2"}, True),
        ("IS(resource.ward, user.ward)", [], {"ward": "south"}, False),
        ("ALL(ward, resource.listed)", [], {"listed": ["icu2", "ICU 2"]}, True),
        ("ALL(resource.listed, user.role)", [], {"listed": []}, True),
    ],
)
def test_every_evaluator_matches_names_alike(term, roles, resource, verdict):
    assert verdicts(term, {"id": "u", "roles": roles, "ward": "ICU2"}, resource) == {verdict}


def test_two_roles_that_differ_only_in_spacing_stay_two():
    engine = uphi.loads('role "a b", ab attribute resource.r: text permit p: r on c when IS(role, resource.r)')
    user = {"id": "u", "roles": ["A_B"]}
    assert [engine.allows(user, "r", {"type": "c", "id": 1, "r": text}) for text in ("A B", "AB")] == [True, False]


def test_the_reason_for_an_undeclared_match():
    engine = uphi.loads(SCHEMA + "permit p: r on c forbid f: r on c when IN(role, resource.listed)")
    (reason,) = engine.decide({"id": "u", "roles": ["temps"]}, "r", {"type": "c", "id": 1, "listed": ["temps"]}).reasons
    assert "cannot be ruled out" in reason and "not declared" in reason
