import random
from datetime import date, timedelta

import pytest
from hypothesis import given

import uphi
from world import ABOUT_REQUESTS, ABOUT_USERS, NOW, SCHEMA, Case, conditions, is_lawful, random_user

USERS = [random_user(number, random.Random(number)) for number in range(203)]
ENGINE = uphi.loads(SCHEMA, users=USERS)


@given(conditions(ABOUT_USERS | ABOUT_REQUESTS))
def test_every_evaluator_agrees_with_the_obvious_one(condition):
    verdicts = {user["id"]: condition.meaning(Case(user)) for user in USERS}
    assert list(ENGINE.who(condition.text, now=NOW)) == [user for user, verdict in verdicts.items() if verdict]
    for user in list(verdicts)[:25]:
        assert ENGINE.qualifies(user, condition.text, now=NOW) is bool(verdicts[user])
        assert ENGINE.explain(user, condition.text, now=NOW).holds is verdicts[user]


@given(conditions(ABOUT_USERS))
def test_the_normal_form_keeps_who_qualifies(condition):
    lawful = {user["id"] for user in USERS if is_lawful(user)}
    form = ENGINE.normalize(condition.text)
    assert ENGINE.who(form.dnf, now=NOW) & lawful == ENGINE.who(condition.text, now=NOW) & lawful
    for dropped in form.dropped:
        assert not ENGINE.who(dropped.clause, now=NOW) & lawful


@pytest.mark.parametrize(
    ("text", "dnf", "reason"),
    [
        ("on_call & !on_call | IS(grade,A)", "IS(grade, A)", "are opposites"),
        ("IS(role,Matron) & !IS(role,Trainee)", "FALSE", "whoever holds Matron also holds Trainee"),
        ("IS(role,Consultant) & IS(role,Pharmacist)", "FALSE", "Prescriber and Pharmacist are exclusive"),
        ("ward == a & ward == b", "FALSE", "`ward` has only one value"),
        ("years > 5y & years < 36mo", "FALSE", "no value of `years` is in that range"),
        ("LAG(hired, 2y) & !LAG(hired, 400d)", "FALSE", "no value of `hired` is in that range"),
        ("DIS(base) < 1km & !DETER(near)", "FALSE", "no distance is in that range"),
        ("IS(role,Matron) & IS(role,Nurse)", "IS(role, Matron)", None),
        ("level > 5 & on_call | level > 3", "level > 3", None),
        ("level > 3 | level <= 3", "level > 3 | level <= 3", None),
        ("level > 3 | level <= 3 | !HAS(level)", "TRUE", None),
        ("context.risk > 3 | context.risk <= 3", "TRUE", None),
        ("on_call | !on_call | level > 5 & level < 3", "TRUE", "in that range"),
        ("HAS(resource.tag)", "HAS(resource.tag)", None),
        ("IS(skills,x) & IS(skills,y)", "IS(skills, x) & IS(skills, y)", None),
        ("!(on_call & IS(skills,x)) & level < 1", "(!on_call & level < 1) | (!IS(skills, x) & level < 1)", None),
    ],
)
def test_normal_forms(text, dnf, reason):
    form = ENGINE.normalize(text)
    assert (form.dnf, form.always, form.never) == (dnf, dnf == "TRUE", dnf == "FALSE")
    assert [reason in dropped.reason for dropped in form.dropped] == [True] * bool(reason)


def test_only_the_normal_form_has_a_clause_limit():
    wide = " & ".join(
        f"(IS(skills,x) | IS(skills,a{n})) & (IS(skills,b{n}) | IS(skills,c{n}) | on_call)" for n in range(40)
    )
    assert ENGINE.who(wide) == ENGINE.who("IS(skills,x) & on_call")
    with pytest.raises(uphi.LimitError, match="more than 10,000 clauses"):
        ENGINE.normalize(wide)


def test_an_explanation_shows_the_role_path_and_the_values():
    engine = uphi.loads(SCHEMA, users=[{"id": "ann", "roles": "Matron", "years": 2}])
    details = [part.detail for part in engine.explain("ann", "IS(role,Trainee) & LAG(years,3y)").parts]
    assert details == ["holds Trainee through Matron >= Nurse >= Trainee", "years is 2y, needs more than 3y"]


@pytest.mark.parametrize(
    ("hired", "lag", "now", "passed"),
    [
        ("2020-03-01", "3y", "2023-03-01", False),
        ("2020-03-01", "3y", "2023-03-01T00:00:01", True),
        ("2021-01-01", "1y", "2022-01-01T01:00", True),  # 365.25 days have not passed, but a calendar year has
        ("2023-02-28", "1mo", "2023-03-31", True),
        ("2023-03-01", "1mo", "2023-03-31T23:00", False),
        ("2020-01-01", "1.5y", "2021-07-02", True),
        ("0001-01-01", "9999y", "2020-01-01", False),
    ],
)
def test_a_lag_on_a_date_counts_by_the_calendar(hired, lag, now, passed):
    engine = uphi.loads("attribute hired: date", users=[{"id": "u", "hired": hired}])
    assert engine.explain("u", f"LAG(hired, {lag})", now=now).holds is passed


def test_now_is_read_at_each_question(monkeypatch):
    engine = uphi.loads("attribute ends: date", users=[{"id": "u", "ends": date(2030, 1, 1)}])
    for clock, on_duty in ((1.8e9, True), (1.9e9, False)):
        monkeypatch.setattr("time.time", lambda clock=clock: clock)
        assert engine.qualifies("u", "ends > now") is bool(engine.who("ends > now")) is on_duty


def test_an_applications_predicate():
    asked = []

    def on_shift(user, ward, longest):
        asked.append(user)
        return {"a": True, "b": False, "c": "yes"}[user] if (ward, longest) == ("east", timedelta(hours=2)) else None

    users = [{"id": name, "ward": ward} for name, ward in zip("abcde", [*["east"] * 4, "west"], strict=True)]
    policy = "attribute ward: text\npredicate ON_SHIFT(text, duration)"
    engine = uphi.loads(policy, users=users, predicates={"ON_SHIFT": on_shift})
    assert list(engine.who("on_shift(user.ward, 2h) & ward == east")) == ["a"]
    assert asked == ["a", "b", "c", "d"]  # not about those already ruled out
    assert list(engine.who("!ON_SHIFT(east, 2h)")) == ["b"]  # an error, or an answer that is no bool, is unknown


def test_a_region_with_a_hole(write):
    def square(side):
        return [
            [0 - side, 50 - side],
            [side, 50 - side],
            [side, 50 + side],
            [0 - side, 50 + side],
            [0 - side, 50 - side],
        ]

    write("park.geojson", {"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [square(2), square(1)]}})
    users = [{"id": name, "lat": 50, "lon": lon} for name, lon in {"hole": 0, "in": 1.5, "edge": 2, "out": 3}.items()]
    engine = uphi.loads('region park = geojson("park.geojson")', users=[*users, {"id": "nowhere"}])
    assert list(engine.who("DETER(park)")) == ["in", "edge"]
    assert [engine.qualifies(user, "!DETER(park)") for user in ("in", "nowhere")] == [False, True]


def test_a_pattern_takes_linear_time():
    engine = uphi.loads("attribute t: text", users=[{"id": "u", "t": "a" * 50_000 + "!"}])
    assert not engine.who('MATCHES(t, "(a+)+") | LIKE(t, "*a*a*a*a*a*a*a*b")')


def test_keywords_are_names_where_they_can_be():
    engine = uphi.loads(
        "role team, order, role\nattribute when: text", users=[{"id": 7, "roles": "team", "when": "on"}]
    )
    assert 7 in engine.who("IS(role,team) and when == on and not IS(role,order)")


def test_a_deep_hierarchy():
    chain = "role r0\n" + "".join(f"role r{n + 1} >= r{n}\n" for n in range(5000))
    assert uphi.loads(chain, users=[{"id": "top", "roles": "r5000"}]).explain("top", "IS(role,r0)").holds


@pytest.mark.parametrize("cell", ["Suspnded", "Supsended", "Nurse/On Leave", "On Leave (until May)"])
def test_a_misspelt_role_cannot_slip_past_a_negation(cell):
    policy, condition = 'role Nurse, Suspended, "On Leave"\n', '!IN(role, [Suspended, "On Leave"])'
    users = [{"id": "ann", "roles": cell}]
    with pytest.raises(uphi.DataError, match="restricts its holders\n  --> users, row 1"):
        uphi.loads(f"{policy}condition fit = {condition}", users=users)
    engine = uphi.loads(policy, users=users)
    assert "undeclared role" in engine.warnings[0].message
    for question in (engine.who, lambda text: engine.assign([{"id": "e", "tasks": [{"id": "t", "needs": text}]}])):
        with pytest.raises(uphi.DataError, match="restricts its holders\n  --> user `ann`"):
            question(condition)
    assert list(engine.with_user({"id": "ann", "roles": "Nurse"}).who(condition)) == ["ann"]
