"""Routes for operators: the audit trail, health and metrics."""

from typing import Annotated, Any, Literal

from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from pydantic import BaseModel, Field
from starlette.requests import Request
from starlette.responses import Response

from uphi.engine import policy_of
from uphi.server.callers import ANY_CALLER, Guard
from uphi.server.routes.routing import NAME_PATTERN, Routes, reply
from uphi.server.scopes import Scope
from uphi.server.service import Service
from uphi.server.store import audit


class EntriesWanted(BaseModel):
    after: Annotated[int, Field(ge=0, le=2**62)] = 0
    before: Annotated[int, Field(ge=0, le=2**62)] | None = None
    order: audit.Order = "oldest"
    user: Annotated[str, Field(pattern=NAME_PATTERN)] | None = None
    kind: audit.Kind | None = None
    event: str | None = None
    resource: str | None = Field(None, description="As `type:id`.")
    since: str | None = Field(None, description="This time included.")
    until: str | None = Field(None, description="This time excluded.")
    limit: Annotated[int, Field(ge=1, le=1000)] = 100


class Entries(BaseModel):
    entries: list[dict[str, Any]]


class Health(BaseModel):
    state: Literal["current", "stale"]
    policy: str
    files: Literal["loaded", "rejected"]
    grants: Literal["honoured", "suspended"]


def add_operations(routes: Routes, service: Service) -> None:
    replica, auditors = service.replica, Guard((Scope.AUDIT,))

    @routes.add("GET", "/audit/v1/entries", auditors, query=EntriesWanted, gives=Entries, lane=service.reading)
    def audit_trail(_: Request, wanted: EntriesWanted) -> dict[str, Any]:
        """For the next page, pass the last entry's `number` as `after`, or with `order=newest` as `before`."""
        filters = audit.Wanted.read(policy_of(replica.view.loaded).zone, **wanted.model_dump(exclude={"limit"}))
        return {"entries": audit.page(replica.database, filters, wanted.limit)}

    @routes.add("GET", "/health", None, gives={200: {"model": Health}, 503: {"model": Health}})
    async def health(_: Request) -> Response:
        """At 503, checks are still answered, but without grants and delegations."""
        honours_grants = service.honours_grants
        state = {
            "state": "current" if replica.is_current else "stale",
            "policy": replica.view.files.digest,
            "files": "rejected" if replica.policy.watcher.error else "loaded",
            "grants": "honoured" if honours_grants else "suspended",
        }
        return reply(state, 200 if honours_grants else 503)

    @routes.add("GET", "/metrics", ANY_CALLER, gives={200: {"content": {"text/plain": {}}}})
    async def metrics(_: Request) -> Response:
        """For Prometheus."""
        return Response(generate_latest(service.metrics.registry), media_type=CONTENT_TYPE_LATEST)
