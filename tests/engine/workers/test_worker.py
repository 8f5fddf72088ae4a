"""CBC's process: a hang, a crash and Ctrl-C. A stand-in for python-mip plays the CBC that misbehaves."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import uphi
from uphi.dispatch.solvers import cbc
from waiting import wait_until

EVENTS = [{"id": "e", "tasks": [{"id": "t", "needs": "TRUE"}]}]
HANGS = "import os, pathlib, time\npathlib.Path('worker.pid').write_text(str(os.getpid()))\ntime.sleep(600)"


@pytest.fixture
def fake_mip(write, monkeypatch):
    monkeypatch.setattr(cbc._WORKERS, "idle", [])
    return lambda source: monkeypatch.syspath_prepend(write("fake/mip.py", source).parent.resolve())


def has_ended(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout
    return not state.strip() or state.startswith("Z")


def test_a_hang_ends_at_the_time_limit(fake_mip):
    fake_mip(HANGS)
    plan = uphi.loads("", users=[{"id": "a"}]).assign(EVENTS, solver="mip", time_limit=2)
    assert (plan.status, plan.cost, plan.shortages) == ("unknown", None, ())
    assert not cbc._WORKERS.idle


def test_a_crash_is_an_error(fake_mip):
    fake_mip("import os\nos.abort()")
    with pytest.raises(uphi.NoAnswerError, match="crashed"):
        uphi.loads("", users=[{"id": "a"}]).assign(EVENTS, solver="mip")


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_the_worker_ends_with_its_caller(write, stop):
    write("fake/mip.py", HANGS)
    files = [write("a.policy", ""), write("events.json", EVENTS), "--users", write("users.csv", "id\na")]
    command = [sys.executable, "-m", "uphi", "assign", *files, "--solver", "mip"]
    with subprocess.Popen(command, env={**os.environ, "PYTHONPATH": "fake"}, stderr=subprocess.PIPE) as caller:
        assert wait_until(lambda: Path("worker.pid").exists() and Path("worker.pid").read_text())
        caller.send_signal(stop)
        assert b"Traceback" not in caller.communicate(timeout=30)[1]
    assert caller.returncode in (130, -signal.SIGKILL)
    assert wait_until(lambda: has_ended(int(Path("worker.pid").read_text())))


def test_a_script_needs_no_main_guard_and_stdout_stays_clean(write):
    plan = f"uphi.loads('', users=[{{'id': 'a'}}]).assign({EVENTS}, solver='mip')"
    script = f"import json, uphi\nprint(json.dumps({plan}.status))"
    done = subprocess.run(
        [sys.executable, write("script.py", script)],
        capture_output=True,
        text=True,
        env={**os.environ, "SOLVER_NAME": "GRB"},
    )
    assert (json.loads(done.stdout), done.stderr) == ("optimal", "")
