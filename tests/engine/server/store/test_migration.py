"""A database as schema 1 left it."""

import hashlib
import json
import time

import pytest
import sqlalchemy as sql
from alembic import command
from alembic.config import Config

import uphi
from uphi.server.store.database import Database

NOW = time.time() // 1
ISSUED = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(NOW))


def plan(event, team, task, user):
    return {
        "format": 1,
        "status": "feasible",
        "mode": "solo",
        "issued_at": ISSUED,
        "events": [{"id": event, "team": team, "attributes": {"patient": "p3"}, "lat": 0.0, "lon": 0.0}],
        "assignments": [{"event": event, "task": task, "user": user, "minutes": 1.5}],
    }


OPEN, CLOSED, OWN = (
    plan("open", "aid", "lead", "ann"),
    plan("closed", "aid", "lead", "bob"),
    plan("own", None, "x", "cat"),
)
PARTS = [OPEN[key] for key in ("issued_at", "events", "assignments")]
COMMIT = hashlib.sha256(json.dumps(PARTS, sort_keys=True).encode()).hexdigest()[:32]
DETAILS = [
    ("commit", {"commit": COMMIT, "plan": OPEN}),
    ("decision", {"resource": "chart:3", "grants": [{"event": "open"}]}),
    ("closing", {"event": "closed", "freed": ["bob"]}),
]
ROWS = {
    "reports": [{"user_id": "dan", "lat": 0, "lon": 0, "written": 4}],
    "commits": [{"id": COMMIT, "at": NOW}],
    "events": [
        {"id": each["events"][0]["id"], "commit_id": COMMIT, "plan": json.dumps(each), "closed_at": closed_at}
        for each, closed_at in [(OPEN, None), (CLOSED, NOW), (OWN, None)]
    ],
    "reservations": [{"user_id": user, "commit_id": COMMIT} for user in ("ann", "cat")],
    "delegations": [{"id": "d", "giver": "cat", "receiver": "bob", "role": "Chief", "starts": NOW, "ends": NOW + 9000}],
    "audit": [
        {"number": n, "at": NOW, "kind": kind, "policy": "p", "details": json.dumps({"summary": "s"} | details)}
        for n, (kind, details) in enumerate(DETAILS, 1)
    ],
    "audit_users": [{"user_id": "ann", "number": 1}],
}


@pytest.fixture
def stored(database):
    with Database(database) as opened, opened.for_the_trail() as transaction:
        config, connection = Config(), transaction.connection
        config.set_main_option("script_location", "uphi.server.store:migrations")
        config.attributes["connection"] = connection
        command.upgrade(config, "1")
        connection.exec_driver_sql("UPDATE counters SET writes = 5, reports = 4, holdings = 5")
        for table, rows in ROWS.items():
            connection.execute(sql.table(table, *map(sql.column, rows[0])).insert(), rows)
    return database


def test_it_opens_whole_and_work_goes_on(stored, serve):
    client = serve("--db", stored)
    event = client.get("/dispatch/v1/events").json()["events"][0]
    assert (event["assignments"], event["priority"], event["since"]) == (OPEN["assignments"], 1, ISSUED)
    assert [[entry["number"] for entry in client.trail(event=name)] for name in ("open", "closed")] == [[1, 2], [3]]
    assert len(client.trail(resource="chart:3")) == len(client.trail(user="ann")) == 1
    assert client.crews() == {"open": ["ann"], "own": ["cat"]} and client.may("ann") and client.may("bob", "sign")
    assert client.commit(OPEN).json() | {"committed_at": ""} == {"id": COMMIT, "committed_at": "", "repeated": True}
    assert client.commit(plan("new", "aid", "lead", "ann")).status_code == client.commit(CLOSED).status_code == 409
    assert "released" not in client.preview("new", divert=True, withdraw=["bob", "dan"])

    client.ok("/dispatch/v1/events/open/release", user="ann")
    client.commit(client.ok("/dispatch/v1/plans", refill=["open"])).raise_for_status()
    client.ok("/dispatch/v1/events/own/close")
    assert client.crews() == {"open": ["dan"]} and client.may("dan") and not client.may("ann")
    assert client.trail(kind="decision")[1]["number"] > 5


def test_reading_it_changes_nothing_and_an_old_replica_cannot_go_on_after_the_migration(stored, cli):
    assert len(cli("audit", "--db", stored, "--json").json["entries"]) == 3
    assert "migrates it" in cli("audit", "--db", stored, "--event", "open").err
    assert cli("token", "list", "--db", stored).status == 0
    with Database(stored) as database:
        with database.read() as connection:
            assert connection.exec_driver_sql("SELECT writes FROM counters").scalar() == 5
        database.migrate()
        with pytest.raises(uphi.NoAnswerError), database.read() as connection:
            connection.exec_driver_sql("SELECT writes FROM counters")
