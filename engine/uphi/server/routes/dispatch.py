"""Live dispatch: report, preview, commit, close."""

from typing import Annotated, Any

from fastapi import Path
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request

import uphi
from uphi.engine import state_of
from uphi.server.errors import Conflict
from uphi.server.misfits import misfits
from uphi.server.routes import dispatch_models as models
from uphi.server.routes.routing import ERRORS, NAME_PATTERN, Routes, reply
from uphi.server.service import Service
from uphi.server.store import dispatch as store
from uphi_grammar.errors import code
from uphi_policy.values.names import clean
from uphi_policy.values.time import show_time


def add_dispatch(routes: Routes, service: Service) -> None:
    @routes.post("/dispatch/v1/reports", models.Reports, models.Recorded)
    def report(body: models.Reports, _: Request) -> dict[str, Any]:
        """Say where people are, and whether they can be sent. All the reports are taken, or none."""
        changes = [_change(each, service.replica.view.plain) for each in body.reports]
        with service.changing() as write:
            store.report(write, changes)
        return {"recorded": len(changes)}

    @routes.post("/dispatch/v1/plans", models.Preview, models.Plan)
    async def preview(body: models.Preview, _: Request) -> dict[str, Any]:
        """The best plan among those who are not reserved. It changes nothing."""
        options = body.model_dump(exclude_none=True)
        demand = {"events": options.pop("events"), "constraints": options.pop("constraints", [])}
        plan = await service.solve({"events": demand, **options})
        plan["warnings"] += await run_in_threadpool(reused_ids, [event["id"] for event in plan["events"]])
        return plan

    def reused_ids(events: list[str]) -> list[str]:
        with service.replica.database.read() as connection:
            used = store.used_ids(connection, events)
        return [f"this plan cannot be committed, since an earlier commit has {code(event)}" for event in used]

    @routes.post("/dispatch/v1/commits", models.Plan, models.Commit)
    def commit(body: models.Plan, request: Request) -> dict[str, Any]:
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

    @routes.app.post("/dispatch/v1/events/{event:any_name}/close", responses={200: {"model": models.Closing}, **ERRORS})
    def close(event: Annotated[str, Path(pattern=NAME_PATTERN)], request: Request) -> Any:
        """Free an event's people and end its grants. A repeat changes nothing."""
        with service.changing() as write:
            closed_at = store.close(write, clean(event), service.occasion(request))
        return reply({"event": event, "closed_at": show_time(closed_at)})

    @routes.app.get("/dispatch/v1/events", responses={200: {"model": models.OpenEvents}, **ERRORS})
    def open_events() -> Any:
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
