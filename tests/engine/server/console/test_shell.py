"""What holds in every view: tokens, a server that is away, hostile names, a narrow screen."""

import os
import re

import pytest
from playwright.sync_api import expect

from servers import running

NASTY = "<img src=x onerror=alert(1)>"


@pytest.fixture
def add_token(cli, write):
    return lambda name, may: cli("token", "add", name, "--may", may).out.strip()


def test_a_token_sees_only_what_it_may_and_stays_out_of_addresses_and_logs(serve, console, add_token, capfd):
    views = {"preview": ["Dispatch"], "dispatch,audit": ["Dispatch", "Audit"], "inspect": ["Policy"], "check": []}
    secrets = {may: add_token(may, may) for may in views}
    client = serve()
    client.dispatch("e")
    tab = console(client, token=None)
    expect(tab.field("Token")).to_be_focused()
    assert not any("/v1/" in address for address in tab.addresses)
    for may, secret in secrets.items():
        tab.sign_in(secret)
        expect(tab.page.get_by_role("banner")).to_contain_text(may)
        expect(tab.page.get_by_role("link")).to_have_text(views[may])
        if "Dispatch" in views[may]:
            tab.region("Open events").get_by_role("button").click()
            expect(tab.region("Open events")).to_contain_text("ann")
            offered = [tab.button(name).count() for name in ("Add an event", "Release ann", "Replace ann")]
            assert offered == ([1, 0, 0] if may == "preview" else [0, 1, 0])
        tab.click("Sign out")
    tab.page.reload()
    expect(tab.field("Token")).to_be_visible()

    linked = console(client, secrets["inspect"])
    expect(linked.region("Roles")).to_be_visible()
    linked.page.reload()
    expect(linked.region("Roles")).to_be_visible()
    seen = [linked.page.url, *tab.addresses, *linked.addresses, capfd.readouterr().err]
    assert not any(secret in text for secret in secrets.values() for text in seen)


def test_a_token_that_is_revoked_in_the_middle_of_an_event(serve, console, add_token, cli):
    old, new = add_token("day", "preview,dispatch"), add_token("night", "preview,dispatch")
    tab = console(client := serve(), old)
    tab.expected_failures = ["401"]
    tab.place("fall")
    tab.click("Preview")
    expect(tab.region("Preview")).to_contain_text("1 of 1")
    cli("token", "revoke", "day")
    expect(tab.page.get_by_role("alert")).to_contain_text("no longer takes this token")
    assert "fall" not in tab.page.content()
    tab.sign_in(old)
    expect(tab.page.get_by_role("alert")).to_contain_text("does not take this token")
    tab.sign_in(new)
    tab.click("Preview")
    tab.click("Commit")
    expect(tab.region("Open events")).to_contain_text("fall")
    assert client.trail(kind="commit")[0]["actor"] == "night"


def test_a_server_that_goes_away_and_returns(serve, console):
    tab = console(client := serve())
    tab.expected_failures = ["net::ERR_"]
    client.dispatch("before")
    tab.place("during")
    expect(tab.region("Open events")).to_contain_text("before")
    client.process.kill()
    expect(tab.page.locator(".banners")).to_contain_text(
        re.compile(r"Not live since [\d:]+: the server does not answer")
    )
    tab.click("Preview")
    expect(tab.region("Preview")).to_contain_text("the server does not answer")
    expect(tab.region("Open events")).to_contain_text("before")

    with running(client.process.args, client.base_url.port, env=os.environ | {"UPHI_ADMIN_TOKEN": "change"}):
        expect(tab.page.locator(".banners")).to_be_empty()
        tab.click("Try again")
        tab.click("Commit")
        expect(tab.region("Open events")).to_contain_text("during")
        assert client.crews() == {"before": ["ann"], "during": ["bob"]}


@pytest.mark.parametrize("event", [NASTY + "/a?b#c%", ".."])
def test_names_stay_text_and_fit_a_phone(serve, console, write, add_token, event):
    long = NASTY + "w" * 80
    write(
        "a.policy",
        f"""users "staff.csv"  # {NASTY}
        role "{long}"
        role "{NASTY}" >= "{long}"
        attribute event.patient: text
        site "{NASTY}" = (0, 0)
        permit "{NASTY}": "{NASTY}" on "{NASTY}" when IS(role, "{NASTY}") & !IS(role, "{long}")
        team "{NASTY}" {{ task "{NASTY}": IS(role, "{long}")  grant "{NASTY}" on chart for 1h }}
        delegate "{NASTY}" to TRUE for 1h""",
    )
    write("staff.csv", f"id,roles,lat,lon\n{long},{NASTY},0,0\n{NASTY},,0,0.01\n")
    secret = add_token(long, "preview,dispatch,inspect,audit")
    client = serve()
    client.hand_on(giver=long, receiver=NASTY, role=NASTY)
    phone = {"viewport": {"width": 360, "height": 700}, "has_touch": True, "color_scheme": "dark"}
    tab = console(client, secret, **phone)

    def shows_as_text(*regions):
        for region in regions:
            expect(tab.region(region)).to_contain_text(NASTY)
        assert tab.page.locator("img, [onerror]").count() == 1  # the logo
        assert not tab.overflows_sideways

    tab.place(event)
    tab.click("Preview")
    tab.click(f"Why {long}?")
    expect(tab.page.locator("#why")).to_contain_text(NASTY)
    shows_as_text("New events", "Preview")
    tab.click("Commit")
    expect(tab.page.locator(".grants")).to_contain_text(NASTY)
    shows_as_text("Open events")
    tab.click("Close event")
    tab.confirm("Close event")
    expect(tab.region("Open events")).to_contain_text("None is open")

    tab.go_to("Policy")
    tab.page.locator(".role").first.click()
    tab.region("Try a condition").get_by_role("button", name=long).click()
    expect(tab.page.locator(".explanation")).to_contain_text(NASTY)
    expect(tab.page.locator(".finding.is-error").first).to_contain_text(NASTY)
    shows_as_text("Try a condition", "Roles", "Who may do what", "Source and lint")
    tab.go_to("Audit")
    shows_as_text("Running delegations", "The trail")
