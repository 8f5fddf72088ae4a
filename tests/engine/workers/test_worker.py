"""Workers: start-up, a hang, a crash and Ctrl-C. A stand-in for python-mip plays the CBC that misbehaves."""

import importlib
import json
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import pytest

import uphi
from uphi.dispatch.solvers import cbc
from uphi.workers import pool
from waiting import wait_until

EVENTS = [{"id": "e", "tasks": [{"id": "t", "needs": "TRUE"}]}]
HANGS = "import os, pathlib, time\npathlib.Path('worker.pid').write_text(str(os.getpid()))\ntime.sleep(600)"
ECHO = "def answer(request):\n    return request"
# The module of a request's class, which loads in the caller and not in the worker.
LOADS_ONCE = (
    "import os, pathlib, time\nclass Thing: pass\nif os.path.exists('loaded'):\n    {}\nopen('loaded', 'w').close()"
)
HANG = "pathlib.Path('worker.pid').write_text(str(os.getpid())); time.sleep(600)"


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


@pytest.fixture
def ctrl_c_heeded():
    """A shell's background job ignores it, and so would the processes that a test starts."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("ctrl_c_heeded")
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


@pytest.fixture
def workers(write):
    started = []

    def start(source):
        started.append(pool.Workers(write("script.py", source).resolve(), "the work"))
        return started[-1]

    yield start
    for each in started:
        each.stop_all()


def test_a_library_that_loads_finds_no_pipe_at_stdin(workers):
    """On Windows, numpy would wait behind the thread that reads it."""
    script = "import os\nseen = os.path.samestat(os.fstat(0), os.stat(os.devnull))\ndef answer(_):\n    return seen"
    assert workers(script).ask(None, 60) is True


def test_every_byte_comes_back(workers):
    request = bytes(range(256)) * 1000 + b"\r\n\x1a"
    assert workers(ECHO).ask(request, 60) == request


def test_a_failing_import_is_an_error(workers):
    with pytest.raises(uphi.NoAnswerError, match=r"the work failed: ModuleNotFoundError: .*no_such_library"):
        workers("import no_such_library").ask(None, 60)


def test_a_failing_import_for_the_request_is_an_error(workers, write, monkeypatch):
    monkeypatch.syspath_prepend(write("loads_once.py", LOADS_ONCE.format("raise ImportError('no')")).resolve().parent)
    with pytest.raises(uphi.NoAnswerError, match="the work failed: ImportError: no"):
        workers(ECHO).ask(importlib.import_module("loads_once").Thing(), 60)


def test_a_worker_that_hangs_in_an_import_for_the_request_ends_with_its_caller(write):
    write("loads_once.py", LOADS_ONCE.format(HANG))
    write("script.py", ECHO)
    ask = "Workers('script.py', 'the work').ask(Thing(), 600)"
    program = write("caller.py", f"from loads_once import Thing\nfrom uphi.workers.pool import Workers\n{ask}")
    with subprocess.Popen([sys.executable, program]) as caller:
        worker = wait_until(lambda: Path("worker.pid").exists() and Path("worker.pid").read_text())
        caller.kill()
    ended = wait_until(lambda: has_ended(int(worker)))
    if not ended:
        os.kill(int(worker), signal.SIGKILL)
    assert ended


def test_a_worker_is_outside_the_group_that_ctrl_c_reaches(workers):
    assert workers("import os\ndef answer(_):\n    return os.getpgrp()").ask(None, 60) != os.getpgrp()


def test_on_windows_a_worker_gets_a_process_group(monkeypatch):
    monkeypatch.setattr(pool, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
    assert pool._out_of_reach_of_ctrl_c() == {"creationflags": 0x200}


def test_ctrl_c_is_seen_though_it_interrupts_no_wait(workers):
    """As on Windows. Here, a signal that another thread receives does not wake the main one."""

    def interrupt():
        wait_until(Path("worker.pid").exists)
        signal.pthread_kill(threading.get_ident(), signal.SIGUSR1)

    before = signal.signal(signal.SIGUSR1, signal.default_int_handler)
    threading.Thread(target=interrupt).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            workers("import pathlib, time\npathlib.Path('worker.pid').touch()\ntime.sleep(60)\nopen('late', 'w')").ask(
                None, 600
            )
    finally:
        signal.signal(signal.SIGUSR1, before)
    assert not Path("late").exists()
