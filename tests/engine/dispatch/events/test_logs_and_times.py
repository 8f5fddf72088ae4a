"""Call logs, and tables of travel times."""

import pytest

import uphi

AID = "team aid { task lead: TRUE } site base = (1.001, 1)\n"
CREW = [{"id": "far", "lat": 2, "lon": 1}, {"id": "near", "lat": 1, "lon": 1}]
BLOCK = 'events { id from "No" position from "At" team from "Type" { "Fall" = aid } priority from "P" { "A" = 2 } }'
CALL = {"No": 7, "At": {"type": "Point", "coordinates": [1, 1.001]}, "Type": "FALL", "P": "A", "Notes": "x"}
OWN = {"id": "7", "site": "base", "team": "aid", "priority": 2}


def sent(plan):
    return [(each.event, each.user) for each in plan.assignments]


@pytest.mark.parametrize(
    ("name", "log"),
    [
        ("e.csv", "Calls of the day\nNo,At,Type,P,Site\n7,base,Fall,A,ward 3"),
        ("e.json", {"count": 1, "calls": [CALL]}),
        ("e.json", {"events": [OWN]}),
        (None, [CALL]),
        (None, [OWN]),
        (None, [{"id": 7, "site": "base", "tasks": [{"id": "t", "needs": "TRUE"}]}]),
    ],
)
def test_a_block_reads_a_log_and_leaves_our_own_form_alone(write, name, log):
    plan = uphi.loads(AID + BLOCK, users=CREW).assign(write(name, log) if name else log)
    assert (sent(plan), plan.warnings) == ([("7", "near")], ())


def test_the_error_for_a_new_log_holds_a_block_that_reads_it(write):
    log = write("e.csv", "Incident #,Call Type,X,Y\n7,Fall,1.0,1.001")
    with pytest.raises(uphi.DataError) as refusal:
        uphi.loads(AID, users=CREW).assign(log)
    block = refusal.value.help.split("`")[1].replace("TEAM", "aid")
    assert sent(uphi.loads(AID + block, users=CREW).assign(log)) == [("7", "near")]


@pytest.mark.parametrize(("header", "cells"), [("X,Y", "1.0,1.001"), ("Where", "POINT (1 1.001)"), ("Base", "base")])
def test_an_unread_position_is_an_error_only_where_it_would_count(write, header, cells):
    log = write("e.csv", f"id,team,{header}\ne,aid,{cells}")
    with pytest.raises(uphi.DataError, match=r"(?s)nothing reads.*row 2.*events \{"):
        uphi.loads(AID, users=CREW).assign(log)
    assert uphi.loads(AID, users=CREW).assign(log, times=[{"user": "far", "event": "e", "minutes": 1}]).cost == 1
    assert uphi.loads(AID, users=[{"id": "u"}]).assign(log).notes == ()


def test_the_plan_says_that_an_event_has_no_position(cli, write):
    write("u.json", CREW)
    result = cli("assign", write("a.policy", AID + 'users "u.json"'), write("e.json", [{"id": "call1", "team": "aid"}]))
    assert "no position for call1" in result.err
    assert "no position for call1" in result.out


def test_nested_attributes_and_local_times_of_an_event(write):
    policy = "attribute event.patient.age: number attribute event.at: date team t { task a: event.patient.age > 1 }"
    events = write(
        "e.json", [{"id": "e", "team": "t", "attributes": {"patient": {"age": 3}, "at": "2026-01-01 10:00"}}]
    )
    plan = uphi.loads(policy, users=[{"id": "u"}]).assign(events)
    assert (plan.complete, plan.events[0].attributes["patient.age"]) == (True, 3)
    assert "taken as UTC" in plan.warnings[0].message


EVENTS = [{"id": name, "team": "aid"} for name in ("e", "f")]


@pytest.mark.parametrize(
    "table",
    [
        "user,e,f\nfar,1,90\nnear,2,",
        ",f,e\nnear,,0:02:00\nfar,1 hour 30 mins,1 min",
        "minutes,e,f\nfar,1,90\nnear,2,",
        "event;near;far\ne;2,0;1\nf;;90",
        "Times,,,\nStation,e,f,other\nfar,1,90,5\nnear,2,,5",
        "User,Event,Duration\nfar,e,1min\nfar,f,1:30:00\nnear,e,120s\nnear,f,",
    ],
)
def test_the_same_times(write, table):
    plan = uphi.loads(AID, users=CREW).assign(EVENTS, times=write("t.csv", table))
    assert [(each.user, each.minutes) for each in plan.assignments] == [("near", 2), ("far", 90)]


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("user,e,ff\nfar,1,2", "unknown event `ff`.*did you mean `f`"),
        ("user,e,f\nfar,1,2\nnaer,1,2", "unknown user `naer`.*row 3"),
        ("user,e,f\nfar,1,soon", "row 2, column `f`"),
        ("user,e,f\nfar,1,2\nfar,1,2", "already a time.*row 3"),
        ("user,event,duration\nfar,e,120", "may not be in minutes"),
        ("time (seconds),e,f\nfar,120,60", "may not be in minutes"),
        ("1,2\n3,4", "no column `user`.*a column to each event"),
    ],
)
def test_bad_times(write, table, said):
    with pytest.raises(uphi.DataError, match=f"(?s){said}"):
        uphi.loads(AID, users=CREW).assign(EVENTS, times=write("t.csv", table))


def test_a_matrix_that_could_lie_either_way(write):
    engine, events = uphi.loads(AID, users=[{"id": 1}, {"id": 2}]), [{"id": n, "team": "aid"} for n in (1, 2)]
    with pytest.raises(uphi.DataError, match="the users or the events"):
        engine.assign(events, times=write("t.csv", ",1,2\n1,5,6\n2,7,9"))


@pytest.mark.parametrize("place", [{"address": {"geo": {"lat": 1, "lng": 1}}}, {"coordinates": [-122.3, 47.6]}])
def test_an_unread_nested_position(place):
    with pytest.raises(uphi.DataError, match="nothing reads"):
        uphi.loads(AID + 'events { id from "no" team = aid }', users=CREW).assign([{"no": "e", **place}])


def test_a_blocks_constants_hold_for_a_plain_list():
    engine = uphi.loads(AID + 'events { within = 1s skip "test" }', users=CREW)
    assert engine.assign([OWN]).status == "infeasible"
    assert sent(engine.assign([OWN | {"within": "1h"}, OWN | {"id": "test"}])) == [("7", "near")]
