"""What the routes share."""

from collections.abc import Callable, Collection
from contextlib import AbstractContextManager

from starlette.requests import Request

import uphi
from uphi.server import solvers
from uphi.server.auditor import Auditor
from uphi.server.checks import Checks, Question, while_suspended
from uphi.server.copies import Copies
from uphi.server.lanes import Lane
from uphi.server.metrics import Metrics
from uphi.server.replica import Change, Replica
from uphi.server.settings import Settings
from uphi.server.store.backend import PATIENCE


def common(first: Collection[str], second: Collection[str]) -> list[str]:
    return list(filter(set(second).__contains__, first))


class Service:
    def __init__(self, settings: Settings, replica: Replica, auditor: Auditor) -> None:
        self.settings, self.replica, self.auditor = settings, replica, auditor
        self.metrics = Metrics(replica, lambda: self.honours_grants)
        self.solvers = solvers.Solvers(settings)
        self.writing = Lane(1, 2 * PATIENCE, "the database is unavailable: earlier writes are still waiting for it")
        self.reading = Lane(4, 2 * PATIENCE, "the database is unavailable: earlier reads are still waiting for it")
        self.solving = Lane(solvers.AT_ONCE, settings.max_solve, "the solver is busy with other plans")
        self.searching = Lane(8, 60, "the server is busy with other searches")
        self.mapping = Lane(2, 60, "the server is busy with other maps")
        self.inspector, self.linter = Copies(settings, "the inspector"), Copies(settings, "the linter")
        self.inspecting = Lane(1, 60, "the server is busy with other questions about the policy")
        self.linting = Lane(1, 150, "the server is still linting the policy")
        self._routing = Lane(32, 60, "the routing server is too slow") if settings.options.get("osrm") else None

    @property
    def honours_grants(self) -> bool:
        return self.replica.is_current and self.auditor.can_record

    def found(self, search: Callable[[uphi.Engine], Collection[str]]) -> Collection[str]:
        """While grants and delegations are suspended, they add nothing, but a lent role's forbids stay."""
        are_honoured, view = self.honours_grants, self.replica.view
        found = search(view.live)
        return found if are_honoured else common(found, search(view.plain))

    def would_decide(self, question: Question) -> uphi.Decision:
        """Only to be looked at: it is not recorded."""
        are_honoured, view = self.honours_grants, self.replica.view
        return view.live.decide(*question) if are_honoured else while_suspended(view.live, view.plain, question)

    def stop_workers(self) -> None:
        """What they do changes nothing, so nobody need wait for it."""
        for workers in (self.solvers, self.inspector, self.linter):
            workers.stop()

    def checks(self, request: Request) -> Checks:
        return Checks(self.auditor, self._routing, *_origin(request))

    def changing(self, request: Request) -> AbstractContextManager[Change]:
        return self.replica.changing(*_origin(request))


def _origin(request: Request) -> tuple[str | None, str | None]:
    """The request's id, and the name of its token."""
    return request.headers.get("x-request-id"), request.state.caller.name
