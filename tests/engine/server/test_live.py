"""Dispatch, delegation, the audit trail and operation, on one server."""

import json
import signal
import socket
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path
from urllib.parse import quote

import pytest

from waiting import wait_until

DELEGATIONS = "/delegation/v1/delegations"
HAND_ON = {"giver": "cat", "receiver": "ann", "role": "Chief", "duration": "1h"}


def test_an_event_from_report_to_closing(serve, database, cli):
    client = serve("--db", database)
    assert client.preview("e")["assignments"][0]["user"] == "ann"
    client.post("/dispatch/v1/reports", json={"reports": [{"user": "bob", "lat": 0, "lon": 0}]}).raise_for_status()
    plan, rival = client.preview("a/e"), client.preview("f")
    assert not client.may("bob") and client.crews() == {}

    first, again = client.commit(plan).json(), client.commit(plan).json()
    assert again == first | {"repeated": True}
    assert client.crews() == {"a/e": ["bob"]}
    assert client.may("bob") and not client.may("ann") and not client.may("bob", context={"risk": 99})
    refused = client.commit(rival)
    assert (refused.status_code, "bob, sent to f.lead, is already sent elsewhere, to a/e" in refused.text) == (
        409,
        True,
    )
    later = client.preview("f")
    assert later["assignments"][0]["user"] == "ann"
    client.post("/dispatch/v1/reports", json={"reports": [{"user": "ann", "available": False}]})
    assert "ann, sent to f.lead, is not available" in client.commit(later).text

    closings = [client.post("/dispatch/v1/events/a/e/close").json() for _ in range(2)]
    assert closings[0] == closings[1] and client.commit(plan).json()["repeated"]
    assert not client.may("bob") and client.crews() == {}
    assert client.commit(rival).status_code == 200
    assert client.post("/dispatch/v1/events/none/close").status_code == 404

    trail = client.trail(user="bob")
    assert [entry["kind"] for entry in trail] == ["commit", "decision", "closing", "commit"]
    assert (trail[1]["resource"], trail[1]["grants"][0]["event"]) == ("chart:3", "a/e")
    assert {entry["policy"] for entry in trail} == {client.get("/health").json()["policy"]}
    assert cli("audit", "--db", database, "--user", "bob", "--json").json["entries"] == trail
    assert cli("audit", "--db", database, "--kind", "closing").out.endswith("closing: a/e is closed\n")


def test_someone_sent_to_two_events_is_freed_by_the_second_closing(serve, write):
    write("a.policy", Path("a.policy").read_text() + "limit 2")
    client, events = serve(), [{"id": name, "team": "aid", "lat": 0, "lon": 0} for name in "ef"]
    client.commit(
        client.post("/dispatch/v1/plans", json={"events": events, "mode": "capped"}).json()
    ).raise_for_status()
    for event, nearest_free in (("e", "bob"), ("f", "ann")):
        client.post(f"/dispatch/v1/events/{event}/close")
        assert client.preview("g")["assignments"][0]["user"] == nearest_free
    assert client.commit(client.preview("g")).status_code == 200


def test_a_delegation(serve, database):
    client = serve("--db", database)
    made = client.post(DELEGATIONS, json=HAND_ON | {"id": "d"}).json()
    assert client.post(DELEGATIONS, json=HAND_ON | {"id": "d"}).json() == made
    assert client.get(DELEGATIONS).json() == {"delegations": [made]}
    assert client.may("ann", "sign") and client.may("ann", "read", "1")
    for change in ({"giver": "ann", "receiver": "bob"}, {"receiver": "dan"}, {"duration": "9h"}, {"role": "Medic"}):
        assert client.post(DELEGATIONS, json=HAND_ON | change).status_code == 403
    assert client.delete(f"{DELEGATIONS}/d").json() == made
    assert not client.may("ann", "sign")
    assert "has ended" in client.post(DELEGATIONS, json=HAND_ON | {"id": "d"}).json()
    assert [entry["kind"] for entry in client.trail()] == ["delegation", "decision", "revocation"]


def test_what_a_delegation_is_told(serve):
    client = serve()
    assert client.post(DELEGATIONS, json=HAND_ON | {"id": "d", "role": "chief"}).json()["role"] == "Chief"
    assert client.post(DELEGATIONS, json=HAND_ON | {"id": "d", "duration": "2h"}).status_code == 409
    assert client.post(DELEGATIONS, json=HAND_ON | {"duration": "0s"}).status_code == 400
    assert client.post(DELEGATIONS, json=HAND_ON | {"giver": "zed"}).json() == "there is no user `zed`"


def test_any_id_can_be_closed_and_revoked(serve):
    client, name = serve(), "fire\nHigh St/2"
    client.commit(client.preview(name)).raise_for_status()
    client.post(DELEGATIONS, json=HAND_ON | {"id": f"{name}\n"}).raise_for_status()
    client.post(f"/dispatch/v1/events/{quote(name)}/close").raise_for_status()
    client.delete(f"{DELEGATIONS}/{quote(name)}%0A").raise_for_status()
    assert not client.may("ann")
    assert client.post("/dispatch/v1/events/a%00/close").status_code == 400
    assert "cannot be committed" in client.preview(name)["warnings"][-1]


def test_plans_that_cannot_be_committed(serve, write):
    client = serve()
    plan = client.preview("e")
    with_nan = json.dumps(plan).replace('"p3"', "NaN")
    refused = client.post("/dispatch/v1/commits", content=with_nan, headers={"Content-Type": "application/json"})
    assert refused.status_code == 400
    write("a.policy", Path("a.policy").read_text().replace("task lead", "task boss"))
    assert wait_until(lambda: client.preview("e")["assignments"][0]["task"] == "boss")
    assert "has no task lead" in client.commit(plan).json()


def test_what_keeps_it_from_starting(cli, write):
    policy = write("a.policy", "")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "cannot listen" in cli("serve", policy, "--port", taken.getsockname()[1]).err
    with closing(sqlite3.connect("uphi.db")) as connection, connection:
        connection.execute("UPDATE alembic_version SET version_num = '999'")
    assert "from a later uphi" in cli("serve", policy).err


def test_a_broken_policy_leaves_the_last_good_one_for_checks_and_plans(serve, write):
    client, text = serve(), Path("a.policy").read_text()
    write("a.policy", "permit oops")
    assert wait_until(lambda: client.get("/health").json()["files"] == "rejected")
    assert client.may("cat") and client.preview("e")["status"] == "optimal"
    write("a.policy", text + "forbid all: * on *")
    assert wait_until(lambda: not client.may("cat"))


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
def test_a_solve_that_hangs_stalls_neither_checks_nor_the_shutdown(serve, stop):
    with socket.create_server(("127.0.0.1", 0)) as silent_router, ThreadPoolExecutor() as pool:
        client = serve("--osrm", f"http://127.0.0.1:{silent_router.getsockname()[1]}")
        events = [{"id": "e", "team": "aid", "lat": 0, "lon": 0}]
        previews = [pool.submit(client.post, "/dispatch/v1/plans", json={"events": events}) for _ in range(3)]
        with silent_router.accept()[0], silent_router.accept()[0]:  # the third is queued
            assert client.may("cat") and not any(preview.done() for preview in previews)
            client.process.send_signal(stop)
            assert client.process.wait(60) == 0
    assert {(each.result().status_code, each.result().json()) for each in previews} == {(503, "the server is stopping")}


def test_a_report_is_not_read_through_the_staff_lists_block(serve, write):
    write("swapped.csv", "id,lon,lat\nann,47,-122")
    policy = (
        'users "swapped.csv" { lat from "lon" lon from "lat" } attribute event.patient: text team aid { task a: TRUE }'
    )
    write("a.policy", policy)
    client = serve()
    client.post("/dispatch/v1/reports", json={"reports": [{"user": "ann", "lat": 1, "lon": 2}]}).raise_for_status()
    plan = client.post("/dispatch/v1/plans", json={"events": [{"id": "e", "team": "aid", "lat": 1, "lon": 2}]}).json()
    assert plan["cost"] == 0


def test_checks_that_wait_for_the_routing_server_stall_no_others(serve, write):
    rule = "site gate = (0, 0)  permit near: open on chart when ESTIMATE(gate) < 5min"
    write("a.policy", Path("a.policy").read_text() + rule)
    with socket.create_server(("127.0.0.1", 0)) as silent_router, ThreadPoolExecutor(40) as pool:
        client = serve("--osrm", f"http://127.0.0.1:{silent_router.getsockname()[1]}")
        waiting = [pool.submit(client.may, "ann", "open") for _ in range(40)]
        with ExitStack() as asked:
            for _ in range(32):
                asked.enter_context(silent_router.accept()[0])
            assert client.may("cat") and not any(each.done() for each in waiting)
        client.process.kill()
