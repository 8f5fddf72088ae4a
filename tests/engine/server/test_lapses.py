"""Files that change under a running server: what stops counting, what ends for good, and what is said of it."""

import shutil
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import pytest

from waiting import wait_until

ANN, BOB = "ann,Medic,a,0,0.01\n", "bob,Medic,b,0,0.02\n"


def busy(client):
    """ann has a grant, and bob a delegation."""
    client.dispatch("e")
    client.hand_on()
    assert holdings(client) == (True, True)
    return client


def holdings(client):
    return client.may("ann"), client.may("bob", "sign")


@pytest.mark.parametrize("name", ["a.policy", "staff.csv"])
def test_a_file_that_is_half_written_ends_nothing(serve, name):
    client, whole = busy(serve()), Path(name).read_text()
    client.change(name, whole, start := whole.partition("\n")[0] + "\n")
    assert holdings(client) == (False, False)
    client.change(name, start, whole)
    assert holdings(client) == (True, True) and client.trail(kind="lapse") == []


@pytest.mark.parametrize(
    ("old", "new", "left", "cause"),
    [
        ("cat,Chief", "cat,Medic", (True, False), "the giver lost the role"),
        (BOB, "#,,,,\n", (True, False), "the receiver left the directory"),
        ("bob,Medic", "bob,Clerk", (True, False), "the receiver lost a role"),
        (ANN, "#,,,,\n", (False, True), "ann loses e.lead; they left the directory"),
        ("ann,Medic", "ann,Clerk", (False, True), "ann loses e.lead; they lost a role"),
    ],
)
def test_a_loss_that_lasts_is_for_good(serve, old, new, left, cause):
    client = busy(serve("--lapse-after", 0.5, "--max-staleness", 600))
    client.change("staff.csv", old, new)
    assert holdings(client) == left
    assert wait_until(lambda: client.trail(kind="lapse"))
    client.change("staff.csv", new, old)
    (lapse,) = client.trail(kind="lapse")
    assert holdings(client) == left and cause in lapse["summary"]
    assert client.crews() == {"e": ["ann"] if left[0] else []}
    assert client.preview("f")["assignments"][0]["user"] == ("bob" if left[0] else "ann")


def test_what_is_no_loss_of_a_role_ends_nothing(serve):
    client = busy(serve("--lapse-after", 0))
    client.change("staff.csv", "ann,Medic", "ann,Medic;Auditor")
    client.change("a.policy", "lead: IS(role, Medic)", "lead: IS(role, Chief)")
    client.change("a.policy", "to IS(role, Medic)", "to IS(role, Medic) & IS(ward, z)")
    assert holdings(client) == (False, False)
    client.change("a.policy", "lead: IS(role, Chief)", "lead: IS(role, Medic)")
    client.change("a.policy", " & IS(ward, z)", "")
    assert holdings(client) == (True, True)


def test_a_leavers_reports_do_not_return_with_the_id(serve):
    client = serve("--lapse-after", 0.5)
    client.ok("/dispatch/v1/reports", reports=[{"user": "ann", "available": False}])
    client.change("staff.csv", ANN, "#,,,,\n")
    assert wait_until(lambda: client.trail(kind="lapse", user="ann"))
    client.change("staff.csv", "#,,,,\n", ANN)
    assert client.preview("e")["assignments"][0]["user"] == "ann" and len(client.trail(kind="lapse")) == 1


def test_someone_who_has_left_holds_nothing_even_if_described(serve):
    client, described = serve(), {"type": "user", "id": "ann", "properties": {"roles": ["Medic"]}}
    client.dispatch("e")
    client.hand_on(receiver="ann")
    assert client.may("ann", subject=described)
    client.change("staff.csv", "ann,", "amy,")
    assert not client.may("ann", subject=described)


def test_a_replica_with_old_files_ends_nothing_until_the_others_agree(serve, postgres):
    Path("late").mkdir()
    for name in ("a.policy", "staff.csv", "charts.csv"):
        shutil.copy(name, "late")
    flags = "--db", postgres.new_database(), "--lapse-after", 2
    early, late = serve(*flags), serve(*flags, folder="late")
    early.hand_on()
    late.change("staff.csv", "cat,Chief", "cat,Medic")
    time.sleep(4)
    assert early.may("bob", "sign") and not late.may("bob", "sign") and not early.trail(kind="lapse")
    early.change("staff.csv", "cat,Chief", "cat,Medic")
    assert wait_until(lambda: early.trail(kind="lapse"))


def test_a_reload_says_which_grants_it_ends(serve, capfd):
    client, seat = busy(serve()), {"event": "e", "task": "lead", "user": "ann"}
    client.change("charts.csv", "chart,1,a", "chart,1,b")
    client.change("a.policy", "for 4h", "for 5h")
    client.change("a.policy", "team aid", "team help")
    client.change("a.policy", "delegate Chief", "delegate Auditor")
    harmless, longer, renamed, stopped = client.trail(kind="reload")
    assert (harmless["summary"], harmless["policy"]) == ("reloaded charts.csv", harmless["previous"])
    assert (longer["ended"], longer["altered"], renamed["ended"]) == ([], [seat], [seat])
    assert stopped["summary"] == "reloaded a.policy; this stops 1 delegation, to bob"
    assert client.trail(kind="reload", event="e", user="ann") == [longer, renamed]
    assert "WARNING reloaded a.policy; this ends the grants of ann at e.lead" in capfd.readouterr().err

    client.process.kill()
    restarted = serve()
    assert wait_until(lambda: restarted.trail(after=stopped["number"]))
    assert restarted.trail()[-1]["ended"] == [seat]


@pytest.mark.parametrize(("lapse_after", "left"), [(1, (False, False)), (60, (True, True))])
def test_a_loss_that_lasts_while_the_database_is_away(serve, write, lapse_after, left):
    client, staff = busy(serve("--lapse-after", lapse_after)), Path("staff.csv").read_text()
    with closing(sqlite3.connect("uphi.db")) as other:
        other.execute("BEGIN IMMEDIATE")
        write("staff.csv", staff.partition(ANN)[0])
        assert wait_until(lambda: not client.may("cat"))
        time.sleep(1)
        write("staff.csv", staff)
        assert wait_until(lambda: client.may("cat"))
    assert wait_until(lambda: len(client.trail(kind="reload")) == 2 and holdings(client) == left)


def test_a_replica_whose_files_do_not_load_holds_up_no_lapse(serve, write):
    Path("broken").mkdir()
    for name in ("a.policy", "staff.csv", "charts.csv"):
        shutil.copy(name, "broken")
    client, broken = busy(serve("--lapse-after", 2)), serve("--lapse-after", 2, folder="broken")
    write("broken/a.policy", "permit oops")
    client.change("staff.csv", ANN, "")
    assert wait_until(lambda: not broken.may("ann")) and client.crews() == {"e": []}
