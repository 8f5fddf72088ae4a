from typing import get_args

from playwright.sync_api import expect

from uphi.server.store.audit import Kind


def test_the_trail_and_the_delegations(serve, console):
    client = serve()
    for turn in range(60):
        client.ok("/dispatch/v1/reports", reports=[{"user": "dan", "available": bool(turn % 2)}])
    tab = console(client)
    tab.go_to("Audit")
    entries, delegations = tab.region("The trail").get_by_role("listitem"), tab.region("Running delegations")
    expect(entries).to_have_count(50)
    tab.click("Show older")
    expect(entries).to_have_count(60)
    client.ok("/dispatch/v1/reports", reports=[{"user": "dan", "available": False}])
    expect(entries).to_have_count(61)
    assert tab.field("Kind").locator("option").all_text_contents() == ["any", *get_args(Kind)]

    tab.field("User").fill("bob")
    tab.click("Filter")
    expect(tab.region("The trail")).to_contain_text("No entry matches")
    client.dispatch("e")
    client.hand_on(id="..")
    expect(delegations).to_contain_text("bob has Chief from cat")
    tab.click("Revoke Chief of bob")
    tab.confirm("Revoke")
    expect(entries).to_contain_text(["revocation", "delegation"])
    expect(entries).to_have_count(2)
    assert not client.may("bob")

    tab.click("Clear")
    tab.field("Event").fill("e")
    tab.field("Since").fill("2001-01-01T00:00")
    tab.click("Filter")
    expect(entries).to_have_count(1)
    entries.get_by_role("button").click()
    expect(entries).to_contain_text('"assignments"')
    tab.field("Until").fill("2002-01-01T00:00")
    tab.click("Filter")
    expect(entries).to_have_count(0)
