"""Live dispatch: report, preview, commit, close."""

from functools import partial
from typing import Any

from starlette.requests import Request

import uphi
from uphi.engine import state_of
from uphi.server.callers import Guard
from uphi.server.errors import Conflict
from uphi.server.misfits import misfits
from uphi.server.routes import dispatch_models as models
from uphi.server.routes.routing import Routes, reply
from uphi.server.scopes import Scope
from uphi.server.service import Service
from uphi.server.store import events as store
from uphi_grammar.errors import code
from uphi_policy.values.names import clean
from uphi_policy.values.time import show_time

_PLANNERS = Guard((Scope.PREVIEW,), for_askers=True)
_DISPATCHERS = Guard((Scope.DISPATCH,))
_ONLOOKERS = Guard((Scope.PREVIEW, Scope.DISPATCH), for_askers=True)


def add_dispatch(routes: Routes, service: Service) -> None:
    change = partial(routes.add, "POST", guard=_DISPATCHERS, lane=service.writing)

    @change("/dispatch/v1/reports", guard=Guard((Scope.REPORT,)), body=models.Reports, gives=models.Recorded)
    def report(_: Request, body: models.Reports) -> dict[str, Any]:
        """Say where people are, and whether they can be sent. All the reports are taken, or none."""
        changes = [_change(each, service.replica.view.plain) for each in body.reports]
        with service.changing() as write:
            store.report(write, changes)
        return {"recorded": len(changes)}

    @routes.add("POST", "/dispatch/v1/plans", _PLANNERS, body=models.Preview, gives=models.Plan, lane=service.solving)
    def preview(_: Request, body: models.Preview) -> dict[str, Any]:
        """The best plan among those who are not reserved. It changes nothing."""
        options = body.model_dump(exclude_none=True)
        demand = {"events": options.pop("events"), "constraints": options.pop("constraints", [])}
        plan = service.solvers.solve(service.replica.refresh(), {"events": demand, **options})
        plan["warnings"] += reused_ids([event["id"] for event in plan["events"]])
        return plan

    def reused_ids(events: list[str]) -> list[str]:
        with service.replica.database.read() as connection:
            used = store.used_ids(connection, events)
        return [f"this plan cannot be committed, since an earlier commit has {code(event)}" for event in used]

    @change("/dispatch/v1/commits", body=models.Plan, gives=models.Commit)
    def commit(request: Request, body: models.Plan) -> dict[str, Any]:
        """Reserve a plan's people and start their grants. 409 if it no longer fits; a repeat changes nothing."""
        plan = uphi.Plan.read(body.model_dump())
        if not plan.assignments:
            raise uphi.RequestError("this plan sends nobody")
        with service.changing() as write:
            if (earlier := store.committed_at(write, plan)) is None:
                # No other write can come between this look and the commit.
                if misfit := next(misfits(state_of(service.replica.refresh().plain), plan), None):
                    raise Conflict(f"this plan no longer fits: {misfit}", help="preview it again")
                store.commit(write, plan, service.occasion(request))
        return {
            "id": store.commit_id(plan),
            "committed_at": show_time(earlier or write.at),
            "repeated": earlier is not None,
        }

    @change("/dispatch/v1/events/{event:any_name}/close", gives=models.Closing)
    def close(request: Request, event: str) -> Any:
        """Free an event's people and end its grants. A repeat changes nothing."""
        with service.changing() as write:
            closed_at = store.close(write, clean(event), service.occasion(request))
        return reply({"event": event, "closed_at": show_time(closed_at)})

    @routes.add("GET", "/dispatch/v1/events", _ONLOOKERS, gives=models.OpenEvents, lane=service.reading)
    def open_events(_: Request) -> Any:
        """What is open, and who is there."""
        plans = (plan.to_dict() for plan in service.replica.refresh().shared.plans)
        return reply(
            {"events": [p["events"][0] | {"since": p["issued_at"], "assignments": p["assignments"]} for p in plans]}
        )


def _change(report: models.Report, engine: uphi.Engine) -> dict[str, Any]:
    if report.user not in engine.users:
        raise uphi.RequestError(f"there is no user {code(report.user)}")
    if (report.lat is None) != (report.lon is None):
        raise uphi.RequestError(f"the position of {code(report.user)} needs both `lat` and `lon`")
    return report.model_dump(exclude={"user"}, exclude_none=True) | {"user_id": clean(report.user)}
