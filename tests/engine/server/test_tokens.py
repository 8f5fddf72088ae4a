import re
from pathlib import Path

import pytest

from waiting import wait_until

SCOPES = ["check", "report", "preview", "dispatch", "delegate", "audit", "inspect"]
PUBLIC = {"GET /health", "GET /.well-known/authzen-configuration", "GET /.well-known/authzen-configuration/{path}"}
# Who may call each route. `ask` is UPHI_TOKEN.
ROUTES = {
    "POST /access/v1/evaluation": "check ask",
    "POST /access/v1/evaluations": "check ask",
    "POST /access/v1/search/subject": "check ask",
    "POST /access/v1/search/resource": "check ask",
    "POST /access/v1/search/action": "check ask",
    "POST /dispatch/v1/reports": "report",
    "DELETE /dispatch/v1/reports/{user}": "report",
    "POST /dispatch/v1/plans": "preview ask",
    "POST /dispatch/v1/commits": "dispatch",
    "GET /dispatch/v1/events": "preview dispatch ask",
    "POST /dispatch/v1/events/{event}/release": "dispatch",
    "POST /dispatch/v1/events/{event}/seats": "dispatch",
    "POST /dispatch/v1/events/{event}/close": "dispatch",
    "GET /dispatch/v1/grants": "dispatch",
    "POST /delegation/v1/delegations": "delegate",
    "DELETE /delegation/v1/delegations/{name}": "delegate",
    "GET /delegation/v1/delegations": "delegate audit ask",
    "GET /audit/v1/entries": "audit",
    "GET /metrics": " ".join([*SCOPES, "ask"]),
    "GET /console/v1/status": " ".join([*SCOPES, "ask"]),
    "GET /console/v1/map": "preview dispatch ask",
    "GET /console/v1/staff": "dispatch inspect",
    "POST /console/v1/people": "dispatch inspect",
    "GET /console/v1/policy": "inspect",
    "GET /console/v1/findings": "inspect",
    "POST /console/v1/conditions": "inspect",
    "POST /console/v1/checks": "inspect",
}


def status(client, route, secret, **headers):
    method, path = re.sub(r"{\w+}", "x", route).split()
    return client.request(method, path, json={}, headers={"Authorization": f"Bearer {secret}"} | headers).status_code


@pytest.fixture
def add(cli, write):
    return lambda name, may, *flags: cli("token", "add", name, "--may", may, *flags).out.removesuffix("\n")


def test_every_route_with_every_token(serve, add):
    secrets = {scope: add(scope, scope) for scope in SCOPES} | {"ask": "ask"}
    client = serve()
    paths = client.get("/openapi.json").json()["paths"]
    assert {f"{method.upper()} {path}" for path in paths for method in paths[path]} == ROUTES.keys() | PUBLIC
    for route, admitted in ROUTES.items():
        statuses = {name: status(client, route, secret) for name, secret in secrets.items()}
        assert {name for name in statuses if statuses[name] != 403} == set(admitted.split()), route
        assert {statuses[name] for name in admitted.split()} == {status(client, route, "change")} < {200, 400, 404}
        assert status(client, route, "wrong") == 401
    for name, secret in secrets.items():
        told = client.get("/console/v1/status", headers={"Authorization": f"Bearer {secret}"}).json()["routes"]
        assert set(told) == {route for route, admitted in ROUTES.items() if name in admitted.split()}


def test_a_token_from_its_making_to_its_end(serve, database, add, cli):
    client, db = serve("--db", database), ("--db", database)
    secret = add("desk", "preview, dispatch", *db)
    assert wait_until(lambda: status(client, "GET /dispatch/v1/events", secret) == 200)
    client.post("/dispatch/v1/commits", json=client.preview("e"), headers={"Authorization": f"bearer {secret}"})
    client.ok("/dispatch/v1/events/e/close")
    assert [entry["actor"] for entry in client.trail()] == [None, "desk", "UPHI_ADMIN_TOKEN"]
    assert "commit: ann sent to e (by desk)\n" in cli("audit", *db).out
    assert cli("token", "list", *db).out.startswith("desk  preview,dispatch  2")
    assert not any(secret.encode() in path.read_bytes() for path in Path().glob("*.db*"))
    assert "already a token" in cli("token", "add", "desk", "--may", "audit", *db).err

    assert [cli("token", "revoke", "desk", *db).status for _ in range(2)] == [0, 0]
    assert wait_until(lambda: status(client, "GET /dispatch/v1/events", secret) == 401)
    assert cli("token", "list", "--json", *db).json == {"tokens": []} and len(client.trail(kind="token")) == 2
    assert add("desk", "audit", *db) not in ("", secret)


def test_a_server_with_no_token_is_open_only_to_its_machine_and_only_until_it_has_had_one(serve, add, cli):
    client, events = serve(token="", admin_token=""), "GET /dispatch/v1/events"
    routes = [events, "POST /dispatch/v1/reports", "GET /audit/v1/entries"]
    assert [status(client, route, "any") for route in routes] == [200, 403, 403]
    assert status(client, events, "any", Host="rebound.example") == 403
    secret = add("app", "preview")
    assert wait_until(lambda: status(client, events, "any") == 401) and status(client, events, secret) == 200
    cli("token", "revoke", "app")
    assert wait_until(lambda: status(client, events, secret) == 401)


def test_a_stored_token_lets_a_server_listen_beyond_loopback(add, cli, monkeypatch):
    monkeypatch.delenv("UPHI_TOKEN", raising=False)
    start = "serve", "none.policy", "--host", "0.0.0.0"
    assert "needs a token" in cli(*start).err and not Path("uphi.db").exists()
    add("app", "check")
    assert "none.policy" in cli(*start).err
    cli("token", "revoke", "app")
    assert "needs a token" in cli(*start).err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["add", "a", "--may", "check,dispach"], "did you mean `dispatch`"),
        (["add", "a", "--may", ""], "there is no scope"),
        (["add", "UPHI_TOKEN", "--may", "check"], "what the audit trail calls"),
        (["add", "a\nb", "--may", "check"], "printable"),
        (["revoke", "a"], "no such file"),
        (["list"], "no such file"),
    ],
)
def test_what_the_command_refuses(cli, write, arguments, message):
    result = cli("token", *arguments)
    assert (result.status, result.out, message in result.err, Path("uphi.db").exists()) == (2, "", True, False)
