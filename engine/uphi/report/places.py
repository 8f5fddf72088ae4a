"""Where a plan's events and people are."""

from dataclasses import dataclass

from uphi.dispatch.plan import Assignment, Plan
from uphi_policy.directory.directory import Directory
from uphi_policy.values.geo import Point


@dataclass(frozen=True)
class Trip:
    assignment: Assignment
    start: Point | None
    end: Point | None


def trips(plan: Plan, directory: Directory) -> list[Trip]:
    ends = {event.id: event.position for event in plan.events}

    def start(user: str) -> Point | None:
        row = directory.row_of.get(user)
        return None if row is None else directory.position(row)

    return [Trip(each, start(each.user), ends[each.event]) for each in plan.assignments]
