"""Work in a process that can be killed."""

import atexit
import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from uphi.workers.clock import Clock
from uphi_grammar.errors import NoAnswerError

_LONGEST_WAIT = 0.1  # seconds; on Windows, Ctrl-C is not seen until a wait for a thread ends


class Workers:
    """Each runs the `answer` function of a script. One is kept for next time: starting takes longer than most work."""

    def __init__(self, script: Path, name: str) -> None:
        self._script, self._name = script, name
        self.idle: list[subprocess.Popen[bytes]] = []
        self._busy: set[subprocess.Popen[bytes]] = set()
        atexit.register(self.stop_all)
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self.idle.clear)
            os.register_at_fork(after_in_child=self._busy.clear)

    def ask(self, request: object, seconds: float) -> Any:
        """Raises `TimeoutError` if there is no answer in time. That, a crash or Ctrl-C ends the worker."""
        self._busy.add(worker := self._take())
        try:
            failure, answer = self._exchange(worker, request, seconds)
        except BaseException:
            _stop(worker)
            raise
        finally:
            self._busy.discard(worker)
        if self.idle:
            _stop(worker)
        else:
            self.idle.append(worker)
        if failure:
            raise NoAnswerError(f"{self._name} failed: {failure}")
        return answer

    def stop_all(self) -> None:
        for worker in list(self._busy):
            worker.kill()
        while self.idle:
            _stop(self.idle.pop())

    def _take(self) -> subprocess.Popen[bytes]:
        with suppress(IndexError):
            while (worker := self.idle.pop()).poll() is not None:
                _stop(worker)
            return worker
        try:
            # A script of its own, so that the caller's needs no `__main__` guard.
            return subprocess.Popen(
                [sys.executable, "-P", str(Path(__file__).with_name("main.py")), str(self._script)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OPENBLAS_NUM_THREADS": "1"},
                **_out_of_reach_of_ctrl_c(),
            )
        except OSError as error:
            raise NoAnswerError(f"{self._name} cannot be started: {error.strerror}") from None

    def _exchange(self, worker: subprocess.Popen[bytes], request: object, seconds: float) -> Any:
        replies = []
        clock = Clock(seconds)

        def exchange() -> None:
            assert worker.stdin and worker.stdout
            with suppress(OSError, EOFError, ValueError, pickle.UnpicklingError):
                pickle.dump(pickle.dumps(request, pickle.HIGHEST_PROTOCOL), worker.stdin)
                worker.stdin.flush()
                replies.append(pickle.load(worker.stdout))

        thread = threading.Thread(target=exchange, daemon=True)
        thread.start()
        while thread.is_alive() and clock.left:
            thread.join(min(clock.left, _LONGEST_WAIT))
        if thread.is_alive():
            raise TimeoutError
        if not replies:
            _stop(worker)
            raise NoAnswerError(f"{self._name} crashed or was stopped (exit status {worker.returncode})")
        return replies[0]


def _out_of_reach_of_ctrl_c() -> dict[str, Any]:
    """Ctrl-C is for the caller, which then stops its worker or carries on."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"process_group": 0}  # in a session of its own, Linux would ignore how nice it is


def _stop(worker: subprocess.Popen[bytes]) -> None:
    worker.kill()
    worker.wait()
    for pipe in filter(None, (worker.stdin, worker.stdout)):
        with suppress(OSError):
            pipe.close()
