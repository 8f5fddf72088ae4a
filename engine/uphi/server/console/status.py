"""What the console asks first, and again every few seconds."""

from typing import Any

from pydantic import BaseModel, Field
from starlette.requests import Request

from uphi.engine import policy_of
from uphi.server.callers import ANY_CALLER
from uphi.server.routes.routing import Routes
from uphi.server.scopes import Scope
from uphi.server.service import Service


class Status(BaseModel):
    token: str | None = Field(description="Its name.")
    routes: list[str] = Field(description="Those that it opens, as `METHOD PATH`.")
    zone: str
    version: str = Field(description="Of the files that are in force.")
    rejection: str | None = Field(description="Set if newer files do not load. It says why only with `inspect`.")
    honours_grants: bool


def add_status(routes: Routes, service: Service) -> None:
    @routes.add("GET", "/console/v1/status", ANY_CALLER, gives=Status)
    async def status(request: Request) -> dict[str, Any]:
        """What this token may do, and how the server is."""
        caller, view = request.state.caller, service.replica.view
        rejection = None
        if error := service.replica.policy.watcher.error:
            rejection = str(error) if Scope.INSPECT in caller.scopes else ""
        return {
            "token": caller.name,
            "routes": routes.open_to(caller),
            "zone": str(policy_of(view.loaded).zone),
            "version": view.files.version,
            "rejection": rejection,
            "honours_grants": service.honours_grants,
        }
