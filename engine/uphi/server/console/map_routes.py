"""The routes behind the console's map."""

import json
from functools import partial
from typing import Annotated, Any

from pydantic import BaseModel, Field
from starlette.requests import Request
from starlette.responses import Response

from uphi.engine import policy_of, state_of
from uphi.server.callers import Guard
from uphi.server.console import scenery, whereabouts
from uphi.server.routes.dispatch_models import Latitude, Longitude
from uphi.server.routes.events import ONLOOKERS
from uphi.server.routes.kept import UNCHANGED, Kept
from uphi.server.routes.routing import Name, Routes, Strict
from uphi.server.scopes import Scope
from uphi.server.service import Service
from uphi.server.settings import MAX_BATCH
from uphi_policy.values.geo import Point

_BYTES = "application/octet-stream"


class Scenery(BaseModel):
    teams: list[dict[str, Any]]
    attributes: list[dict[str, Any]] = Field(description="Those of an event.")
    sites: list[dict[str, Any]]
    regions: list[dict[str, Any]]
    tiles: str | None


class Spot(Strict):
    lat: Latitude
    lon: Longitude


class PeopleWanted(Strict):
    users: Annotated[list[Name], Field(max_length=MAX_BATCH)] = Field(default_factory=list)
    near: Spot | None = Field(None, description="Adds whoever is nearest, and others at the same spot.")


class Person(BaseModel):
    id: str
    lat: float | None
    lon: float | None
    roles: list[str]
    available: bool


class People(BaseModel):
    people: list[Person]


def add_map_routes(routes: Routes, service: Service) -> None:
    add = partial(routes.add, lane=service.mapping)
    staff_watchers = Guard((Scope.DISPATCH, Scope.INSPECT))
    kept_scenery, kept_staff = Kept(), Kept(_BYTES)

    @add("GET", "/console/v1/map", ONLOOKERS, gives={200: {"model": Scenery}, **UNCHANGED})
    def map_scenery(request: Request) -> Response:
        """The teams, sites and regions, without any condition."""
        view = service.replica.view

        def described() -> bytes:
            return json.dumps(scenery.of(policy_of(view.loaded), service.settings.tiles)).encode()

        return kept_scenery.reply(request, view.files.digest, described)

    @add("GET", "/console/v1/staff", staff_watchers, gives={200: {"content": {_BYTES: {}}}, **UNCHANGED})
    def staff(request: Request) -> Response:
        """All latitudes, then longitudes, as little-endian float32; then a byte each: free 0, unavailable 1, out 2."""
        view = service.replica.view
        state = view.files.version, view.overlay, view.shared.events
        return kept_staff.reply(request, state, partial(whereabouts.packed, view))

    @add("POST", "/console/v1/people", staff_watchers, body=PeopleWanted, gives=People)
    def people(_: Request, wanted: PeopleWanted) -> dict[str, Any]:
        """Who and where a few are. Those who are not in the directory are left out."""
        state = state_of(service.replica.view.plain)
        users = [user for user in wanted.users if user in state.directory.row_of]
        if wanted.near:
            users += whereabouts.nearest(state.directory, Point(wanted.near.lat, wanted.near.lon))
        return {"people": [whereabouts.person(state, user) for user in users]}
