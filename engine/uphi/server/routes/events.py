"""Open events: listing them, releasing people, changing seats, and closing."""

from dataclasses import asdict
from functools import partial
from typing import Any

from starlette.requests import Request
from starlette.responses import Response

from uphi.dispatch.open_events import OpenEvent
from uphi.dispatch.plan import Assignment
from uphi.engine import policy_of
from uphi.server import amending
from uphi.server.callers import Guard
from uphi.server.routes import dispatch_models as models
from uphi.server.routes.kept import UNCHANGED, Kept, json_list
from uphi.server.routes.routing import Routes
from uphi.server.scopes import Scope
from uphi.server.service import Service
from uphi.server.view import View
from uphi_policy.model.policy import Policy
from uphi_policy.values.names import clean
from uphi_policy.values.time import show_time

_PATH = "/dispatch/v1/events"
_ONE = _PATH + "/{event:any_name}"
ONLOOKERS = Guard((Scope.PREVIEW, Scope.DISPATCH), for_askers=True)


def add_events(routes: Routes, service: Service) -> None:
    post = partial(routes.add, "POST", guard=Guard((Scope.DISPATCH,)), lane=service.writing)
    listing = Kept()

    @routes.add("GET", _PATH, ONLOOKERS, gives={200: {"model": models.OpenEvents}, **UNCHANGED}, lane=service.reading)
    def open_events(request: Request) -> Response:
        """What is open, who is there, and which seats are empty."""
        view = service.replica.refresh()
        return listing.reply(request, (view.files.version, view.shared.events), partial(_listing, view))

    @post(_ONE + "/release", body=models.ReleaseWanted, gives=models.Released)
    def release(request: Request, body: models.ReleaseWanted, event: str) -> dict[str, Any]:
        """Free one person and end their grants. Their seat is empty, and is not offered to them again."""
        with service.changing(request) as change:
            amending.release(change, clean(event), clean(body.user))
        return {"event": event, "user": body.user}

    @post(_ONE + "/seats", body=models.SeatsWanted, gives=models.Seats)
    def seats(request: Request, body: models.SeatsWanted, event: str) -> dict[str, Any]:
        """Set a task's number of seats. 409 below those that are filled."""
        with service.changing(request) as change:
            amending.set_seats(change, clean(event), clean(body.task), body.count)
        return {"event": event, "task": body.task, "count": body.count}

    @post(_ONE + "/close", gives=models.Closing)
    def close(request: Request, event: str) -> dict[str, Any]:
        """Free an event's people and end its grants. A repeat changes nothing."""
        with service.changing(request) as change:
            closed_at = amending.close(change, clean(event))
        return {"event": event, "closed_at": show_time(closed_at)}


def _listing(view: View) -> bytes:
    events, policy = view.shared.events, policy_of(view.loaded)
    return json_list("events", (_listed(events[name], policy) for name in sorted(events)))


def _listed(event: OpenEvent, policy: Policy) -> dict[str, Any]:
    return event.event.to_dict() | {
        "since": show_time(event.since),
        "assignments": [Assignment(event.id, each.task, each.user, each.minutes).to_dict() for each in event.crew],
        "unstaffed": list(map(asdict, event.unstaffed(policy))),
    }
