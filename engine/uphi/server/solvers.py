"""The copies of the engine that make plans. They load new files before a preview has to wait for that."""

import queue
import threading
from contextlib import suppress
from functools import partial
from typing import Any

import uphi
from uphi.dispatch.standing import Standing
from uphi.engine import policy_of
from uphi.server import planning
from uphi.server.copies import Copies
from uphi.server.policy_files import Files
from uphi.server.settings import Settings
from uphi.server.view import View

AT_ONCE = 2
_TO_EXPLAIN = 60  # seconds past the time limit, before a solve is killed


class Solvers:
    def __init__(self, settings: Settings) -> None:
        self._most_seconds = settings.max_solve
        self._copies = Copies(settings, "the solver", AT_ONCE)
        self._to_load = queue.SimpleQueue[Files]()
        threading.Thread(target=self._keep_warm, name="uphi.warm", daemon=True).start()

    def solve(self, view: View, standing: Standing, options: dict[str, Any]) -> dict[str, Any]:
        seconds = min(options.get("time_limit", self._most_seconds), self._most_seconds)
        job = partial(planning.plan, overlay=view.overlay, standing=standing, options=options | {"time_limit": seconds})
        return self._copies.run(view.files, job, seconds + _TO_EXPLAIN)

    def warm(self, view: View) -> None:
        """In the background. A policy with no teams may be only for checks, and then waits for a first preview."""
        if policy_of(view.loaded).teams:
            self._to_load.put(view.files)

    def stop(self) -> None:
        self._copies.stop()

    def _keep_warm(self) -> None:
        while not self._copies.is_stopping:
            files = self._to_load.get()
            for _ in range(AT_ONCE):
                if self._to_load.empty():  # or these files are out of date already
                    with suppress(uphi.Error):  # a preview would meet it too, and report it
                        self._copies.run(files, planning.rehearse, _TO_EXPLAIN)
