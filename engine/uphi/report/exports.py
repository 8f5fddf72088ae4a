"""GeoJSON and CSV."""

import math
from collections import Counter
from typing import Any

from uphi.dispatch.plan import Plan
from uphi.report.columns import minute_columns
from uphi.report.places import trips
from uphi.report.spreadsheet import to_csv
from uphi_policy.directory.directory import Directory
from uphi_policy.values.geo import Point


def plan_csv(plan: Plan) -> str:
    """A row for each seat, the empty ones too."""
    columns = minute_columns(plan)
    parts, blanks = columns.values(), [""] * len(columns)
    filled = [(each.event, each.task, each.user, *(part(each) for part in parts), "") for each in plan.assignments]
    empty = [(each.event, each.task, "", *blanks, each.reason) for each in plan.unstaffed]
    return to_csv(("event", "task", "user", *columns, "reason"), [*filled, *empty])


def plan_geojson(plan: Plan, directory: Directory) -> dict[str, Any]:
    empty, journeys = Counter(seat.event for seat in plan.unstaffed), trips(plan, directory)
    events = [
        _feature(_point(e.position), kind="event", id=e.id, team=e.team, unstaffed=empty[e.id]) for e in plan.events
    ]
    people = [
        _feature(_point(start), kind="user", id=user)
        for user, start in {t.assignment.user: t.start for t in journeys}.items()
    ]
    lines = [_feature(_line(t.start, t.end), kind="assignment", **t.assignment.to_dict()) for t in journeys]
    return {"type": "FeatureCollection", "features": [*events, *people, *lines]}


def _feature(geometry: dict[str, Any] | None, **properties: object) -> dict[str, Any]:
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _point(point: Point | None) -> dict[str, Any] | None:
    return {"type": "Point", "coordinates": [point.lon, point.lat]} if point else None


def _line(start: Point | None, end: Point | None) -> dict[str, Any] | None:
    if start is None or end is None:
        return None
    first, last = [start.lon, start.lat], [end.lon, end.lat]
    if abs(start.lon - end.lon) <= 180:
        return {"type": "LineString", "coordinates": [first, last]}
    # Uncut, a line across the antimeridian would be drawn the long way round.
    edge, before, after = math.copysign(180, start.lon), 180 - abs(start.lon), 180 - abs(end.lon)
    lat = start.lat + (end.lat - start.lat) * before / (before + after or 1)
    return {"type": "MultiLineString", "coordinates": [[first, [edge, lat]], [[-edge, lat], last]]}
