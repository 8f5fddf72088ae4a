import dataclasses
import itertools
import random

import pytest
from hypothesis import given

import uphi
from uphi_policy.model import needs
from world import (
    ABOUT_REQUESTS,
    ABOUT_USERS,
    COMES_WITH,
    SCHEMA,
    Case,
    conditions,
    is_allowed,
    policies,
    random_user,
    replay,
    requests,
    text_of,
)

TERMS = ABOUT_USERS | ABOUT_REQUESTS
TIMELESS = {text: meaning for text, meaning in TERMS.items() if "hired" not in text}
USERS = [random_user(number, random.Random(number)) for number in range(25)]
TARGETS = list(itertools.product(["read", "write", "x"], ["chart", "lab", "x"], "123"))


def changes(old, new, head=SCHEMA, **options):
    return uphi.loads(head + old, **options).diff(uphi.loads(head + new, **options)).changes


@given(policies(TIMELESS, most=3), policies(TIMELESS, most=2), requests)
def test_every_change_is_real_and_none_is_missed(rules, more, request):
    old, new = rules, rules[1:] + more
    engines = [uphi.loads(text_of(each), users=USERS) for each in (old, new)]
    found = engines[0].diff(engines[1]).changes
    for change in (change for change in found if change.witness):
        assert [bool(replay(engine, change.witness)) for engine in engines] == [
            change.kind == "lost",
            change.kind == "gained",
        ]
    for user, target in itertools.product(USERS, TARGETS):
        before, after = (is_allowed(each, target, Case(user, **request)) for each in (old, new))
        if before != after:
            kind = "gained" if after else "lost"
            assert any(c.kind == "undecided" or (c.kind == kind and user["id"] in c.users) for c in found)


@given(conditions(TERMS, 4), conditions(ABOUT_USERS, 3))
def test_rewording_is_no_change(a, b):
    old = f"permit p: read, write on chart when {a.text}\nforbid f: read on * when {b.text}"
    new = f"""permit x: read on chart when !(!({a.text}) | {b.text})
        permit y: write on chart when {a.text} & {b.text}  permit z: write on chart when {a.text} & !({b.text})"""
    assert changes(old, new) == []


MANY_PENALTIES = " ".join(f"penalty {2**n}min when id == u{n}" for n in range(8))
TEAM = "team t { task a: on_call grant read on chart for 2h }"


@pytest.mark.parametrize(
    ("old", "new", "kinds"),
    [
        ("permit p: r on c when context.risk > 5 | context.risk <= 5", "permit p: r on c", ["gained"]),
        ("permit p: r on c", "permit p: r on c forbid f: r on c when context.risk > 5 & context.risk < 3", ["lost"]),
        ("permit p: r on c when LAG(hired, 2y)", "permit p: r on c when LAG(hired, 24mo)", []),
        ("permit p: r on c when LAG(hired, 2y)", "permit p: r on c when LAG(hired, 1y)", ["gained"]),
        ("permit p: r on c", "permit p: r on c exclusive Nurse, Pharmacist", ["lost", "lost"]),
        (
            "role X permit p: r on c when IS(role,Nurse)",
            "role X >= Matron permit p: r on c when IS(role,Nurse)",
            ["gained", "gained"],  # the permit, and the condition `seasoned`
        ),
        ('permit p: r on c when LIKE(ward,"a*")', 'permit p: r on c when MATCHES(ward,"a(?s:.*)")', ["undecided"] * 2),
        (TEAM, TEAM.replace("2h", "120min"), []),
        (TEAM, TEAM.replace("2h", "3h"), ["gained"]),
        (TEAM, TEAM + 'forbid f: * on chart "7"', ["lost"]),
        (TEAM, TEAM.replace("a:", "a * 2:"), ["changed"]),
        ("attribute x: text limit 1 when x == a", "attribute x: one of a, b limit 1 when x == a", ["changed", "lost"]),
        ("limit 2", "limit 2 when on_call", ["gained"]),
        ("penalty 2min", "penalty 2min when on_call", ["gained"]),
        ("penalty 2min when on_call", "penalty 3min when on_call", ["lost"]),
        ("penalty 2min when on_call", "penalty 2min when on_call " * 2, ["lost"]),
        ("penalty 2min when on_call penalty 1min when !on_call", "penalty 60s penalty 1min when on_call", []),
        (MANY_PENALTIES, MANY_PENALTIES, []),
        (MANY_PENALTIES, MANY_PENALTIES + " penalty 4min when on_call", ["lost"]),
        (
            "attribute x: duration in years limit 1 when x > 1y",
            "attribute x: duration in days limit 1 when x > 1y",
            ["changed"],
        ),
        (
            "attribute context.x: bool permit p: r on c when !context.x",
            "attribute context.x: bool optional permit p: r on c when !context.x",
            ["gained"],
        ),
    ],
)
def test_cases(old, new, kinds):
    assert [change.kind for change in changes(old, new)] == kinds


def test_names_are_only_those_who_can_gain():
    users = [{"id": "east", "ward": "east"}, {"id": "west", "ward": "west"}, {"id": "blank"}]
    (change,) = changes("", "permit p: r on c when IS(ward, resource.ward) & resource.ward != west", users=users)
    assert change.users == ["east"]


ROLES = "role Physician, Nurse, Chief "
COVER = " permit p: r on c when IN(role, [Physician, Chief]) delegate Physician to IS(role, Nurse) for 8h"
GRANT = "attribute event.kind: text optional team t { task x: TRUE grant r on c for 4h"
GIVEN_ROLES = "predicate P(set) permit p: r on c when P(user.role)"
BY_MAIL = 'users { id from "mail" } attribute mail: text permit p: r on c when'
DRILL = "IS(event.kind, drill)"


@pytest.mark.parametrize(
    ("old", "new", "kinds"),
    [
        (
            "attribute d: one of MD permit p: r on c when d == MD",
            "attribute d: one of md permit p: r on c when d == md",
            [],
        ),
        (
            "attribute d: one of a permit p: r on c when HAS(d)",
            "attribute d: one of a, b permit p: r on c when HAS(d)",
            ["gained"],
        ),
        (
            'attribute d: one of a permit p: r on c when LIKE(d, "a")',
            'attribute d: one of A permit p: r on c when LIKE(d, "a")',
            ["lost"],
        ),
        ("role A permit p: r on c when IS(role, A)", "role a, B permit p: r on c when IS(role, a)", []),
        ("role A permit p: r on c when HAS(role)", "role A, B permit p: r on c when HAS(role)", ["gained"]),
        ("role A", "role A names exact", ["changed"]),
        ("role A, B condition c = IS(role, A)", "role A role B >= A condition c = IS(role, A)", ["gained"]),
        ("site s = (0, 0) team t { task x: TRUE }", "site s = (1, 0) team t { task x: TRUE }", ["changed"]),
        (ROLES + COVER, ROLES + COVER + ' timezone "Asia/Tokyo"', ["changed"]),
        (f"role A {GIVEN_ROLES}", f"role A, B {GIVEN_ROLES}", ["changed"]),
        (f'{BY_MAIL} LIKE(mail, "*@a")', f'{BY_MAIL} LIKE(mail, "*@b")', ["gained", "lost"]),
        ('role "a bc"', 'role "a bc", "ab c"', ["changed"]),
        ('role "a bc"', 'role "a bc", "x y", xy', []),
        (
            "attribute w: text permit p: r on c when w != x",
            "attribute w: text optional permit p: r on c when w != x",
            ["changed"],
        ),
        ("attribute w: text condition c = w == x", "attribute w: text condition c = HAS(w)", ["gained"]),
        (ROLES + COVER, "role Physician, Nurse role Chief >= Physician" + COVER, ["gained"]),
        (
            ROLES + "delegate Chief to TRUE for 1h",
            ROLES + "delegate Chief to TRUE for 1h exclusive Chief, Nurse",
            ["lost"] * 2,
        ),
        (ROLES + COVER, ROLES.lower() + COVER, []),
        (f"{GRANT} when !{DRILL} }}", f"{GRANT} }} forbid f: r on c when {DRILL}", ["gained"]),
        (
            "predicate ON(text) attribute w: text permit p: r on c when w == x & ON(x)",
            "predicate ON(text) attribute w: text permit p: r on c when w == x & ON(user.w)",
            ["undecided"] * 2,
        ),
    ],
)
def test_declarations(old, new, kinds):
    assert [change.kind for change in changes(old, new, head="")] == kinds


def test_another_catalogue_is_a_change():
    assert [c.kind for c in changes('resources "a.csv"', 'resources "b.csv"', head="", resources=[])] == ["changed"]


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (lambda text: text + "permit z: r on c when ward == z", [("gained", ["z"])]),
        (lambda text: text + "permit z: r on c when ward == w7 & on_call", []),
        (lambda text: text + "forbid z: r on c when ward == w7", [("lost", ["w7"])]),
        (lambda text: text.replace("p7:", "q7:").replace("== w8\n", "== w9\n"), [("lost", [])]),
        (lambda text: text.replace("> 5", "> 4"), [("lost", ["w7"] if n == 7 else []) for n in range(60)]),
    ],
)
@pytest.mark.parametrize("told_apart", [True, False])
def test_many_rules_on_one_target(edit, expected, told_apart, monkeypatch):
    if not told_apart:
        monkeypatch.setattr(needs, "_MOST_VALUES", 0)
    text = "forbid f: * on * when resource.level > 5\n" + "".join(
        f"permit p{n}: r on c when ward == w{n}\n" for n in range(60)
    )
    found = changes(text, edit(text), users=[{"id": ward, "ward": ward} for ward in ("w7", "z")])
    assert [(change.kind, change.users) for change in found] == expected


def test_someone_with_no_role_cannot_lose_to_a_list_of_roles():
    users = [{"id": "none", "roles": []}, {"id": "temp", "roles": ["temps"]}, {"id": "nurse", "roles": ["Nurse"]}]
    (change,) = changes(
        "permit p: r on c", "permit p: r on c forbid f: r on c when IS(role, resource.role)", users=users
    )
    assert change.users == ["temp", "nurse"]


def test_a_difference_is_plain_data():
    old, new = uphi.loads("predicate P(text) permit p: r on c when P(x)"), uphi.loads("")
    assert dataclasses.asdict(old.diff(new))["changes"][0]["witness"]["predicates"] == {"P(x)": True}


def test_a_witness_spells_names_as_they_are_declared():
    rule = "permit p: r on c when IN(role, resource.needs)"
    (change,) = changes("", rule)
    assert change.witness.resource["needs"][0] in COMES_WITH
