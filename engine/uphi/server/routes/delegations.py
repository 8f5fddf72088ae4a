"""Handing a role on, and taking it back."""

import time
import uuid
from typing import Any

from pydantic import BaseModel, Field
from starlette.requests import Request
from starlette.responses import Response

import uphi
from uphi.engine import policy_of
from uphi.server import delegating
from uphi.server.callers import Guard
from uphi.server.errors import Conflict, NotFound, Refused
from uphi.server.routes.kept import UNCHANGED, Kept, json_list
from uphi.server.routes.routing import Name, Routes, Strict
from uphi.server.scopes import Scope
from uphi.server.service import Service
from uphi.server.store import delegations as store
from uphi_grammar.errors import code
from uphi_policy.values.arguments import argument
from uphi_policy.values.names import clean
from uphi_policy.values.reading import read_duration
from uphi_policy.values.time import to_datetime

_PATH = "/delegation/v1/delegations"


class DelegationWanted(Strict):
    giver: Name
    receiver: Name
    role: Name
    duration: str = Field(examples=["8h"])
    id: Name | None = Field(None, description="Choose one, and a repeat changes nothing.")


class Delegation(BaseModel):
    id: str
    giver: str
    receiver: str
    role: str
    starts: str
    ends: str


class Delegations(BaseModel):
    delegations: list[Delegation]


def add_delegations(routes: Routes, service: Service) -> None:
    delegators, readers = Guard((Scope.DELEGATE,)), Guard((Scope.DELEGATE, Scope.AUDIT), for_askers=True)
    listing = Kept()

    @routes.add("POST", _PATH, delegators, body=DelegationWanted, gives=Delegation, lane=service.writing)
    def delegate(request: Request, body: DelegationWanted) -> dict[str, Any]:
        """Hand a role on, from now. 403 if the policy does not allow it. The caller vouches for the giver's wish."""
        if (seconds := argument("duration", read_duration, body.duration)) < 1:
            raise uphi.RequestError("`duration` must be at least 1s")
        role = policy_of(service.replica.view.plain).hierarchy.names.find(body.role) or body.role
        who = clean(body.giver), clean(body.receiver), role
        with service.changing(request) as change:
            write = change.write
            starts = write.at // 1
            delegation = uphi.Delegation(
                body.id or str(uuid.uuid4()), *who, to_datetime(starts), to_datetime(starts + seconds)
            )
            if earlier := store.find(write, delegation.id):
                is_as_long = earlier.ends - earlier.starts == delegation.ends - delegation.starts
                if (earlier.giver, earlier.receiver, earlier.role) != who or not is_as_long:
                    raise Conflict(f"another delegation has the id {code(delegation.id)}")
                if earlier not in store.running(write.connection, write.at):
                    raise Conflict(f"the delegation {code(delegation.id)} has ended", help="an id is used once")
                return earlier.to_dict()
            if refusal := change.view.live.delegation_refusal(delegation):
                raise Refused(refusal)
            delegating.start(change, delegation)
        return delegation.to_dict()

    @routes.add("DELETE", _PATH + "/{name:any_name}", delegators, gives=Delegation, lane=service.writing)
    def revoke(request: Request, name: str) -> dict[str, Any]:
        """End a delegation now. A repeat changes nothing."""
        with service.changing(request) as change:
            if (delegation := store.find(change.write, name)) is None:
                raise NotFound(f"there is no delegation {code(name)}")
            delegating.end(change, delegation, "revocation", "revoked")
        return delegation.to_dict()

    @routes.add("GET", _PATH, readers, gives={200: {"model": Delegations}, **UNCHANGED}, lane=service.reading)
    def running(request: Request) -> Response:
        """Those that have neither ended nor been revoked."""
        known, now = service.replica.refresh().shared.delegations, to_datetime(time.time())
        current = [each for each in known if each.ends > now]
        return listing.reply(request, current, lambda: json_list("delegations", (each.to_dict() for each in current)))
