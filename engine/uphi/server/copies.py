"""Copies of the engine in processes of their own, for work that would hold up checks, or may have to be killed.

A copy starts when it is first needed, and is kept: loading a large directory takes longer than most jobs.
"""

import queue
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import uphi
from uphi.server.policy_files import Files
from uphi.server.settings import Settings
from uphi.workers.pool import Workers

T = TypeVar("T")

_TO_LOAD = 120  # seconds


class TookTooLong(uphi.NoAnswerError):
    pass


class Copies:
    def __init__(self, settings: Settings, name: str, count: int = 1) -> None:
        self._settings, self._name = settings, name
        self.is_stopping = False
        self._all = [Workers(Path(__file__).with_name("copy_worker.py"), name) for _ in range(count)]
        self._free = queue.SimpleQueue[Workers]()  # first in, first out, so they take turns
        for each in self._all:
            self._free.put(each)

    def run(self, files: Files, job: Callable[[uphi.Engine], T], seconds: float) -> T:
        """The job is pickled. Its time starts once the files are loaded."""
        copy, version = self._free.get(), {"version": files.version}
        try:
            if not self._ask(copy, version, _TO_LOAD):
                loading = {"policy": self._settings.policy, "load": self._settings.options, "contents": files.contents}
                self._ask(copy, version | loading, _TO_LOAD)
            return cast(T, self._ask(copy, {**version, "job": job}, seconds))
        finally:
            self._free.put(copy)

    def discard(self) -> None:
        """Frees their memory, until the next job."""
        for each in self._all:
            each.stop_all()

    def stop(self) -> None:
        self.is_stopping = True
        self.discard()

    def _ask(self, copy: Workers, request: dict[str, Any], seconds: float) -> object:
        try:
            self._refuse_if_stopping()
            answer = copy.ask(request, seconds)
        except TimeoutError:
            raise TookTooLong(f"{self._name} took more than {seconds:g} s, and was ended") from None
        except uphi.NoAnswerError:
            self._refuse_if_stopping()
            raise
        if isinstance(answer, uphi.Error):
            raise answer
        return answer

    def _refuse_if_stopping(self) -> None:
        if self.is_stopping:
            raise uphi.NoAnswerError("the server is stopping")
