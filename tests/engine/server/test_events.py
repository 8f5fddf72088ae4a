"""An event's life after its commit, and what a commit refuses."""

import json
from pathlib import Path

import pytest

PLANS, EVENTS = "/dispatch/v1/plans", "/dispatch/v1/events"
PAIR = "task lead: IS(role, Medic)  task aide: IS(role, Medic)  separate lead, aide  same ward among lead, aide"


@pytest.fixture(autouse=True)
def a_team_of_two(serve, write):
    write(
        "a.policy", Path("a.policy").read_text().replace("task lead: IS(role, Medic)", PAIR) + "limit 0 when id == zed"
    )
    rows = [f"{user},Medic,{ward},0,{n / 100}" for n, (user, ward) in enumerate(WARDS.items())]
    write("staff.csv", "\n".join(["id,roles,ward,lat,lon", *rows, "cat,Chief,z,0,0"]))


WARDS = {"ann": "x", "bob": "x", "dan": "y", "eve": "x", "fay": "y", "gus": "x", "zed": "x"}


def people(plan):
    return [each["user"] for each in plan["assignments"]]


def empty_seats(client):
    return [
        (seat["task"], seat["reason"]) for event in client.get(EVENTS).json()["events"] for seat in event["unstaffed"]
    ]


def test_someone_is_released_and_replaced(serve, database):
    client = serve("--db", database)
    task_of = {each["user"]: each["task"] for each in client.preview("e")["assignments"]}
    client.dispatch("e")
    assert [client.ok(f"{EVENTS}/e/release", user="ann") for _ in range(2)] == [{"event": "e", "user": "ann"}] * 2
    assert (client.crews(), client.may("ann"), client.may("bob")) == ({"e": ["bob"]}, False, True)
    assert empty_seats(client) == [(task_of["ann"], "ann was released")]

    plan = client.ok(PLANS, refill=["e"])
    assert (people(plan), plan["warnings"]) == (["eve"], [])
    back = plan | {"assignments": [plan["assignments"][0] | {"user": "ann"}]}
    assert "was released from that event" in client.commit(back).json()
    plan["events"][0]["attributes"] = {"patient": "edited"}
    assert [client.commit(plan).json()["repeated"] for _ in range(2)] == [False, True]
    assert client.trail()[-1]["plan"]["events"][0]["attributes"] == {"patient": "p3"}
    assert (client.crews(), client.may("eve"), empty_seats(client)) == ({"e": ["bob", "eve"]}, True, [])
    assert people(client.ok(PLANS, refill=["e"])) == []

    client.ok(f"{EVENTS}/e/close")
    statuses = [client.post(f"{EVENTS}/e/release", json={"user": user}).status_code for user in ("ann", "eve", "gus")]
    assert statuses == [200, 200, 404]
    assert [client.post(PLANS, json={"refill": [name]}).status_code for name in "ef"] == [409, 404]
    kinds = [entry["kind"] for entry in client.trail(event="e") if entry["kind"] != "decision"]
    assert kinds == ["commit", "release", "commit", "closing"]


def test_seats_are_added_and_taken_away(serve):
    client, seats = serve(), f"{EVENTS}/e/seats"
    client.dispatch("e")
    for _ in range(2):
        client.ok(seats, task="aide", count=3)
    assert empty_seats(client) == [("aide", "a seat was added")] * 2 and len(client.trail(kind="seats")) == 1
    plan = client.ok(PLANS, refill=["e"])
    assert people(plan) == ["eve", "gus"]
    client.ok(seats, task="aide", count=2)
    assert "which has 1 empty seat" in client.commit(plan).json()
    refusals = [{"task": "aide", "count": 0}, {"task": "aid", "count": 1}, {"task": "aide", "count": -1}]
    assert [client.post(seats, json=body).status_code for body in refusals] == [409, 404, 400]
    assert client.post(seats, json={"task": "aide", "count": 100_000}).status_code == 400


def test_a_crew_is_diverted_and_comes_back(serve, database):
    client = serve("--db", database)
    client.dispatch("minor", priority=3)
    assert "released" not in client.preview("e", 3, divert=True) and "released" not in client.preview("e", 1)
    plan, rival = client.preview("grave", 2, divert=True), client.preview("rival", 2, divert=True)
    assert sorted(each["user"] for each in plan["released"]) == ["ann", "bob"]
    no_more_urgent = plan | {"events": [plan["events"][0] | {"priority": 3}]}
    idle = plan | {"assignments": plan["assignments"][:1]}
    for edited, fault in [
        (no_more_urgent, "no less urgent"),
        (plan | {"released": []}, "elsewhere"),
        (idle, "nowhere"),
    ]:
        assert fault in client.commit(edited).json()
    assert [client.commit(each).status_code for each in (plan, rival)] == [200, 409]
    assert {event: sorted(crew) for event, crew in client.crews().items()} == {"grave": ["ann", "bob"], "minor": []}
    assert "diverted" in empty_seats(client)[0][1] and client.trail(event="minor")[-1]["kind"] == "commit"
    client.ok(f"{EVENTS}/grave/close")
    assert sorted(people(client.ok(PLANS, refill=["minor"]))) == ["ann", "bob"]


def test_an_events_own_tasks_and_constraints_hold_for_its_whole_life(serve):
    client = serve()
    events = [{"id": name, "lat": 0, "lon": 0, "tasks": [{"id": "t", "needs": "IS(role, Medic)"}]} for name in "ef"]
    plan = client.ok(PLANS, events=events, constraints=[{"same": "ward", "among": ["e.t", "f.t"]}])
    first, second = plan["assignments"]
    for user, fault in [("cat", "is not qualified"), ("dan", "breaks `same ward"), ("zed", "has a limit of 0")]:
        assert fault in client.commit(plan | {"assignments": [first, second | {"user": user}]}).json()
    client.commit(plan).raise_for_status()
    client.ok(f"{EVENTS}/f/release", user=second["user"])
    assert people(client.ok(PLANS, refill=["f"])) == ["eve"]
    client.ok(f"{EVENTS}/e/close")
    assert people(client.ok(PLANS, refill=["f"], withdraw=[first["user"]])) == ["dan"]


def test_a_short_plan_opens_only_the_events_that_have_somebody(serve):
    client = serve()
    tasks = [{"id": "t", "needs": "IS(role, Chief)", "count": 2}]
    events = [{"id": "e", "tasks": tasks}, {"id": "f", "tasks": tasks, "priority": 2}]
    client.commit(client.ok(PLANS, events=events, partial="tasks")).raise_for_status()
    ((_, reason),) = empty_seats(client)
    assert client.crews() == {"e": ["cat"]} and "cat has e.t" in reason


def test_a_plan_that_does_not_say_what_was_asked_for_is_checked_against_its_team(serve):
    client = serve()

    def committed(*seats):
        assignments = [{"event": "e", "task": task, "user": user, "minutes": 1} for task, user in seats]
        head = {"format": 1, "status": "optimal", "mode": "one-site", "issued_at": "2026-01-05T09:30:00Z"}
        return client.commit(head | {"events": [{"id": "e", "team": "aid"}], "assignments": assignments})

    assert "breaks `separate" in committed(("lead", "ann"), ("aide", "ann")).json()
    assert "has no task boss" in committed(("boss", "ann"), ("aide", "bob")).json()
    assert committed(("lead", "ann"), ("aide", "bob"), ("drive", "cat")).is_success
    client.ok(f"{EVENTS}/e/release", user="cat")
    assert "`e.drive` cannot be refilled" in client.ok(PLANS, refill=["e"])["warnings"][0]


def test_a_plan_of_more_than_a_megabyte_can_be_committed(serve, database, write):
    write("staff.csv", "id,roles,ward\n" + "".join(f"{'u' * 70}{n},Medic,w{n % 1000}\n" for n in range(11_000)))
    client = serve("--db", database)
    events = [{"id": f"e{n}", "tasks": [{"id": "t", "needs": f"IS(ward, w{n})", "count": 11}]} for n in range(1000)]
    plan = client.ok(PLANS, events=events)
    assert len(json.dumps(plan)) > 1_000_000 and len(plan["assignments"]) > 10_000
    assert client.commit(plan).is_success and len(client.crews()) == 1000


def test_an_event_whose_team_is_gone_still_shows_its_empty_seats(serve):
    client = serve()
    client.dispatch("e")
    client.change("a.policy", "team aid", "team help")
    client.ok(f"{EVENTS}/e/release", user="ann")
    assert len(empty_seats(client)) == 1
    assert client.post(PLANS, json={"refill": ["e"]}).json() == "the open event `e`: there is no team `aid`"


def test_the_distance_at_the_commit_goes_on_counting(serve):
    client = serve()
    tiers = "(IS(role, Medic) & DIS(event) < 20km) | (IS(role, Clerk) & DIS(event) < 500m)"
    client.change("a.policy", "role Medic,", "role Clerk, Medic,")
    client.change("a.policy", PAIR, f"task lead * 2: {tiers}")
    client.dispatch("e")  # ann from the scene, and bob from a kilometre away
    client.ok("/dispatch/v1/reports", reports=[{"user": user, "lat": 5, "lon": 5} for user in ("ann", "bob")])
    assert client.may("ann") and client.may("bob")
    client.change("staff.csv", "Medic", "Clerk")
    assert client.may("ann") and not client.may("bob")


def test_turnouts_and_penalties_hold_on_a_server(serve, write):
    near = "site base = (0, 0) permit near: read on chart when ESTIMATE(base) < 5min penalty 10min when id == bob"
    block = '"staff.csv" { speed from "kmh"  turnout from "wait" }'
    write("a.policy", Path("a.policy").read_text().replace('"staff.csv"', block) + "\n" + near)
    write("staff.csv", "id,roles,ward,lat,lon,kmh,wait\nann,Medic,x,0,0.01,5,\nbob,Medic,x,0,0,,2\n")
    client = serve()
    driving = {"type": "user", "id": "ann", "properties": {"kmh": 50}}
    unreadable = {"type": "user", "id": "bob", "properties": {"wait": "soon"}}
    assert (client.may("ann"), client.may("ann", subject=driving)) == (False, True)
    assert (client.may("bob"), client.may("bob", subject=unreadable)) == (True, False)

    client.change("staff.csv", ",5,", ",5,1")
    client.ok("/dispatch/v1/reports", reports=[{"user": "ann", "lat": 0, "lon": 0}])
    plan = client.preview("e")
    parts = {each["user"]: (each["minutes"], each["turnout"], each.get("penalty")) for each in plan["assignments"]}
    assert (plan["cost"], parts) == (13, {"ann": (1, 1, None), "bob": (2, 2, 10)})
    assert [client.commit(plan).json()["repeated"] for _ in range(2)] == [False, True]
    assert client.trail(kind="commit")[0]["plan"]["assignments"] == plan["assignments"]
