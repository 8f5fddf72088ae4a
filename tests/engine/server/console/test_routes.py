import re
import socket
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from waiting import wait_until


def test_the_page_needs_no_token_holds_no_data_and_loads_only_its_own_files(serve):
    client = serve()
    client.headers.clear()
    page = client.get("/")
    policy = dict(part.split(" ", 1) for part in page.headers["Content-Security-Policy"].split("; "))
    assert policy["default-src"] == policy["frame-ancestors"] == policy["trusted-types"] == "'none'"
    assert set(policy.values()) == {"'none'", "'self'", "'script'"} and "Medic" not in page.text
    for address in re.findall(r'(?:href|src)="(.*?)"', page.text):
        asset = client.get(f"/{address}")
        assert (asset.status_code, asset.headers["X-Content-Type-Options"]) == (200, "nosniff")
        assert client.get(f"/{address}", headers={"If-None-Match": asset.headers["ETag"]}).status_code == 304
    assert {client.get(f"/assets/{name}").status_code for name in ("..%2Fpage.py", "replies.d.ts", "map")} == {404}


@pytest.mark.parametrize(
    ("address", "message"),
    [
        ("tiles/{z}/{x}/{y}.png", "not an http or https address"),
        ("https://{s}.tiles.example/{z}/{x}/{y}.png", "one host"),
        ("https://a.example;script-src/{z}/{x}/{y}", "one host"),
        ("https://a.example:99999/{z}/{x}/{y}", "not an http or https address"),
        ("https://me:secret@a.example/{z}/{x}/{y}", "no password"),
        ("https://a.example/{z}/{x}.png", "needs `{z}`, `{x}` and `{y}`"),
        ("https://a.example/{z}/{x}/{y}{r}.png", "takes no other"),
    ],
)
def test_an_address_for_tiles_that_is_refused(cli, address, message):
    result = cli("serve", "a.policy", "--tiles", address)
    assert (result.status, message in result.err, "secret" in result.err) == (2, True, False)


def test_the_staff_follow_reports_and_commits(serve):
    client = serve()

    def staff():
        packed = client.get("/console/v1/staff").content
        return np.frombuffer(packed, "<f4", 8).reshape(2, 4).tolist()[1], list(packed[32:])

    assert staff() == (pytest.approx([0.01, 0.02, np.nan, 1], nan_ok=True), [0, 0, 0, 0])
    client.ok("/dispatch/v1/reports", reports=[{"user": "dan", "lat": 0, "lon": 0.02, "available": False}])
    client.dispatch("e")
    assert staff() == (pytest.approx([0.01, 0.02, np.nan, 0.02], nan_ok=True), [2, 0, 0, 1])
    people = client.ok("/console/v1/people", users=["cat", "gone"], near={"lat": 0, "lon": 0.019})["people"]
    assert [tuple(each.values()) for each in people] == [
        ("cat", None, None, ["Chief"], True),
        ("bob", 0, 0.02, ["Medic"], True),
        ("dan", 0, 0.02, ["Auditor", "Medic"], False),
    ]


def test_a_check_that_is_tried_says_what_an_evaluation_would_and_is_not_on_record(serve):
    client = serve()
    client.dispatch("e")
    client.hand_on()
    tried = {
        user: client.ok("/console/v1/checks", user=user, action="read", resource="chart:3")
        for user in ("ann", "bob", "dan", "who")
    }
    assert client.trail(kind="decision") == []
    assert {user: each["decision"]["allowed"] for user, each in tried.items()} == {
        user: client.may(user) for user in tried
    }
    assert tried["ann"]["users"] == ["ann", "bob", "cat"] and tried["ann"]["decision"]["grants"]

    asked = {"action": "read", "resource": "chart:3", "attributes": ["context.risk = 71"]}
    assert client.ok("/console/v1/checks", **asked) == {"decision": None, "count": 0, "users": []}
    misspelt = client.post("/console/v1/checks", json=asked | {"attributes": ["context.rsk=1"]})
    assert (misspelt.status_code, "did you mean `context.risk`" in misspelt.json()) == (400, True)


def test_answers_follow_the_files_and_only_an_inspector_reads_why_they_do_not_load(serve):
    client = serve()

    def medics():
        roles = client.get("/console/v1/policy").json()["roles"]
        return roles[0]["in_all"], client.ok("/console/v1/conditions", condition="IS(role, Medic)")["count"]

    def rejection(token):
        return client.get("/console/v1/status", headers={"Authorization": f"Bearer {token}"}).json()["rejection"]

    assert (medics(), rejection("change")) == ((3, 3), None)
    client.change("staff.csv", "ann,Medic", "ann,Chief")
    assert medics() == (2, 2)
    Path("a.policy").write_text("rule secret")
    assert "rule secret" in wait_until(lambda: rejection("change")) and rejection("ask") == ""
    assert medics() == (2, 2)


def test_a_condition_that_hangs_stalls_neither_checks_nor_the_shutdown(serve):
    Path("a.policy").write_text(Path("a.policy").read_text() + "site base = (0, 0)")
    with socket.create_server(("127.0.0.1", 0)) as silent_router, ThreadPoolExecutor() as pool:
        client = serve("--osrm", f"http://127.0.0.1:{silent_router.getsockname()[1]}")
        asking = pool.submit(client.post, "/console/v1/conditions", json={"condition": "ESTIMATE(base) < 5min"})
        with silent_router.accept()[0]:
            assert client.may("cat") and not asking.done()
            client.process.terminate()
            assert client.process.wait(60) == 0
    assert (asking.result().status_code, asking.result().json()) == (503, "the server is stopping")
