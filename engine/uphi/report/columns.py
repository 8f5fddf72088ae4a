"""The columns of minutes in a table of a plan. A part has one only if somebody in the plan has that part."""

from collections.abc import Callable
from operator import attrgetter

from uphi.dispatch.plan import Assignment, Plan, travel_of

Columns = dict[str, Callable[[Assignment], float]]  # by header


def minute_columns(plan: Plan) -> Columns:
    columns: Columns = {}
    if any(each.turnout for each in plan.assignments):
        columns |= {"turnout": attrgetter("turnout"), "travel": travel_of}
    columns["minutes"] = attrgetter("minutes")
    if any(each.penalty for each in plan.assignments):
        columns["penalty"] = attrgetter("penalty")
    return columns


def rounded(assignment: Assignment, columns: Columns) -> list[str]:
    return [f"{part(assignment):,.1f}" for part in columns.values()]
