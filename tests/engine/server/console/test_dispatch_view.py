import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from uphi.dispatch.options import Mode, Objective, Partial


def test_an_event_from_a_click_to_its_closing(serve, console):
    tab = console(client := serve())
    preview, events = tab.region("Preview"), tab.region("Open events")
    expect(tab.page.get_by_label("Legend")).to_contain_text("4 free0 unavailable0 out1 with no position")
    tab.place("fall", across=0.02)
    tab.click("Preview")
    expect(preview).to_contain_text("1 of 1 seat filled")
    expect(preview.get_by_role("row")).to_contain_text(re.compile(r"leadann[\d.]+ min"))
    expect(tab.page.locator(".trip.proposed")).to_have_count(1)
    tab.click("Why ann?")
    expect(preview).to_contain_text("ann is sent")
    for label, choices in {"Mode": Mode, "Objective": Objective, "With too few": Partial}.items():
        assert {each.get_attribute("value") for each in tab.field(label).locator("option").all()} == set(choices)
    assert client.crews() == {} and not client.may("ann")

    tab.click("Commit")
    expect(events).to_contain_text(re.compile(r"read on chart when .*✓ until .*: ann"))
    assert client.crews() == {"fall": ["ann"]} and client.may("ann")

    tab.click("Replace ann")
    tab.confirm("Release")
    expect(preview.get_by_role("row")).to_contain_text("bob")
    tab.click("Commit")
    expect(tab.button("Release bob")).to_be_visible()
    assert (client.crews(), client.may("ann"), client.may("bob")) == ({"fall": ["bob"]}, False, True)

    tab.click("Add a seat for lead")
    expect(events).to_contain_text("1 short")
    tab.click("Fill empty seats")
    tab.click("Leave out dan")
    expect(preview).to_contain_text("0 of 1 seat filled")
    expect(tab.button("Commit")).to_be_disabled()
    tab.click("Remove a seat for lead")
    expect(preview).to_have_count(0)

    tab.click("Close event")
    tab.confirm("Cancel")
    assert client.crews() == {"fall": ["bob"]}
    tab.click("Close event")
    tab.confirm("Close event")
    expect(events).to_contain_text("None is open")
    assert client.crews() == {} and not client.may("bob")


def test_several_events_a_shortage_and_diverting(serve, console):
    tab = console(client := serve())
    preview = tab.region("Preview")
    for name, across in {"a": 0.02, "b": 0.2, "c": 0.9}.items():
        tab.place(name, across=across, priority=2)
    tab.place("d", across=0.5, priority=3)
    tab.click("Preview")
    expect(preview).to_contain_text("3 of 4 seats filled")
    expect(preview).to_contain_text("Empty: 3 qualified")
    tab.click("Commit")
    expect(tab.page.locator("#news")).to_contain_text("Nobody was sent to d.")

    tab.field("Priority").fill("1")  # of the one that is left
    tab.click("Preview")
    expect(preview).to_contain_text("0 of 1 seat filled")
    tab.field("Divert people from").check()
    expect(preview).to_contain_text(re.compile(r"\w+ would leave [abc]"))
    tab.click("Commit")
    expect(tab.region("Open events")).to_contain_text("1 short")
    expect(tab.page.locator("#news")).to_contain_text(re.compile(r"\w+ left [abc]"))
    assert len(client.crews()["d"]) == 1

    tab.click("Add a seat for lead")
    tab.click("Divert people here")
    expect(preview).to_contain_text("would leave")
    tab.click("Commit")
    expect(tab.page.locator("#news")).to_contain_text("Committed")
    expect(tab.page.locator(".event .shortage")).to_have_count(2)
    assert sorted(map(len, client.crews().values())) == [0, 0, 1, 2]


def test_two_dispatchers_want_the_same_person(serve, console):
    client = serve()
    first, second = console(client), console(client)
    for tab, name in ((first, "fall"), (second, "crash")):
        tab.place(name, across=0.02)
        tab.click("Preview")
        expect(tab.region("Preview")).to_contain_text("ann")

    def be_quicker(route):
        first.click("Commit")
        expect(first.region("Open events")).to_contain_text("fall")
        route.continue_()

    second.expected_failures = ["409"]
    second.page.route("**/commits", be_quicker, times=1)
    second.click("Commit")
    expect(second.page.get_by_role("alert")).to_contain_text(re.compile("not committed.*ann is now at fall"))
    expect(second.button("Commit")).to_be_disabled()
    second.click("Preview again")
    expect(second.region("Preview").get_by_role("row")).to_contain_text("bob")
    second.click("Commit")
    expect(first.region("Open events")).to_contain_text("crash")
    assert client.crews() == {"fall": ["ann"], "crash": ["bob"]}


def test_a_preview_says_when_it_is_out_of_date(serve, console):
    tab = console(client := serve())
    preview = tab.region("Preview")
    tab.place("fall", across=0.02)
    tab.click("Preview")
    expect(preview).to_contain_text("ann")
    client.ok("/dispatch/v1/reports", reports=[{"user": "ann", "lat": 0.01, "lon": 0.01}])
    expect(preview).to_contain_text("out of date.ann has moved 1.1 km")
    tab.click("Preview again")
    expect(preview).not_to_contain_text("out of date")
    client.change("a.policy", "for 4h", "for 5h")
    expect(preview).to_contain_text("The policy or the staff list has changed")
    expect(tab.button("Commit")).to_be_enabled()
    client.dispatch("other")
    expect(preview).to_contain_text("ann is now at other")
    expect(tab.button("Commit")).to_be_disabled()
    tab.click("Why ann?")
    expect(tab.page.locator(".why")).to_contain_text("ann is already sent elsewhere")
    expect(preview.get_by_role("row")).to_contain_text("ann")

    tab.click("Preview again")
    tab.button("Leave out bob").dblclick(delay=200)
    tab.field("Priority").fill("2")
    tab.click("Preview")
    expect(preview).to_contain_text(re.compile(r"leaddan.*Left out: bob\."))
    tab.click("Commit")
    expect(tab.button("Release dan")).to_be_visible()
    client.ok("/dispatch/v1/reports", reports=[{"user": "dan", "available": False}])
    expect(tab.region("Open events")).to_contain_text("Now unavailable: dan")


def test_a_refill_that_is_overtaken_leaves_nothing_to_the_next_plan(serve, console):
    tab = console(client := serve())
    preview = tab.region("Preview")
    client.dispatch("fall")
    client.ok("/dispatch/v1/events/fall/seats", task="lead", count=2)
    tab.region("Open events").get_by_role("button").click()
    tab.page.route("**/plans", lambda route: None, times=1)  # it hangs
    tab.click("Fill empty seats")
    tab.click("Discard")
    tab.click("Divert people here")
    tab.click("Leave out bob")
    expect(preview.get_by_role("row")).to_contain_text("dan")
    client.commit(client.ok("/dispatch/v1/plans", refill=["fall"])).raise_for_status()
    expect(preview).to_contain_text("A seat for lead is no longer empty")
    expect(tab.button("Commit")).to_be_disabled()

    tab.place("next", across=0.7)
    tab.click("Preview")
    expect(preview).to_contain_text("next aid")
    expect(preview).not_to_contain_text("Left out")
    expect(tab.field("Divert people from")).not_to_be_checked()


def test_commits_that_get_no_reply(serve, console):
    tab = console(client := serve())
    tab.expected_failures = ["ERR_FAILED"]
    news = tab.page.locator("#news")

    def commit(name, on_its_way):
        def lose(route):
            expect(tab.button("Committing…")).to_be_disabled()
            expect(tab.button("Discard")).to_be_disabled()
            on_its_way(route)
            route.abort()

        tab.page.route("**/commits", lose, times=1)
        tab.place(name, across=0.2 + len(client.crews()) / 4)
        tab.click("Preview")
        tab.click("Commit")

    commit("lost", lambda route: None)
    expect(tab.page.get_by_role("alert")).to_contain_text("not known whether the plan for lost was committed")
    tab.click("Preview")
    expect(tab.region("Preview")).to_contain_text("1 of 1")
    expect(tab.button("Commit")).to_be_disabled()
    tab.click("Commit again")
    expect(news).to_contain_text("Committed: 1 person sent to lost")

    commit("cafe\u0301", lambda route: route.fetch())
    expect(news).to_contain_text("Committed: 1 person sent to caf\xe9")
    expect(tab.page.get_by_role("group", name="New event")).to_have_count(0)

    commit("over", lambda route: (route.fetch(), client.ok("/dispatch/v1/events/over/close")))
    tab.click("Commit again")
    expect(news).to_contain_text("had been committed already")
    assert len(client.trail(kind="commit")) == 3


def test_the_keyboard_alone(serve, console):
    tab = console(client := serve())
    keyboard = tab.page.keyboard

    def reach(target):
        target.wait_for()
        for _ in range(40):
            if target.evaluate("element => element === document.activeElement"):
                return
            keyboard.press("Tab")
        pytest.fail(f"Tab never reaches {target}")

    def press(name):
        expect(tab.button(name)).to_be_enabled()
        reach(tab.button(name))
        keyboard.press("Enter")

    tab.page.locator("#map svg").wait_for()
    reach(tab.page.get_by_role("application"))
    for key in ("+", "ArrowRight", "ArrowRight", "ArrowUp", "Enter"):
        keyboard.press(key)
    press("Preview")
    press("Commit")
    expect(tab.button("Release dan")).to_be_enabled()
    (event,) = client.get("/dispatch/v1/events").json()["events"]
    assert event["lon"] > 0.55 and event["lat"] > 0.01  # east and north of the middle
    press("Close event")
    keyboard.press("Tab")  # from Cancel
    keyboard.press("Enter")
    expect(tab.region("Open events")).to_be_focused()
    assert client.crews() == {}


@pytest.fixture
def tile_server():
    asked = []

    class Tile(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.send_header("Content-Type", "image/svg+xml")
            self.end_headers()
            self.wfile.write(b'<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256"/>')

    with ThreadingHTTPServer(("127.0.0.1", 0), Tile) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}", asked
        server.shutdown()


def test_the_map_pans_and_zooms_over_a_crowd_on_the_antimeridian(tile_server, serve, console, write):
    people = [
        f"u{n},Medic,,{-17 + n // 100 / 1000},{(179.95 + n % 100 / 1000 + 180) % 360 - 180}" for n in range(10_000)
    ]
    write("staff.csv", "\n".join(["id,roles,ward,lat,lon", *people]))
    origin, tiles = tile_server
    client = serve("--tiles", origin + "/{z}/{x}/{y}.svg")
    client.ok("/dispatch/v1/reports", reports=[{"user": "u0", "available": False}])
    tab = console(client)
    tab.origins.append(origin)
    legend, mouse = tab.page.get_by_label("Legend"), tab.page.mouse
    expect(legend).to_contain_text("9,999 free1 unavailable")
    expect(tab.page.locator(".omissions")).to_contain_text("Zoom in")

    def position():
        return [float(tab.field(label).input_value()) for label in ("Latitude", "Longitude")]

    mouse.click(500, 300)
    lat, lon = position()
    assert -17 < lat < -16.9 and -180 < lon < -179.95
    tab.click("Remove new event 1")
    mouse.move(500, 300)
    mouse.wheel(0, -900)  # around the pointer
    expect(tab.page.locator(".omissions")).to_have_count(0)
    mouse.down()
    mouse.move(300, 400, steps=3)
    mouse.up()
    mouse.click(300, 400)
    assert position() == pytest.approx([lat, lon], abs=2e-5)

    tab.click("Remove new event 1")
    mouse.move(300, 400)
    mouse.wheel(0, 600)
    expect(tab.page.locator("#map svg")).to_contain_text("1 km")
    mouse.move(301, 400)
    expect(tab.page.locator(".readout")).to_contain_text(re.compile(r"u\d+ Medic"))
    columns = {(int(z), int(x)) for z, x, _ in (path[1:].split("/") for path in tiles)}
    assert {(13, 0), (13, 2**13 - 1)} <= columns and all(0 <= x < 2**z for z, x in columns)
