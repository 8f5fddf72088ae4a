"""What a client that shows the live state relies on."""

from waiting import wait_until

EVENTS = "/dispatch/v1/events"


def test_the_open_events_are_sent_again_only_when_they_differ(serve):
    client = serve()

    def status(since):
        return client.get(EVENTS, headers={"If-None-Match": since.headers["ETag"]}).status_code

    empty = client.get(EVENTS)
    client.ok("/dispatch/v1/reports", reports=[{"user": "dan", "lat": 1, "lon": 1}])
    assert status(empty) == 304
    client.dispatch("e")
    staffed = client.get(EVENTS)
    assert (status(empty), status(staffed)) == (200, 304)
    client.change("a.policy", "task lead:", "task lead * 2:")
    assert status(staffed) == 200 and client.get(EVENTS).json()["events"][0]["unstaffed"]


def test_a_grant_is_listed_as_holding_exactly_while_it_allows(serve):
    client = serve()

    def grants(event="e"):
        return client.get("/dispatch/v1/grants", params={"event": event}).raise_for_status().json()["grants"]

    client.dispatch("e")
    (grant,) = grants()
    assert client.may("ann") and grants("other") == []
    assert grant == {
        "user": "ann",
        "task": "lead",
        "allows": "read on chart",
        "when": "IS(resource.patient, event.patient)",
        "expires": client.trail(kind="decision")[0]["grants"][0]["expires"],
        "state": "holds",
    }
    client.change("staff.csv", "ann,Medic", "ann,Auditor")
    assert (grants()[0]["state"], client.may("ann")) == ("unqualified", False)
    client.change("staff.csv", "ann,Auditor", "ann,Medic")
    client.change("a.policy", "for 4h", "for 1s")
    assert wait_until(lambda: grants()[0]["state"] == "expired") and not client.may("ann")


def test_the_trail_from_its_newest_entry_back(serve, database):
    client = serve("--db", database)
    for event in "abc":
        client.dispatch(event)
    for filters in ({}, {"user": "bob"}, {"kind": "commit", "event": "c"}):
        assert client.trail(order="newest", **filters) == client.trail(**filters)[::-1] != []
    newest, middle, oldest = client.trail(order="newest")
    assert client.trail(order="newest", limit=1, before=newest["number"]) == [middle]
    assert client.trail(after=oldest["number"], before=newest["number"]) == [middle]


def test_a_delegation_leaves_the_list_when_its_time_is_up(serve):
    client = serve()

    def listed():
        return [each["id"] for each in client.get("/delegation/v1/delegations").json()["delegations"]]

    client.hand_on(id="long")
    assert listed() == ["long"]
    client.hand_on(id="short", receiver="ann", duration="2s")
    listed()  # while it runs, the list is kept
    assert wait_until(lambda: listed() == ["long"])
