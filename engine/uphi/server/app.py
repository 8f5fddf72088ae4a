"""The routes put together, with those for operators, and errors as replies."""

from typing import Annotated, Any

from fastapi import FastAPI, Query
from fastapi.exceptions import RequestValidationError
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp

import uphi
from uphi.server.errors import Conflict, NotFound, Refused
from uphi.server.gate import Gate
from uphi.server.routes.authzen import Evaluator, add_evaluations, add_searches
from uphi.server.routes.delegations import add_delegations
from uphi.server.routes.dispatch import add_dispatch
from uphi.server.routes.routing import ERRORS, NAME_PATTERN, Routes, reply
from uphi.server.service import Service
from uphi.server.store import audit
from uphi_policy.values.libraries import version

_STATUSES: dict[type, int] = {Refused: 403, NotFound: 404, Conflict: 409, uphi.NoAnswerError: 503}


def create_app(service: Service) -> ASGIApp:
    handlers: dict[Any, Any] = dict.fromkeys([uphi.Error, HTTPException, RequestValidationError], _refuse)
    app = FastAPI(
        title="uphi",
        version=version(),
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        exception_handlers=handlers,
    )
    routes, evaluator = Routes(app), Evaluator(service)
    add_evaluations(routes, evaluator)
    add_searches(routes, evaluator)
    add_dispatch(routes, service)
    add_delegations(routes, service)
    _add_operations(app, service)
    app.openapi = routes.description  # type: ignore[method-assign]
    return Gate(app, service)


def _add_operations(app: FastAPI, service: Service) -> None:
    replica = service.replica

    @app.get("/audit/v1/entries", responses=ERRORS)
    def audit_trail(
        after: Annotated[int, Query(ge=0, le=2**62)] = 0,
        user: Annotated[str | None, Query(pattern=NAME_PATTERN)] = None,
        kind: audit.Kind | None = None,
        limit: Annotated[int, Query(ge=1, le=1000)] = 100,
    ) -> Any:
        """Oldest first. For the next page, pass the last entry's `number` as `after`."""
        return reply({"entries": audit.page(replica.database, after, user, kind, limit)})

    @app.get("/health", responses={503: {"description": "The shared state cannot be confirmed"}})
    async def health() -> Any:
        """At 503, checks are still answered, but without grants and delegations."""
        is_current = replica.is_current
        state = {"state": "current" if is_current else "stale", "policy": replica.view.files.digest}
        return reply(
            state | {"files": "rejected" if replica.policy.watcher.error else "loaded"}, 200 if is_current else 503
        )

    @app.get("/metrics", response_class=PlainTextResponse, responses=ERRORS)
    async def metrics() -> Response:
        """For Prometheus."""
        return Response(generate_latest(service.metrics.registry), media_type=CONTENT_TYPE_LATEST)


async def _refuse(_: Request, error: uphi.Error | HTTPException | RequestValidationError) -> Response:
    """AuthZEN's errors are strings, and so are all the others."""
    if isinstance(error, HTTPException):
        return reply(error.detail, error.status_code, error.headers)
    if isinstance(error, RequestValidationError):
        return reply("; ".join(f"{each['loc'][-1]}: {each['msg']}" for each in error.errors()), 400)
    status = _STATUSES.get(type(error), 400)
    message = f"{error.place}: {error.message}" if error.place else error.message
    if error.help:
        message += f"; {error.help}"
    return reply(message, status, {"Retry-After": "1"} if status == 503 else None)
