"""What an event's crew may do because they were sent."""

from typing import Any, Literal

from pydantic import BaseModel
from starlette.requests import Request

from uphi.access.decider import Decider
from uphi.access.grants import HeldGrant
from uphi.engine import state_of
from uphi.server.callers import Guard
from uphi.server.routes.routing import Name, Routes
from uphi.server.scopes import Scope
from uphi.server.service import Service
from uphi_policy.model.formulas import TRUE, show
from uphi_policy.values.names import clean
from uphi_policy.values.time import show_time

Standing = Literal["holds", "expired", "unqualified", "suspended"]


class GrantsWanted(BaseModel):
    event: Name


class Grant(BaseModel):
    user: str
    task: str
    allows: str
    when: str | None
    expires: str
    state: Standing


class Grants(BaseModel):
    grants: list[Grant]


def add_grants(routes: Routes, service: Service) -> None:
    dispatchers = Guard((Scope.DISPATCH,))

    @routes.add("GET", "/dispatch/v1/grants", dispatchers, query=GrantsWanted, gives=Grants, lane=service.searching)
    def grants(_: Request, wanted: GrantsWanted) -> dict[str, Any]:
        """Those of an event's crew; none if it is not open. A forbid beats even one that holds."""
        are_honoured, view = service.honours_grants, service.replica.view
        state = state_of(view.live)
        decider, facts = Decider(state), state.facts(None)

        def standing(user: str, held: HeldGrant) -> Standing:
            theirs = decider.with_borrowed(facts.about(state.directory.row_of[user]))
            if facts.now >= held.ends:
                return "expired"
            if decider.is_barred(theirs) or not decider.still_qualifies(held, theirs):
                return "unqualified"
            return "holds" if are_honoured else "suspended"

        event = view.shared.events.get(clean(wanted.event))
        pairs = view.held[event] if event else []
        return {"grants": [_described(user, held) | {"state": standing(user, held)} for user, held in pairs]}


def _described(user: str, held: HeldGrant) -> dict[str, Any]:
    when = None if held.grant.when is TRUE else show(held.grant.when)
    terms = {"allows": str(held.grant.target), "when": when, "expires": show_time(held.ends)}
    return {"user": user, "task": held.task.name, **terms}
