"""Emergency access. A plan says only who was sent where; what that allows comes from today's policy."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from uphi.access.decision import GrantUsed
from uphi.dispatch.open_events import Member
from uphi.dispatch.plan import Plan, PlanEvent
from uphi_policy.evaluation.facts import EventFacts, Facts
from uphi_policy.model.formulas import And, Formula
from uphi_policy.model.policy import Grant, Policy, Task
from uphi_policy.values.geo import Point
from uphi_policy.values.time import timestamp, to_datetime


@dataclass(frozen=True)
class HeldGrant:
    """One of a team's grants, in the hands of someone who was sent."""

    event: PlanEvent
    task: Task
    needs: Formula  # what its holder must go on meeting
    grant: Grant
    starts: float
    about_event: EventFacts

    @property
    def name(self) -> str:
        return f"{self.event.team}.{self.task.name}"

    @property
    def ends(self) -> float:
        return self.starts + self.grant.seconds

    @property
    def condition(self) -> Formula:
        return And((self.needs, self.grant.when))

    def is_running(self, now: float) -> bool:
        return self.starts <= now < self.ends

    def at_its_event(self, facts: Facts) -> Facts:
        return facts._replace(event=self.about_event)

    def used(self) -> GrantUsed:
        return GrantUsed(self.event.id, self.event.team or "", self.task.name, to_datetime(self.ends))


Grants = Mapping[str, list[HeldGrant]]  # by user


def with_plans(grants: Grants, plans: Iterable[Plan], policy: Policy) -> Grants:
    """A later plan for an event takes the place of an earlier one."""
    by_event: dict[str, list[tuple[str, HeldGrant]]] = {}
    for user, held in ((user, held) for user, all_held in grants.items() for held in all_held):
        by_event.setdefault(held.event.id, []).append((user, held))
    for plan in plans:
        crews, since = defaultdict[str, list[Member]](list), timestamp(plan.issued_at)
        for each in plan.assignments:
            crews[each.event].append(Member(each.user, each.task, each.minutes, since))
        by_event |= {event.id: granted(event, crews[event.id], policy) for event in plan.events}
    return by_user(by_event.values())


def granted(event: PlanEvent, crew: Iterable[Member], policy: Policy) -> list[tuple[str, HeldGrant]]:
    """Each grant with its holder."""
    if (team := policy.teams.get(event.team or "")) is None:
        return []
    values, pairs = event.values(policy), []
    for member in (member for member in crew if member.task in team.tasks):
        task, about = team.tasks[member.task], about_event(values, event.position, member.minutes)
        needs = task.needs_once_sent(member.sent_from)
        pairs += [(member.user, HeldGrant(event, task, needs, each, member.since, about)) for each in team.grants]
    return pairs


def by_user(events: Iterable[list[tuple[str, HeldGrant]]]) -> Grants:
    grants: dict[str, list[HeldGrant]] = {}
    for pairs in events:
        for user, held in pairs:
            grants.setdefault(user, []).append(held)
    return grants


def about_event(values: Mapping[str, Any], position: Point | None, minutes: float) -> EventFacts:
    """`ESTIMATE(event)` stays what the plan says: the table or the server that it came from may be gone."""
    return EventFacts(values, position, lambda rows: np.full(len(rows), minutes))
