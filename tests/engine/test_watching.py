import os
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import uphi
from waiting import wait_until


def policy(role, bystanders=0):
    """Any mix of two versions would allow nobody, or the wrong user."""
    filler = "".join(f"permit p{n}: use on thing{n}\n" for n in range(bystanders))
    return f'users "{role}.csv"\nrole {role}\n{filler}permit p: read on chart when IS(role,{role})'


@pytest.fixture
def path(write):
    write("Old.csv", "id,roles\nann,Old\nbob,")
    write("New.csv", "id,roles\nann,\nbob,New")
    return write("a.policy", policy("Old"))


def readers(watcher):
    engine = watcher.engine
    allowed = tuple(user for user in ("ann", "bob") if engine.allows(user, "read", "chart:1"))
    assert allowed == tuple(engine.who_can("read", "chart:1"))
    return allowed


def test_it_follows_every_file_and_keeps_the_last_good_policy(path, write):
    errors = []
    with uphi.watch(path, interval=0.02, on_error=errors.append) as watcher:
        write("Old.csv", "id,roles\nann,Old\nbob,Old")
        assert wait_until(lambda: readers(watcher) == ("ann", "bob"))
        write(path, 'include "later.policy"')
        assert wait_until(lambda: errors)
        assert "later.policy" in str(watcher.error) and readers(watcher) == ("ann", "bob")
        write("later.policy", policy("New"))
        assert wait_until(lambda: readers(watcher) == ("bob",) and watcher.error is None)


def test_eight_threads_see_the_old_answer_or_the_new(path, write):
    done = threading.Event()

    def check():
        seen = set()
        while not done.wait(0.0002):
            seen.add(readers(watcher))
        return seen

    with uphi.watch(path, interval=0.01) as watcher, ThreadPoolExecutor(8) as pool:
        checkers = [pool.submit(check) for _ in range(8)]
        try:
            for role in ["New", "Old"] * 15:
                write("next.policy", policy(role, 20)).replace(path)
                watcher.reload()
        finally:
            done.set()
    assert set().union(*(checker.result() for checker in checkers)) == {("ann",), ("bob",)}


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_worker_does_not_keep_stale_rules(path, write):
    with uphi.watch(path, interval=600) as watcher:
        write(path, policy("New"))
        if (child := os.fork()) == 0:
            try:
                os._exit(readers(watcher) != ("bob",))
            finally:
                os._exit(2)
        assert os.waitpid(child, 0)[1] == 0


def test_it_survives_a_change_of_directory(path, write, monkeypatch):
    with uphi.watch(path, interval=600) as watcher:
        write(path, policy("New"))
        monkeypatch.chdir("..")
        assert watcher.reload() and readers(watcher) == ("bob",)
