"""Where people are, and whether they can be sent."""

import math
from datetime import tzinfo
from typing import Annotated, Any

from pydantic import BaseModel, Field
from starlette.requests import Request

from uphi.server import reported, reporting
from uphi.server.callers import Guard
from uphi.server.errors import NotFound
from uphi.server.routes.dispatch_models import Latitude, Longitude
from uphi.server.routes.routing import Name, Routes, Strict
from uphi.server.scopes import Scope
from uphi.server.service import Service
from uphi.server.settings import MAX_BATCH
from uphi_grammar.errors import RequestError, code
from uphi_policy.values.arguments import argument
from uphi_policy.values.names import clean
from uphi_policy.values.reading import read_date

_PATH = "/dispatch/v1/reports"
_REPORTERS = Guard((Scope.REPORT,))


class Report(Strict):
    """What is left out stays as it was."""

    user: Name
    lat: Latitude | None = None
    lon: Longitude | None = None
    available: bool | None = None
    until: str | None = Field(None, description="After this time, the staff list speaks again.")


class Reports(Strict):
    reports: Annotated[list[Report], Field(max_length=MAX_BATCH)]
    skip_unknown: bool = False


class Recorded(BaseModel):
    recorded: int
    skipped: list[str] | None = None


class Withdrawn(BaseModel):
    user: str


def add_reports(routes: Routes, service: Service) -> None:
    @routes.add("POST", _PATH, _REPORTERS, body=Reports, gives=Recorded, lane=service.writing)
    def report(request: Request, body: Reports) -> dict[str, Any]:
        """All the reports are taken, or none; but `skip_unknown` passes over those of unknown users."""
        taken: dict[str, reported.Report] = {}
        skipped = []
        with service.changing(request) as change:
            state, standing = change.state, change.view.shared.reports
            for each in body.reports:
                if (user := clean(each.user)) in state.directory.row_of:
                    taken[user] = _merged(taken.get(user) or standing.of(user), each, state.policy.zone)
                elif body.skip_unknown:
                    skipped.append(each.user)
                else:
                    raise RequestError(f"there is no user {code(user)}", help='`"skip_unknown": true` takes the rest')
            reporting.take(change, taken)
        recorded = {"recorded": len(body.reports) - len(skipped)}
        return recorded | ({"skipped": list(dict.fromkeys(skipped))} if body.skip_unknown else {})

    @routes.add("DELETE", _PATH + "/{user:any_name}", _REPORTERS, gives=Withdrawn, lane=service.writing)
    def withdraw(request: Request, user: str) -> dict[str, Any]:
        """Forget all that someone has reported, so that the staff list speaks again."""
        user = clean(user)
        with service.changing(request) as change:
            if user not in change.state.directory.row_of and user not in change.view.shared.reports.slots.number:
                raise NotFound(f"there is no user {code(user)}")
            reporting.take(change, {user: reported.Report()})
        return {"user": user}


def _merged(standing: reported.Report, report: Report, zone: tzinfo) -> reported.Report:
    if (report.lat is None) != (report.lon is None):
        raise RequestError(f"the position of {code(report.user)} needs both `lat` and `lon`")
    until = None
    if report.until is not None:
        if report.lat is None and report.available is None:
            raise RequestError(f"the `until` of {code(report.user)} needs a position or `available` beside it")
        # Whole seconds, so that however many reports run out, the view is made again once a second at most.
        until = float(math.floor(argument("until", lambda text: read_date(text, zone), report.until)))
    lat, lon, placed_until, available, available_until = standing
    if report.lat is not None:
        lat, lon, placed_until = report.lat, report.lon, until
    if report.available is not None:
        available, available_until = report.available, until
    return reported.Report(lat, lon, placed_until, available, available_until)
