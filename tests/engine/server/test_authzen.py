import json
import subprocess
import sys
from pathlib import Path

import pytest

ANN, READ = {"type": "user", "id": "ann"}, {"name": "read"}


def chart(name, **properties):
    return {"type": "chart", "id": name, "properties": properties}


ASKED = {"subject": ANN, "action": READ, "resource": chart("1")}


def test_an_evaluation(serve):
    client = serve()
    reply = client.post("/access/v1/evaluation", json=ASKED | {"unknown": 1}, headers={"X-Request-ID": "r-1"})
    assert (reply.json(), reply.headers["x-request-id"]) == ({"decision": True}, "r-1")
    assert client.may("ann", resource=chart("9", ward="a")) and not client.may("ann", resource=chart("1", ward=["a"]))
    assert not client.may("ann", chart="1", context={"risk": "low"})
    assert not client.may("ann", chart="1", subject={"type": "robot", "id": "ann"})
    assert not client.post(
        "/access/v1/evaluation", json=ASKED | {"action": READ | {"properties": {"bulk": True}}}
    ).json()["decision"]

    def described(user, **properties):
        return {"subject": {"type": "user", "id": user, "properties": properties}}

    assert client.may("", chart="1", **described("ann", device="x")) and client.may("", **described("ann", ward="c"))
    assert client.may("", **described("zed", roles=["Chief"])) and not client.may("", **described("zed", ward="c"))
    assert not client.may("", **described("dan", roles=["Chief", "Auditor"]))

    reasons = client.post("/access/v1/evaluation", json=ASKED | {"context": {"risk": 80}, "options": {"reasons": True}})
    assert reasons.json()["context"] == {"rules": ["risky"], "reasons": ["forbid `risky` applies: context.risk is 80"]}
    metadata = client.get("/.well-known/authzen-configuration").json()
    assert client.post(metadata["access_evaluation_endpoint"], json=ASKED).json() == {"decision": True}
    assert 'uphi_decisions_total{allowed="true"} 6.0' in client.get("/metrics").text


def test_the_metadata_of_a_server_under_a_path(serve):
    client, name = serve("--public-url", "https://pdp.example/a b/c/"), "/.well-known/authzen-configuration"
    replies = [client.get(name + path, headers={"Authorization": ""}) for path in ("/a b/c", "", "/other")]
    assert [reply.status_code for reply in replies] == [200, 200, 404]
    assert replies[0].json()["access_evaluation_endpoint"] == "https://pdp.example/a b/c/access/v1/evaluation"


def test_evaluations(serve):
    client = serve()

    def decisions(semantic, *names):
        batch = {"subject": ANN, "action": READ, "evaluations": [{"resource": chart(n)} if n else {} for n in names]}
        reply = client.post(
            "/access/v1/evaluations", json=batch | {"options": {"evaluations_semantic": semantic}}
        ).json()
        return [
            each.get("context", {}).get("error", {}).get("status", each["decision"]) for each in reply["evaluations"]
        ]

    assert decisions("execute_all", "1", "2", None, "1") == [True, False, 400, True]
    assert decisions("deny_on_first_deny", "1", "2", "1") == [True, False]
    assert decisions("permit_on_first_permit", "2", "1", "2") == [False, True]
    assert client.post("/access/v1/evaluations", json=ASKED | {"evaluations": []}).json() == {"decision": True}
    assert client.post("/access/v1/evaluations", json=ASKED | {"evaluations": [{}] * 1001}).status_code == 400


def test_searches_and_their_pages(serve):
    client = serve()

    def search(kind, **body):
        return client.post(f"/access/v1/search/{kind}", json=ASKED | body)

    assert search("subject").json() == {"results": [ANN, {"type": "user", "id": "cat"}]}
    assert search("action", subject={"type": "user", "id": "cat"}).json() == {"results": [READ, {"name": "sign"}]}
    assert search("resource", resource={"type": "document"}).json() == {"results": [{"type": "document", "id": "rota"}]}
    assert search("subject", subject={"type": "robot"}).json() == {"results": []}

    chief = {"subject": {"type": "user", "id": "cat"}}
    first = search("resource", **chief, page={"limit": 2}).json()
    second = search("resource", **chief, page={"token": first["page"]["next_token"]}).json()
    assert [each["id"] for each in first["results"] + second["results"]] == ["1", "2", "3"]
    assert second["page"] == {"next_token": "", "count": 1, "total": 3}
    assert search("resource", page={"token": first["page"]["next_token"]}).status_code == 400
    counted = search("resource", **chief, page={"limit": 0}).json()["page"]
    assert (counted["count"], counted["total"]) == (0, 3)
    assert search("resource", **chief, page={"token": counted["next_token"], "limit": 2}).json() == first
    assert "never end" in search("resource", **chief, page={"token": counted["next_token"], "limit": 0}).json()
    assert search("resource", resource=chart("", ward="a")).json() == {"results": [{"type": "chart", "id": "1"}]}


def test_a_null_property_is_one_that_was_not_given(serve, write):
    write("a.policy", Path("a.policy").read_text() + "forbid not_b: * on * when IS(ward, b)")
    client, nulls = serve(), {"properties": {"ward": None, "role": None}}
    assert client.may("ann", chart="1", subject=ANN | nulls)
    assert not client.may("bob", subject={"type": "user", "id": "bob", "properties": {"ward": None, "role": "Chief"}})


def test_what_is_malformed(serve):
    client, as_json = serve(), {"Content-Type": "application/json"}
    bodies = [
        json.dumps(ASKED | change)
        for change in ({"action": {}}, {"subject": "ann"}, {"resource": {"type": "chart", "id": 1}})
    ]
    bodies += [
        "",
        "[]",
        "{",
        json.dumps(ASKED).replace("ann", "\\ud800"),
        json.dumps(ASKED)[:-1] + ', "context": ' + '{"a":' * 50_000,
    ]
    for body in bodies:
        reply = client.post("/access/v1/evaluation", content=body, headers=as_json | {"X-Request-ID": "r"})
        assert (reply.status_code, type(reply.json()), reply.headers["x-request-id"]) == (400, str, "r")
    assert client.post("/access/v1/evaluation", content=json.dumps(ASKED)).status_code == 400
    for large in (b" " * 1_000_001, iter([b" " * 600_000] * 2)):
        assert client.post("/access/v1/evaluation", content=large, headers=as_json).status_code == 413


@pytest.mark.timeout(600)
def test_schemathesis_finds_no_server_error(serve, database):
    client = serve("--db", database, "--max-solve", 2)
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{client.base_url}/openapi.json"]
    command += ["-H", "Authorization: Bearer change", "--max-examples", "15", "--seed", "1", "--phases", "fuzzing"]
    command += [
        "--checks",
        "not_a_server_error,response_schema_conformance,status_code_conformance,content_type_conformance",
    ]
    done = subprocess.run([*command, "--suppress-health-check", "all"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_blocks_read_properties_but_never_an_entitys_own_id(serve, write):
    write("people.csv", "sub,state,at\nann,off,POINT (0 0)")
    write(
        "a.policy",
        """users "people.csv" { id from "sub" position from "at" available from "state" { "off" = no } }
        resources { id from "tag" } team aid { task lead: TRUE }
        attribute event.patient: text attribute resource.meta.sealed: bool optional
        permit p: read on chart "1" when IS(id, ann) & !resource.meta.sealed""",
    )
    client = serve()
    assert client.may("ann", resource=chart("1", tag="2"))
    assert not client.may("ann", resource=chart("2", tag="1"))
    assert not client.may("ann", resource=chart("1", meta={"sealed": True}))
    assert not client.may("", chart="1", subject={"type": "user", "id": "x", "properties": {"sub": "ann", "roles": []}})
    assert client.preview("e")["assignments"] == []
    client.post("/dispatch/v1/reports", json={"reports": [{"user": "ann", "available": True}]}).raise_for_status()
    assert [each["user"] for each in client.preview("e")["assignments"]] == ["ann"]


def test_scopes_and_parents_come_as_properties(serve, write):
    rules = """role Editor, Banned  resource doc in folder  resource folder in org
    permit p: read on doc when IS(role, Editor in resource)  forbid f: * on * when IS(role, Banned in resource)"""
    write("a.policy", 'users "staff.csv"\n' + rules)
    write("staff.csv", "id,roles\nann,Editor@org:a\n")
    client, doc = serve(), {"type": "doc", "id": "1", "properties": {"folder": {"id": 2, "org": "a"}}}

    def may(user, roles):
        return client.may("", resource=doc, subject={"type": "user", "id": user, "properties": {"roles": roles}})

    assert client.may("ann", resource=doc) and not client.may("ann", resource={"type": "doc", "id": "1"})
    assert may("zed", {"role": "Editor", "scope": "folder:2"}) and not may("ann", ["Editor@org:b"])
    assert not may("ann", ["Editor", "Banned@folder:2"]) and not may(
        "ann", ["Editor", {"role": "Banned", "scope": None}]
    )
    own_word = doc | {"properties": doc["properties"] | {"@lineage": ["doc:1"]}}
    assert client.may("ann", resource=own_word)
    beside = {"type": "user", "id": "zed", "properties": {"role": "Editor", "scope": "org:b"}}
    assert not client.may("", resource=doc, subject=beside)
    search = {"subject": {"type": "user"}, "action": READ, "resource": doc}
    assert client.post("/access/v1/search/subject", json=search).json()["results"] == [ANN]
