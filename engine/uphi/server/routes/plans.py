"""Previewing a plan, and committing it."""

from typing import Any

from starlette.requests import Request
from starlette.responses import Response

import uphi
from uphi.dispatch.standing import Standing
from uphi.server import amending, committing
from uphi.server.callers import Guard
from uphi.server.routes import dispatch_models as models
from uphi.server.routes.routing import Routes, reply
from uphi.server.scopes import Scope
from uphi.server.service import Service
from uphi.server.settings import MAX_COMMIT_BYTES, MAX_PLAN_BYTES
from uphi.server.store import events as store
from uphi.server.view import View
from uphi_grammar.errors import LimitError, RequestError, code
from uphi_policy.values.names import clean
from uphi_policy.values.time import show_time

_PLANNERS = Guard((Scope.PREVIEW,), for_askers=True)


def add_plans(routes: Routes, service: Service) -> None:
    database = service.replica.database

    @routes.add("POST", "/dispatch/v1/plans", _PLANNERS, body=models.Preview, gives=models.Plan, lane=service.solving)
    def preview(_: Request, body: models.Preview) -> Response:
        """The best plan among those who are not out. It changes nothing."""
        if body.events is None and body.refill is None:
            raise RequestError("a preview needs `events`, `refill`, or both")
        options = body.model_dump(exclude_none=True, exclude={"refill", "divert"})
        demand = {"events": options.pop("events", []), "constraints": options.pop("constraints", [])}
        view = service.replica.refresh()
        standing = standing_for(body, view)
        plan = service.solvers.solve(view, standing, {"events": demand, **options})
        to_open = {each["event"] for each in plan["assignments"]}.difference(standing.refill)
        with database.read() as connection:
            used = store.used_ids(connection, list(to_open))
        plan["warnings"] += [f"this plan cannot be committed, since an earlier commit has {code(e)}" for e in used]
        if len((answer := reply(plan)).body) > MAX_PLAN_BYTES:
            message = f"this plan is larger than {MAX_PLAN_BYTES:,} bytes, so it could not be committed"
            raise LimitError(message, help="ask for fewer seats at a time")
        return answer

    def standing_for(body: models.Preview, view: View) -> Standing:
        events, refill = view.shared.events, list(dict.fromkeys(map(clean, body.refill or ())))
        if missing := [name for name in refill if name not in events]:
            with database.read() as connection:
                raise amending.not_open(view, connection, missing[0])
        divertible = [user for each in events.values() for user in each.people] if body.divert else []
        return Standing(events, refill, divertible)

    @routes.add(
        "POST",
        "/dispatch/v1/commits",
        Guard((Scope.DISPATCH,)),
        body=models.Plan,
        gives=models.Commit,
        lane=service.writing,
        most_bytes=MAX_COMMIT_BYTES,
    )
    def commit(request: Request, body: models.Plan) -> dict[str, Any]:
        """Seat a plan's people and start their grants. 409 if it no longer fits; a repeat changes nothing."""
        plan = uphi.Plan.read(body.model_dump())
        if not plan.assignments:
            raise RequestError("this plan sends nobody")
        name = committing.commit_id(plan)
        with service.changing(request) as change:
            if (earlier := store.committed_at(change.write, name)) is None:
                committing.commit(change, plan, name)
        return {"id": name, "committed_at": show_time(earlier or change.write.at), "repeated": earlier is not None}
