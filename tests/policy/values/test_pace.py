"""A person's own speed and turnout: how they are read, and what `ESTIMATE` makes of them."""

from datetime import timedelta
from types import SimpleNamespace

import pytest

import uphi

BLOCK = 'users { speed from "km/h"  turnout from "wait" }\n'
RULES = """site base = (0, 0)
permit near: enter on depot when ESTIMATE(base) < 10min
permit anyone: rest on depot
forbid far: rest on depot when ESTIMATE(base) >= 10min
"""
ONE_KM = {"lat": 0, "lon": 1 / 111.19508}
EVENT = [{"id": "e", "lat": 0, "lon": 0, "tasks": [{"id": "t", "needs": "TRUE"}]}]


def minutes(engine):
    return pytest.approx(engine.assign(EVENT).cost)


def answers(engine, subject):
    """A permit needs the term true, and a forbid needs it false."""
    return {
        answer
        for action in ("enter", "rest")
        for answer in (
            engine.allows(subject, action, "depot:1"),
            engine.decide(subject, action, "depot:1").allowed,
            engine.filter(subject, action, "depot").always,
        )
    }


@pytest.mark.parametrize(
    ("speed", "turnout", "expected"),
    [(5, 0, 12), (60, 8.5, 9.5), (60, 9.5, 10.5), ("12 km/h", "90s", 6.5), (30, timedelta(minutes=9), 11)],
)
def test_everything_takes_the_sum(speed, turnout, expected):
    row, is_near = {"id": "u", "km/h": speed, "wait": turnout, **ONE_KM}, expected < 10
    engine = uphi.loads(BLOCK + RULES, users=[row])
    assert minutes(engine) == expected
    for subject in ("u", row, SimpleNamespace(**row), engine.user("u")):
        assert answers(engine, subject) == {is_near}
    assert engine.qualifies("u", "ESTIMATE(base) < 10min") == is_near
    assert bool(engine.who("ESTIMATE(base) < 10min")) == bool(engine.who_can("rest", "depot:1")) == is_near
    for asked in ({"within": "10min"}, {"tasks": [{"id": "t", "needs": "ESTIMATE(event) < 10min"}]}):
        assert engine.assign([EVENT[0] | asked]).complete == is_near


@pytest.mark.parametrize(("key", "field"), [("km/h", "speed"), ("wait", "turnout")])
@pytest.mark.parametrize("value", [..., -1, "soon", True, float("nan"), [1, 2]])
def test_a_request_that_does_not_say_fails_closed(key, field, value):
    engine, given = uphi.loads(BLOCK + RULES), {"id": "u", "km/h": 60, "wait": 0, **ONE_KM, key: value}
    given = {key: value for key, value in given.items() if value is not ...}
    for subject in (given, SimpleNamespace(**given)):
        assert answers(engine, subject) == {False}
        assert f"{field} is not given" in " ".join(engine.decide(subject, "enter", "depot:1").reasons)


@pytest.mark.parametrize("blank", [None, ""])
@pytest.mark.parametrize(("usual", "is_near"), [(40, True), (5, False)])
def test_a_blank_in_a_request_is_the_usual_too(blank, usual, is_near):
    row = {"id": "u", "km/h": blank, "wait": blank, **ONE_KM}
    engine = uphi.loads(BLOCK + RULES, users=[row], speed=usual)
    for subject in ("u", row, SimpleNamespace(**row), engine.user("u")):
        assert answers(engine, subject) == {is_near}


def test_a_map_says_what_a_blank_is():
    row = {"id": "u", "where": "", **ONE_KM}
    engine = uphi.loads('users { turnout from "where" { "Station" = 1  "" = 20 } }' + RULES, users=[row])
    for subject in ("u", row, SimpleNamespace(**row), engine.user("u")):
        assert answers(engine, subject) == {False}


@pytest.mark.parametrize(
    ("policy", "row"),
    [
        ('users { turnout from "delay"  available from "turnout" }', {"delay": 1, "turnout": "no"}),
        ('users { turnout from "delay"  roles from "turnout" } role A', {"turnout": "A"}),
        ('users { speed from "speed.kmh" }', {"speed": {"kmh": None}}),
        ('users { speed from "kmh" } attribute speed.max: number', {"speed": {"max": 500}}),
    ],
)
def test_whatever_else_has_the_name_keeps_it(policy, row):
    engine = uphi.loads(policy, users=[{"id": "u", **row, **ONE_KM}])
    again = engine.with_user(engine.user("u"))
    assert again.user("u") == engine.user("u")
    assert again.assign(EVENT).cost == (None if row.get("turnout") == "no" else pytest.approx(1.5))


@pytest.mark.parametrize(
    ("field", "header", "more", "cell", "is_doubted"),
    [
        ("speed", "Speed (mph)", "", "30", True),
        ("turnout", "turnout_secs", "", "90", True),
        ("turnout", "delay", "attribute delay: duration in seconds", "90", True),
        ("turnout", "Turnout (seconds)", "", "90\u00a0s", False),
        ("turnout", "Crew's turnout (mins)", "", "2", False),
        ("speed", "km/h", "", "30", False),
    ],
)
def test_a_column_in_another_unit_is_not_passed_over(write, field, header, more, cell, is_doubted):
    staff = write("staff.csv", f"id,{header}\nu,{cell}\n")
    engine = uphi.loads(f'users {{ {field} from "{header}" }} {more}', users=staff)
    assert any("another unit" in each.message for each in engine.warnings) == is_doubted


def test_by_road_a_speed_is_not_asked_for():
    row = {"id": "u", "wait": 3, **ONE_KM}
    for travel, is_near in ((6, True), (8, False)):
        engine = uphi.loads(BLOCK + RULES, users=[row | {"km/h": 1}], estimator=lambda *_, m=travel: [m])
        assert answers(engine, row) == answers(engine, "u") == {is_near}
        assert bool(engine.who("ESTIMATE(base) < 10min")) == is_near
        assert minutes(engine) == 3 + travel


def test_turnout_adds_to_a_table_and_to_an_event_with_no_position():
    engine = uphi.loads(BLOCK, users=[{"id": "u", "km/h": 5, "wait": 3}])
    nowhere = [{"id": "e", "tasks": EVENT[0]["tasks"]}]
    assert engine.assign(nowhere).cost == 3
    assert engine.assign(nowhere, times=[{"user": "u", "event": "e", "minutes": 4}]).cost == 7


def test_a_blank_in_the_directory_is_the_usual():
    assert minutes(uphi.loads(BLOCK, users=[{"id": "u", "km/h": None, "wait": "", **ONE_KM}], speed=20)) == 3


@pytest.mark.parametrize(
    ("cells", "column", "message"),
    [
        ("0,1", "km/h", "`0` is not a speed"),
        ("-5,1", "km/h", "`-5` is not a speed"),
        ("30 mph,1", "km/h", "`30 mph` is not a number"),
        ("5,-1", "wait", "`-1` is negative"),
        ("5,-90s", "wait", "`-90s` is negative"),
        ("5,2km", "wait", "`2km` is not a duration"),
    ],
)
def test_a_bad_cell_names_its_row(write, cells, column, message):
    with pytest.raises(uphi.DataError, match=message) as raised:
        uphi.loads(BLOCK, users=write("staff.csv", f"id,km/h,wait\na,5,1\nb,{cells}\n"))
    assert raised.value.place == f"staff.csv, row 3, column `{column}`"
    assert "a blank is" in raised.value.help


def test_changes_to_a_user():
    engine = uphi.loads(BLOCK, users=[{"id": "u", "km/h": 5, "wait": 2, **ONE_KM}])
    assert minutes(engine.with_user(engine.user("u"))) == 14
    assert minutes(engine.with_user({"id": "u", "km/h": 60}, merge=True)) == 3
    assert minutes(engine.with_user({"id": "u", "turnout": "30s"}, merge=True)) == 12.5
    assert minutes(engine.with_user({"id": "u", **ONE_KM})) == 1.5
    assert minutes(engine.with_user({"id": "new", "km/h": 10, **ONE_KM})) == 6
    with pytest.raises(uphi.DataError, match="not a speed"):
        engine.with_user({"id": "u", "km/h": 0}, merge=True)


def test_without_a_line_the_words_are_free():
    row = {"id": "u", "speed": 1, "turnout": "high", **ONE_KM}
    engine = uphi.loads(RULES, users=[row])
    assert minutes(engine) == 1.5
    assert answers(engine, row) == {True}
    assert engine.user("u").keys().isdisjoint({"speed", "turnout"})


def test_an_attribute_of_the_same_name_is_not_the_field():
    row = {"id": "u", "speed": 600, "wait": 0, **ONE_KM}
    engine = uphi.loads(BLOCK + RULES + "attribute speed: number", users=[row])
    assert minutes(engine) == 1.5
    assert answers(engine, row) == answers(engine, SimpleNamespace(**row)) == {False}
    walking = engine.with_user({"id": "u", "km/h": 5}, merge=True)
    assert walking.user("u")["speed"] == 600
    assert minutes(engine.with_user(walking.user("u"))) == 12


def test_a_map_gives_speeds():
    row = {"id": "u", "Speed": "on foot", **ONE_KM}
    engine = uphi.loads('users { speed from "Speed" { "On foot" = 5  "Car" = 60 } }' + RULES, users=[row])
    assert minutes(engine) == 12 == minutes(engine.with_user(engine.user("u")))
    assert (answers(engine, row), answers(engine, row | {"Speed": "Car"})) == ({False}, {True})


def test_proofs_do_not_take_minutes_for_a_distance():
    def engine(condition):
        return uphi.loads(f"{BLOCK} site base = (0, 0) permit p: enter on depot when {condition}")

    near = engine("DIS(base) < 1km")
    assert not near.diff(engine("DIS(base) < 1km & ESTIMATE(base) < 10min")).equivalent
    assert not engine("DIS(base) < 1km & ESTIMATE(base) > 10min").lint()
    (change,) = near.diff(wider := engine("DIS(base) < 1km | ESTIMATE(base) < 10min")).changes
    assert wider.with_user(change.witness.user).allows("someone", "enter", "depot:1")
