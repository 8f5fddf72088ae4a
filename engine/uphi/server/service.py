"""What the routes share."""

import asyncio
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request

import uphi
from uphi.server.replica import Replica, View
from uphi.server.settings import Settings
from uphi.server.store.audit import Occasion
from uphi.server.store.database import Write
from uphi.workers.pool import Workers

_SOLVES_AT_ONCE = 2
_TO_LOAD_AND_EXPLAIN = 60  # seconds past the time limit, before a solve is killed
_BUCKETS = (0.001, 0.005, 0.025, 0.1, 0.5, 2, 10, 60)
_SOLVERS = Workers(Path(__file__).with_name("solve_worker.py"), "the solver")


def common(first: Collection[str], second: Collection[str]) -> list[str]:
    return list(filter(set(second).__contains__, first))


class Metrics:
    def __init__(self, replica: Replica) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self.requests = Histogram(
            "uphi_request_seconds", "Requests", ["route", "status"], registry=registry, buckets=_BUCKETS
        )
        decisions = Counter("uphi_decisions", "Evaluations", ["allowed"], registry=registry)
        self.decisions = {allowed: decisions.labels(str(allowed).lower()) for allowed in (False, True)}
        gauges = {
            "uphi_state_age_seconds": ("Since the shared state was confirmed", lambda: replica.age),
            "uphi_open_events": ("Open events", lambda: len(replica.view.shared.plans)),
            "uphi_policy_rejected": ("1 if the files do not load", lambda: replica.policy.watcher.error is not None),
        }
        for name, (meaning, measure) in gauges.items():
            Gauge(name, meaning, registry=registry).set_function(measure)


class Service:
    def __init__(self, settings: Settings, replica: Replica) -> None:
        self.settings, self.replica, self.metrics = settings, replica, Metrics(replica)
        self._solves = asyncio.Semaphore(_SOLVES_AT_ONCE)
        self._is_stopping = False

    def found(self, search: Callable[[uphi.Engine], Collection[str]]) -> Collection[str]:
        """While the state is not confirmed, grants and delegations add nothing, but a lent role's forbids stay."""
        is_current, view = self.replica.is_current, self.replica.view
        found = search(view.live)
        return found if is_current else common(found, search(view.plain))

    def end_solves(self) -> None:
        self._is_stopping = True
        _SOLVERS.stop_all()

    def occasion(self, request: Request) -> Occasion:
        return Occasion(self.replica.view.files.digest, request.headers.get("x-request-id"))

    @contextmanager
    def changing(self) -> Iterator[Write]:
        """A write that this replica sees before it answers."""
        with self.replica.database.write() as write:
            yield write
        with suppress(uphi.NoAnswerError):  # it is done all the same
            self.replica.refresh()

    async def solve(self, options: dict[str, Any]) -> dict[str, Any]:
        try:
            await asyncio.wait_for(self._solves.acquire(), self.settings.max_solve)
        except TimeoutError:
            raise uphi.NoAnswerError("the solver is busy with other plans") from None
        try:
            if not self._is_stopping:
                return await run_in_threadpool(lambda: self._solve(self.replica.refresh(), options))
        except uphi.NoAnswerError:
            if not self._is_stopping:
                raise
        finally:
            self._solves.release()
        raise uphi.NoAnswerError("the server is stopping")

    def _solve(self, view: View, options: dict[str, Any]) -> dict[str, Any]:
        settings = self.settings
        seconds = min(options.pop("time_limit", settings.max_solve), settings.max_solve)
        request = {
            "policy": settings.policy,
            "load": settings.options,
            "contents": view.files.contents,
            "reports": list(view.shared.reports.values()),
            "reserved": view.shared.reserved,
            "assign": options | {"time_limit": seconds},
        }
        try:
            plan: dict[str, Any] | uphi.Error = _SOLVERS.ask(request, seconds + _TO_LOAD_AND_EXPLAIN)
        except TimeoutError:
            raise uphi.NoAnswerError("the solver did not stop at its time limit, and was ended") from None
        if isinstance(plan, uphi.Error):
            raise plan
        return plan
