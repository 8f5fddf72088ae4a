"""What the console asks of a copy of the engine."""

import json

import numpy as np
import pytest

import uphi
from uphi.engine import policy_of
from uphi.server.console import conditions, overview, scenery
from uphi.server.reported import Overlay, Reports
from uphi_policy.values import geo

POLICY = """
role Low
role Left >= Low
role Right >= Low
role "Top Brass" >= Left, Right
attribute age: number
attribute skills: set
attribute resource.org: text
permit p: read on doc when IS(role, Low in resource.org)
"""
USERS = [
    {"id": "ann", "roles": ["Top Brass"], "age": 50},
    {"id": "bob", "roles": ["Left", "Right@acme", "Right@other"], "age": 30},
    {"id": "cat", "roles": [], "age": 20, "skills": ["a0"]},
]
NO_REPORTS = Overlay(np.empty(0, np.intp), Reports().values, 0)


@pytest.fixture(scope="module")
def engine():
    return uphi.loads(POLICY, users=USERS)


def test_someone_counts_once_for_a_role_however_they_come_by_it(engine):
    roles = json.loads(overview.overview(engine))["roles"]
    counts = {role["name"]: (role["directly"], role["in_all"]) for role in roles}
    assert counts == {"Low": (0, 2), "Left": (1, 2), "Right": (1, 2), "Top Brass": (1, 1)}
    assert list(engine.who(roles[-1]["term"])) == ["ann"]


def test_a_policy_with_nothing_in_it():
    described = json.loads(overview.overview(uphi.loads("")))
    assert (described["users"], described["roles"], described["permissions"]["rows"]) == (0, [], [])


def test_every_mistake_has_its_place(engine):
    text = 'IS(id, "😀") & IS(role, Lfet) | aeg > 3'
    errors = conditions.who(engine, NO_REPORTS, text, None)["errors"]
    assert [text[each["start"] : each["end"]] for each in errors] == ["Lfet", "aeg"]
    assert "did you mean `Left`" in errors[0]["help"]


@pytest.mark.parametrize(
    ("text", "message"),
    [("TRUE | " * 2000 + "TRUE", "longer than 10,000"), ("!(" * 500 + "TRUE" + ")" * 500, "nest"), ("age >", "end")],
    ids=["long", "deep", "unfinished"],
)
def test_what_is_no_condition(engine, text, message):
    (error,) = conditions.who(engine, NO_REPORTS, text, None)["errors"]
    assert message in error["message"]


def test_a_large_normal_form_is_refused_before_it_is_multiplied_out(engine):
    text = " & ".join(f"(IS(skills, a{n}) | IS(skills, b{n}))" for n in range(60))
    assert "more than 200 clauses" in conditions.normal_form(engine, text)["no_normal_form"]
    assert conditions.who(engine, NO_REPORTS, text, None)["count"] == 0


def test_so_is_one_of_a_few_long_clauses(engine):
    choices = [f"(IS(skills, a{n}) | IS(skills, b{n}))" for n in range(7)]
    text = " & ".join([*choices, *(f"IS(skills, c{n})" for n in range(400))])
    assert "more than 2,000 terms" in conditions.normal_form(engine, text)["no_normal_form"]
    assert len(conditions.normal_form(engine, " & ".join(choices))["normal_form"]["clauses"]) == 128


def test_the_reason_for_one_person(engine):
    def about(user):
        return conditions.who(engine, NO_REPORTS, "age > 40", user)

    assert (about("bob")["users"], about("bob")["explanation"]["holds"]) == (["ann"], False)
    assert about("anne")["no_explanation"] == "there is no user `anne`; did you mean `ann`?"


def test_a_huge_explanation_keeps_only_what_decides():
    doubling = "".join(f"condition c{n + 1} = c{n} & c{n}\n" for n in range(16))
    engine = uphi.loads("attribute age: number\ncondition c0 = age > 40\n" + doubling, users=[{"id": "u", "age": 1}])
    explanation = conditions.who(engine, NO_REPORTS, "c16", "u")["explanation"]
    assert (explanation["holds"], [part["parts"] for part in explanation["parts"]]) == (False, [[]])


def test_a_circle_is_drawn_at_its_radius_across_the_antimeridian():
    policy = policy_of(uphi.loads("site pier = (-17, 179.99)\nregion bay = circle(pier, 9km)"))
    (ring,) = scenery.of(policy, None)["regions"][0]["rings"]
    assert geo.metres(*np.array(ring).T, geo.Point(-17, 179.99)) == pytest.approx(9000, abs=1)
