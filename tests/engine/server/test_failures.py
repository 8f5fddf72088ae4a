"""Competing replicas, a killed server, and a database that goes away."""

import itertools
import random
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import httpx
import psycopg
import pytest
import sqlalchemy as sql

from uphi.server.store import tables
from uphi.server.store.database import Database
from waiting import wait_until


@pytest.fixture(autouse=True)
def many_medics(serve, write):
    write("staff.csv", "id,roles,ward,lat,lon\ncat,Chief,,,\n" + "".join(f"u{n},Medic,,0,0\n" for n in range(5000)))


def plan(name, *people):
    """One event for each person, so that half a commit would show."""
    events = [{"id": f"{name}-{n}", "team": "aid", "attributes": {"patient": "p3"}} for n in people]
    assignments = [{"event": f"{name}-{n}", "task": "lead", "user": f"u{n}", "minutes": 1} for n in people]
    head = {"format": 1, "status": "optimal", "mode": "solo", "issued_at": "2026-01-05T09:30:00Z"}
    return head | {"events": events, "assignments": assignments}


def crews_of(*plans):
    return {each["event"]: [each["user"]] for plan in plans for each in plan["assignments"]}


def test_two_replicas_never_book_anyone_twice(serve, postgres):
    address, rng = postgres.new_database(), random.Random(1)
    with ThreadPoolExecutor(16) as pool:
        replicas = [serve("--db", address), serve("--db", address)]
        plans = [plan(f"e{n}", *rng.sample(range(150), 3)) for n in range(200)]
        statuses = list(pool.map(lambda n: replicas[n % 2].commit(plans[n]).status_code, range(200)))
    won = list(itertools.compress(plans, (status == 200 for status in statuses)))
    booked = [user for crew in crews_of(*won).values() for user in crew]
    assert set(statuses) == {200, 409} and len(booked) == len(set(booked))
    assert all(set(booked) & {each["user"] for each in lost["assignments"]} for lost in plans)
    assert replicas[0].crews() == replicas[1].crews() == crews_of(*won)

    event, (user,) = next(iter(crews_of(*won).items()))
    assert replicas[1].may(user)
    replicas[0].post(f"/dispatch/v1/events/{event}/close").raise_for_status()
    assert wait_until(lambda: not replicas[1].may(user))


def test_kill_9_during_commits(serve, database):
    numbers, sent, acknowledged = itertools.count(), [], []

    def keep_committing(client):
        try:
            for n in numbers:
                sent.append(each := plan(f"e{n}", 3 * n, 3 * n + 1, 3 * n + 2))
                client.commit(each).raise_for_status()
                acknowledged.append(each)
        except httpx.TransportError:
            return

    for enough in (7, 19, 32):
        client = serve("--db", database)
        with ThreadPoolExecutor(6) as pool:
            writers = [pool.submit(keep_committing, client) for _ in range(6)]
            wait_until(lambda enough=enough: len(acknowledged) >= enough)
            client.process.kill()
        assert [writer.result() for writer in writers] == [None] * 6

    client = serve("--db", database)
    crews = client.crews()
    stored = [each for each in sent if crews.keys() & crews_of(each).keys()]
    assert crews == crews_of(*stored) and all(each in stored for each in acknowledged)
    assert len(client.trail(kind="commit")) == len(stored) >= 32
    with Database(database) as opened, opened.read() as connection:
        assert set(connection.scalars(sql.select(tables.reservations.c.user_id))) == {
            user for (user,) in crews.values()
        }


def test_the_database_stops_and_comes_back(serve, postgres, write):
    rules = "permit medics: treat on chart when IS(role, Medic)\nforbid not_chiefs: treat on chart when IS(role, Chief)"
    write("a.policy", Path("a.policy").read_text() + rules)
    client = serve("--db", postgres.new_database(), "--max-staleness", 1)
    client.commit(plan("e", 1)).raise_for_status()
    handed = {"giver": "cat", "receiver": "u2", "role": "Chief", "duration": "1h"}
    client.post("/delegation/v1/delegations", json=handed).raise_for_status()
    assert wait_until(lambda: client.may("u1") and client.may("u2"))
    postgres.stop()
    try:
        assert not client.may("u1")  # at once: the use could not be audited
        refused = client.commit(plan("f", 3))
        assert (refused.status_code, refused.json().startswith("the database is unavailable")) == (503, True)
        assert wait_until(lambda: client.get("/health").status_code == 503)
        readers = {"subject": {"type": "user"}, "action": {"name": "read"}, "resource": {"type": "chart", "id": "3"}}
        assert client.post("/access/v1/search/subject", json=readers).json() == {
            "results": [{"type": "user", "id": "cat"}]
        }
        assert client.may("cat") and not client.may("u2")
        assert client.may("u1", "treat") and not client.may("u2", "treat")
        asked = readers | {"subject": {"type": "user", "id": "u2"}, "options": {"reasons": True}}
        assert "suspended" in client.post("/access/v1/evaluation", json=asked).json()["context"]["reasons"][-1]
        assert client.post("/access/v1/search/action", json=asked).json() == {"results": []}
    finally:
        postgres.start()
    assert wait_until(lambda: client.get("/health").status_code == 200 and client.may("u1") and client.may("u2"))
    assert client.commit(plan("f", 3)).status_code == 200


@pytest.mark.parametrize("ending", ["close", "release", "revoke"])
def test_what_another_replica_has_ended_is_refused_before_it_is_seen(serve, database, ending):
    first = serve("--db", database)
    first.commit(plan("e", 1)).raise_for_status()
    first.hand_on(id="d", receiver="u1")
    behind = serve("--db", database, "--max-staleness", 3600)
    if ending == "revoke":
        first.delete("/delegation/v1/delegations/d").raise_for_status()
    else:
        first.ok(f"/dispatch/v1/events/e-1/{ending}", user="u1")
    assert behind.may("u1") and behind.may("u1", "sign") == (ending != "revoke")
    use = first.trail(kind="decision")[0]
    assert ("grants" in use, "delegations" in use) == (ending == "revoke", ending != "revoke")
    first.delete("/delegation/v1/delegations/d").raise_for_status()
    first.ok("/dispatch/v1/events/e-1/close")
    assert not behind.may("u1") and first.trail()[-1]["kind"] != "decision"


def test_no_use_of_a_grant_follows_its_closing_in_the_trail(serve, postgres):
    client = serve("--db", postgres.new_database())

    def until_denied(user):
        return sum(1 for _ in iter(lambda: client.may(user), False))

    with ThreadPoolExecutor(4) as pool:
        for n in range(10):
            client.commit(plan("e", n)).raise_for_status()
            allowed = [pool.submit(until_denied, f"u{n}") for _ in range(4)]
            client.ok(f"/dispatch/v1/events/e-{n}/close")
            uses = sum(each.result() for each in allowed)
            assert [entry["kind"] for entry in client.trail(event=f"e-{n}")] == [
                "commit",
                *["decision"] * uses,
                "closing",
            ]


def test_checks_go_on_while_every_change_waits(serve, postgres):
    client = serve("--db", address := postgres.new_database())
    client.commit(plan("e", 1)).raise_for_status()
    with psycopg.connect(address) as other, ThreadPoolExecutor(50) as pool:
        other.execute("SELECT * FROM locks WHERE name = 'changes' FOR UPDATE")
        waiting = [pool.submit(client.commit, plan("f", n)) for n in range(2, 52)]
        assert all(client.may("cat") and client.may("u1") for _ in range(20)) and not any(w.done() for w in waiting)
        other.rollback()
    assert {each.result().status_code for each in waiting} == {200}


def test_health_says_when_grants_cannot_be_honoured(serve, postgres):
    client = serve("--db", address := postgres.new_database())
    client.commit(plan("e", 1)).raise_for_status()
    with psycopg.connect(address, autocommit=True) as other:
        name = other.info.dbname
        other.execute(f"ALTER DATABASE {name} SET default_transaction_read_only = on")
        others = "FROM pg_stat_activity WHERE datname = %s AND pid <> pg_backend_pid()"
        other.execute(f"SELECT pg_terminate_backend(pid) {others}", [name])
        assert wait_until(lambda: not client.may("u1") and client.get("/health").json()["state"] == "current")
        assert (client.get("/health").status_code, client.get("/health").json()["grants"]) == (503, "suspended")
        assert client.may("cat") and "uphi_grants_suspended 1.0" in client.get("/metrics").text
        other.execute(f"ALTER DATABASE {name} RESET default_transaction_read_only")
    assert wait_until(lambda: client.get("/health").is_success) and client.may("u1")


@pytest.mark.parametrize("writes_since", [0, 1, 3])
def test_a_restore_under_a_running_server(serve, writes_since):
    client, other = serve("--max-staleness", 3600), serve("--max-staleness", 3600)
    client.commit(plan("kept", 1)).raise_for_status()
    with closing(sqlite3.connect("uphi.db")) as live, closing(sqlite3.connect(":memory:")) as backup:
        live.backup(backup)
        client.commit(plan("lost", 2)).raise_for_status()
        client.ok("/dispatch/v1/reports", reports=[{"user": "u0", "available": False}])
        backup.backup(live)
    later = [plan("later", 10 + n) for n in range(writes_since)]
    assert all(other.commit(each).is_success for each in later)
    assert client.may("u1") and not client.may("u2")
    client.ok("/dispatch/v1/events/kept-1/close")
    assert not client.may("u1") and client.crews() == crews_of(*later)
    assert client.commit(plan("again", 0, 2)).is_success
