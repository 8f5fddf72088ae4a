"""A large staff list is read in another process, which must make no difference."""

from pathlib import Path
from types import SimpleNamespace

import pytest

import uphi
from uphi.server import policy_files
from uphi.server.policy_files import PolicyFiles

POLICY = """users "staff.csv"  timezone "Europe/Berlin"
role Medic, Chief  exclusive Medic, Chief
attribute shift: hours  attribute skills: set  attribute years: number  attribute unlisted: text
permit p: read on chart when IS(role, Medic in "north") & DURING(shift) & years > 2"""
STAFF = "id,roles,shift,skills,years,lat,lon,avialable\na,Medic,08:00-16:00,x;y,3,1,2,no\nb,Medic;Chief;Cook,,,,,,\n"


@pytest.fixture
def files(write, monkeypatch):
    monkeypatch.setattr(policy_files, "_LARGE", 0)
    write("staff.csv", "id,roles,shift,years\n")
    files = PolicyFiles(SimpleNamespace(policy=write("a.policy", POLICY), options={}))
    files.watcher.close()
    return files


@pytest.mark.parametrize("memberships", ["", 'memberships "roles.csv"'])
def test_it_gives_the_same_engine(files, write, memberships, caplog):
    write("a.policy", POLICY + "\n" + memberships)
    write("roles.csv", "user,role,scope\na,Medic,north\n")
    write("staff.csv", STAFF)
    assert files.watcher.reload() and not caplog.text
    engine, direct = files.watcher.engine, uphi.load("a.policy")
    assert [engine.user(user) for user in "ab"] == [direct.user(user) for user in "ab"]
    assert list(map(str, engine.warnings)) == list(map(str, direct.warnings)) != []
    assert list(engine.who_can("read", "chart:1", now="2026-01-05T09:00Z")) == ["a"]
    with pytest.raises(uphi.DataError, match="unlisted"):
        engine.who("HAS(unlisted)")


def test_it_gives_the_same_error(files, write):
    write("staff.csv", STAFF.replace(",3,", ",three,"))
    with pytest.raises(uphi.DataError) as direct:
        uphi.load("a.policy")
    assert not files.watcher.reload() and str(files.watcher.error) == str(direct.value)


def test_a_reload_takes_hold_even_if_the_worker_fails(files, write, monkeypatch, caplog):
    monkeypatch.setattr(policy_files, "_READER", policy_files.Workers(Path("none.py"), "the reader"))
    write("staff.csv", STAFF)
    assert files.watcher.reload() and list(files.watcher.engine.users) == ["a", "b"] and "reader failed" in caplog.text
