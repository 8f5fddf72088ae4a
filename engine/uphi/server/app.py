"""The routes put together, and errors as replies."""

from typing import Any

from fastapi import FastAPI
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp

import uphi
from uphi.server.callers import Callers
from uphi.server.console.map_routes import add_map_routes
from uphi.server.console.page import add_page
from uphi.server.console.policy_routes import add_policy_routes
from uphi.server.console.status import add_status
from uphi.server.errors import Conflict, NotFound, NotIdentified, Refused, TooLarge, in_a_line
from uphi.server.gate import Gate
from uphi.server.routes.authzen import add_evaluations, add_metadata, add_searches
from uphi.server.routes.delegations import add_delegations
from uphi.server.routes.events import add_events
from uphi.server.routes.grants import add_grants
from uphi.server.routes.operations import add_operations
from uphi.server.routes.plans import add_plans
from uphi.server.routes.reports import add_reports
from uphi.server.routes.routing import Routes, reply
from uphi.server.service import Service
from uphi_policy.values.libraries import version

_STATUSES: dict[type, int] = {
    NotIdentified: 401,
    Refused: 403,
    NotFound: 404,
    Conflict: 409,
    TooLarge: 413,
    uphi.NoAnswerError: 503,
}
_HEADERS = {401: {"WWW-Authenticate": 'Bearer realm="uphi"'}, 503: {"Retry-After": "1"}}


def create_app(service: Service) -> ASGIApp:
    handlers: dict[Any, Any] = dict.fromkeys([uphi.Error, HTTPException], _refuse)
    app = FastAPI(
        title="uphi",
        version=version(),
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        exception_handlers=handlers,
    )
    routes = Routes(app, Callers(service.settings, service.replica))
    add_evaluations(routes, service)
    add_searches(routes, service)
    add_metadata(routes, service.settings.public_url)
    add_reports(routes, service)
    add_plans(routes, service)
    add_events(routes, service)
    add_grants(routes, service)
    add_delegations(routes, service)
    add_operations(routes, service)
    add_status(routes, service)
    add_map_routes(routes, service)
    add_policy_routes(routes, service)
    add_page(app, service.settings.tiles)
    app.openapi = routes.description  # type: ignore[method-assign]
    return Gate(app, service.metrics)


async def _refuse(_: Request, error: uphi.Error | HTTPException) -> Response:
    """AuthZEN's errors are strings, and so are all the others."""
    if isinstance(error, HTTPException):
        return reply(error.detail, error.status_code, error.headers)
    status = next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), 400)
    return reply(in_a_line(error), status, _HEADERS.get(status))
