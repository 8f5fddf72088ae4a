"""Penalties, and how a plan shows the parts of its cost. Brute force holds the solvers to them."""

import csv
import io
import re
from pathlib import Path
from xml.etree.ElementTree import fromstring

import pytest

import uphi

POLICY = """users { turnout from "wait" }
role Physician
penalty 10min when IS(role, Physician)
penalty 30s when id == doc"""
USERS = [{"id": "doc", "roles": "Physician", "wait": 1}, {"id": "aide"}]
TIMES = [{"user": "doc", "event": "e", "minutes": 2}, {"user": "aide", "event": "e", "minutes": 6}]
DOCTOR = "IS(role, Physician)"


def events(*needs, **more):
    return [{"id": "e", "tasks": [{"id": f"t{n}", "needs": each} for n, each in enumerate(needs)], **more}]


def assign(events, **options):
    return uphi.loads(POLICY, users=USERS).assign(events, times=TIMES, **options)


@pytest.mark.parametrize(
    ("demand", "objective", "sent", "summary"),
    [
        (events("TRUE"), "total", ["aide"], "mode, total 6.0 min"),
        (events("TRUE"), "latest", ["doc"], "mode, the last arrives in 3.0 min"),
        (events("TRUE", within="3min"), "total", ["doc"], "mode, total 13.5 min with penalties"),
        (events(DOCTOR, weight=2), "total", ["doc"], "mode, weighted total 27.0 min with penalties"),
        (events(DOCTOR, "TRUE"), "total", ["doc", "aide"], "mode, total 19.5 min with penalties"),
        (events(DOCTOR, "TRUE"), "trips", ["doc", "doc"], "mode, trips total 13.5 min with penalties"),
    ],
)
def test_a_penalty_is_in_the_cost_and_not_in_the_minutes(demand, objective, sent, summary):
    plan = assign(demand, objective=objective, mode="one-site")
    assert [each.user for each in plan.assignments] == sent
    assert plan.summary.endswith(summary)


def test_a_penalty_applies_unless_it_is_false():
    rota = {"a": True, "b": False}  # it raises for anyone else
    policy, users = "predicate SCARCE penalty 5min when SCARCE()", [{"id": name} for name in "abc"]
    plan = uphi.loads(policy, users=users, predicates={"SCARCE": rota.__getitem__}).assign(events(*["TRUE"] * 3))
    assert {each.user: each.penalty for each in plan.assignments} == {"a": 5, "b": 0, "c": 5}


def test_a_misspelt_role_does_not_escape_its_penalty():
    with pytest.raises(uphi.DataError, match="Physican"):
        uphi.loads(POLICY, users=[{"id": "a", "roles": "Physican"}])


def test_a_plan_has_only_the_parts_that_are_not_zero():
    assert assign(events(DOCTOR, "TRUE")).to_dict()["assignments"] == [
        {"event": "e", "task": "t0", "user": "doc", "minutes": 3, "turnout": 1, "penalty": 10.5},
        {"event": "e", "task": "t1", "user": "aide", "minutes": 6},
    ]


def test_why_shows_each_part():
    parts = "e.t0 (3.0 min: 1.0 turnout + 2.0 travel; penalty 10.5 min)"
    assert assign(events(DOCTOR), why="doc").why[0] == f"doc is sent to {parts}"
    assert assign(events("TRUE"), why="doc").why[1] == f"  if sent to {parts}, the cost would be 13.5 min, 7.5 more"
    assert "3 min away with a turnout of 1, not within 2" in assign(events("TRUE", within="2min"), why="doc").why[1]


def test_the_tables_show_each_part(cli, write):
    files = write("a.policy", POLICY), write("events.json", events(DOCTOR, "FALSE"))
    flags = "--users", write("users.json", USERS), "--times", write("times.json", TIMES), "--partial", "tasks"
    printed = cli("assign", *files, *flags, "--html", "plan.html").out.splitlines()
    assert [line.split()[3:] for line in printed[:2]] == [
        ["turnout", "travel", "minutes", "penalty"],
        ["1.0", "2.0", "3.0", "10.5"],
    ]

    titles, sent, empty = fromstring(re.search("<table>.*</table>", Path("plan.html").read_text("utf-8"))[0])
    shown = {title.text: cell.text for title, cell in zip(titles, sent, strict=True)}
    assert shown.items() >= {"Turnout": "1.0", "Travel": "2.0", "Minutes": "3.0", "Penalty": "10.5"}.items()
    assert int(empty[1].get("colspan")) == len(titles) - 1

    filled, unfilled = csv.DictReader(io.StringIO(cli("assign", *files, *flags, "--csv").out))
    assert filled.items() >= {"turnout": "1.0", "travel": "2.0", "minutes": "3.0", "penalty": "10.5"}.items()
    assert (unfilled["penalty"], bool(unfilled["reason"])) == ("", True)
    assert cli("assign", *files, *flags, "--geojson").json["features"][-1]["properties"]["penalty"] == 10.5


def test_why_shows_the_total_that_decides_between_equal_last_arrivals():
    users = [{"id": name} for name in ("doc", "x", "far")]
    times = [{"user": user, "event": "e", "minutes": minutes} for user, minutes in (("doc", 1), ("x", 5), ("far", 9))]
    event = {"id": "e", "tasks": [{"id": "a", "needs": "TRUE"}, {"id": "b", "needs": "id == far"}]}
    plan = uphi.loads("penalty 10min when id == doc", users=users).assign(
        [event], times=times, objective="latest", why="doc"
    )
    assert plan.why[1].endswith("the cost would be the same, and the total 6.0 min more")
