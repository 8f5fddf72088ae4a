import re
from itertools import combinations
from pathlib import Path

from playwright.sync_api import expect


def test_a_condition_as_it_is_typed_and_a_check(serve, console):
    tab = console(client := serve())
    tab.go_to("Policy")
    condition, box = tab.region("Try a condition"), tab.page.get_by_role("textbox", name="Condition")
    box.press_sequentially('IS(id, "😀") | IS(role, Medik)')
    expect(condition.locator("mark")).to_have_text("Medik")
    expect(condition).to_contain_text("did you mean Medic?")
    expect(box).to_be_focused()

    box.fill("IS(role, Chief) & IS(role, Auditor) | IS(ward, a)")
    expect(condition.locator(".clauses")).to_have_text("IS(ward, a)")
    expect(condition.locator("s")).to_have_text("IS(role, Chief) & IS(role, Auditor)")
    expect(condition).to_contain_text("1 person qualifies")
    tab.field("The reason for").fill("bob")
    expect(condition).to_contain_text(re.compile(r"bob does not qualify.*✗IS\(ward, a\): ward is b"))
    client.change("staff.csv", "bob,Medic,b", "bob,Medic,a")
    expect(condition).to_contain_text("2 people qualify")

    box.fill(" & ".join(f'(LIKE(ward, "*{n}*") | LIKE(id, "*{n}*") | IS(role, Medic))' for n in range(40)))
    expect(condition).to_contain_text(re.compile("more than 200 clauses.*3 people qualify"))

    check = tab.region("Try a check")
    for label, text in {"User": "dan", "Action": "sign", "Resource": "chart:1"}.items():
        tab.field(label).fill(text)
    tab.click("Check")
    expect(check).to_contain_text(re.compile("Denied: dan may not sign chart:1.*chiefs.*1 person is allowed"))
    check.get_by_role("button", name="cat").click()
    expect(check).to_contain_text("Allowed: cat may sign chart:1")
    tab.field("Attributes").fill("context.risk=99")
    expect(check).not_to_contain_text("Allowed")
    tab.click("Check")
    expect(check).to_contain_text(re.compile("Denied.*risky.*Nobody is allowed"))

    client.dispatch("e")
    for label, text in {"User": "ann", "Action": "read", "Resource": "chart:3", "Attributes": ""}.items():
        tab.field(label).fill(text)
    tab.click("Check")
    expect(check).to_contain_text("Allowed: ann")
    tab.expected_failures = ["ERR_FAILED"]
    tab.page.route("**/checks", lambda route: route.abort())
    expect(check).to_contain_text("the server does not answer")
    expect(check.locator(".stale")).to_contain_text("Allowed: ann")
    client.ok("/dispatch/v1/events/e/close")
    tab.page.unroute("**/checks")
    expect(check).to_contain_text("Denied: ann")


def test_the_roles_the_table_and_the_findings(serve, console, write):
    ranks = "role Head >= Chief, Medic, Lead\nrole Lead >= Senior\nrole Senior >= Medic\n"
    write("a.policy", Path("a.policy").read_text() + ranks + 'include "more.policy"\n')
    write("more.policy", "\n" * 400 + "permit never: fly on plane when IS(role, Chief) & IS(role, Auditor)\n")
    tab = console(client := serve())
    tab.go_to("Policy")
    nodes = tab.page.locator(".role")
    expect(nodes).to_have_count(5)
    expect(tab.page.locator(".edge")).to_have_count(5)
    boxes = {node.locator(".role-name").text_content(): node.bounding_box() for node in nodes.all()}
    assert boxes["Head"]["y"] < boxes["Lead"]["y"] < boxes["Senior"]["y"] < boxes["Medic"]["y"]
    for a, b in combinations(boxes.values(), 2):
        assert a["y"] != b["y"] or a["x"] + a["width"] < b["x"] or b["x"] + b["width"] < a["x"]
    tab.page.get_by_role("button", name="Medic: 3").click()
    expect(tab.region("Try a condition")).to_contain_text("3 people qualify")

    signing = tab.region("Who may do what").get_by_role("row", name="sign on chart").get_by_role("cell")
    expect(signing).to_contain_text(["no", "no", "depends", "no", "depends", "no", "no", "chiefs, risky"])

    source = tab.region("Source and lint")
    expect(source).to_contain_text("Lint finds 1 error")
    line = source.get_by_role("listitem").filter(has_text="permit never")
    for _ in range(10):
        if not line.count():
            tab.click("Go to the next")
    expect(line).to_be_focused()
    expect(line).to_contain_text(re.compile("^401.*error: contradiction"))

    def while_it_is_read(route):
        expect(tab.page.get_by_role("main")).to_contain_text("out of date until they are read")
        expect(tab.page.locator(".finding")).to_have_count(0)
        route.continue_()

    tab.page.route("**/v1/policy", while_it_is_read, times=1)
    client.change("more.policy", "permit never", "forbid all: sign on *\npermit never")
    expect(signing).to_contain_text(["no"] * 7)
