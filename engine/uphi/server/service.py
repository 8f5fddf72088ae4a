"""What the routes share."""

from collections.abc import Callable, Collection
from contextlib import AbstractContextManager

from starlette.requests import Request

import uphi
from uphi.server import solvers
from uphi.server.lanes import Lane
from uphi.server.metrics import Metrics
from uphi.server.replica import Change, Replica
from uphi.server.settings import Settings
from uphi.server.store.audit import Occasion
from uphi.server.store.backend import PATIENCE


def common(first: Collection[str], second: Collection[str]) -> list[str]:
    return list(filter(set(second).__contains__, first))


class Service:
    def __init__(self, settings: Settings, replica: Replica) -> None:
        self.settings, self.replica, self.metrics = settings, replica, Metrics(replica)
        self.solvers = solvers.Solvers(settings)
        self.writing = Lane(1, 2 * PATIENCE, "the database is unavailable: earlier writes are still waiting for it")
        self.reading = Lane(4, 2 * PATIENCE, "the database is unavailable: earlier reads are still waiting for it")
        self.solving = Lane(solvers.AT_ONCE, settings.max_solve, "the solver is busy with other plans")
        self.searching = Lane(8, 60, "the server is busy with other searches")
        self.routing = Lane(32, 60, "the server is busy with other checks, which wait for the routing server")

    def found(self, search: Callable[[uphi.Engine], Collection[str]]) -> Collection[str]:
        """While the state is not confirmed, grants and delegations add nothing, but a lent role's forbids stay."""
        is_current, view = self.replica.is_current, self.replica.view
        found = search(view.live)
        return found if is_current else common(found, search(view.plain))

    def occasion(self, request: Request) -> Occasion:
        return Occasion(self.replica.view.files.digest, request.headers.get("x-request-id"), request.state.caller.name)

    def changing(self, request: Request) -> AbstractContextManager[Change]:
        return self.replica.changing(request.headers.get("x-request-id"), request.state.caller.name)
