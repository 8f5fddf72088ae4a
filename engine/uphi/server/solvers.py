"""The processes that make plans. They are kept warm: loading a large directory takes longer than most solves."""

import queue
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

import uphi
from uphi.dispatch.standing import Standing
from uphi.engine import policy_of
from uphi.server.settings import Settings
from uphi.server.view import View
from uphi.workers.pool import Workers

AT_ONCE = 2
_TO_LOAD_AND_EXPLAIN = 60  # seconds past the time limit, before a solve is killed


class Solvers:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._is_stopping = settings, False
        self._all = [Workers(Path(__file__).with_name("solve_worker.py"), "the solver") for _ in range(AT_ONCE)]
        self._free = queue.SimpleQueue[Workers]()  # first in, first out, so they take turns
        for each in self._all:
            self._free.put(each)
        self._to_load = queue.SimpleQueue[View]()
        threading.Thread(target=self._keep_warm, name="uphi.warm", daemon=True).start()

    def solve(self, view: View, standing: Standing, options: dict[str, Any]) -> dict[str, Any]:
        most = self._settings.max_solve
        seconds = min(options.get("time_limit", most), most)
        request = {"overlay": view.overlay, "standing": standing, "assign": options | {"time_limit": seconds}}
        plan: dict[str, Any] = self._ask(view, request, seconds)
        return plan

    def warm(self, view: View) -> None:
        """In the background. A policy with no teams may be only for checks, and then waits for a first preview."""
        if policy_of(view.loaded).teams:
            self._to_load.put(view)

    def stop(self) -> None:
        self._is_stopping = True
        for each in self._all:
            each.stop_all()

    def _keep_warm(self) -> None:
        while not self._is_stopping:
            view = self._to_load.get()
            for _ in self._all:
                if self._to_load.empty():  # or these files are out of date already
                    with suppress(uphi.Error):  # a preview would meet it too, and report it
                        self._ask(view, {}, 0)

    def _ask(self, view: View, request: dict[str, Any], seconds: float) -> Any:
        files = {"policy": self._settings.policy, "load": self._settings.options, "contents": view.files.contents}
        solver = self._free.get()
        try:
            self._refuse_if_stopping()
            answer = solver.ask(files | request, seconds + _TO_LOAD_AND_EXPLAIN)
        except TimeoutError:
            raise uphi.NoAnswerError("the solver did not stop at its time limit, and was ended") from None
        except uphi.NoAnswerError:
            self._refuse_if_stopping()
            raise
        finally:
            self._free.put(solver)
        if isinstance(answer, uphi.Error):
            raise answer
        return answer

    def _refuse_if_stopping(self) -> None:
        if self._is_stopping:
            raise uphi.NoAnswerError("the server is stopping")
