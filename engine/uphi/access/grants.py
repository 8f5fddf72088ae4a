"""Emergency access. A plan says only who was sent where; what that allows comes from today's policy."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from uphi.access.decision import GrantUsed
from uphi.dispatch.plan import Plan, PlanEvent
from uphi_policy.evaluation.facts import EventFacts, Facts
from uphi_policy.model.formulas import And, Formula
from uphi_policy.model.policy import Grant, Policy, Task
from uphi_policy.values.time import timestamp, to_datetime


@dataclass(frozen=True)
class HeldGrant:
    """One of a team's grants, in the hands of someone who was sent."""

    event: PlanEvent
    task: Task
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
        return And((self.task.needs_once_sent, self.grant.when))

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
        by_event |= {event.id: [] for event in plan.events}
        for user, held in _granted(plan, policy):
            by_event[held.event.id].append((user, held))
    by_user: dict[str, list[HeldGrant]] = {}
    for user, held in (pair for pairs in by_event.values() for pair in pairs):
        by_user.setdefault(user, []).append(held)
    return by_user


def _granted(plan: Plan, policy: Policy) -> Iterator[tuple[str, HeldGrant]]:
    events, starts = {event.id: event for event in plan.events}, timestamp(plan.issued_at)
    for each in plan.assignments:
        yield from ((each.user, held) for held in granted(events[each.event], each.task, each.minutes, starts, policy))


def granted(event: PlanEvent, task: str, minutes: float, starts: float, policy: Policy) -> list[HeldGrant]:
    """To someone in one seat."""
    team = policy.teams.get(event.team or "")
    if team is None or task not in team.tasks:
        return []
    about = about_event(event, minutes, policy)
    return [HeldGrant(event, team.tasks[task], grant, starts, about) for grant in team.grants]


def about_event(event: PlanEvent, minutes: float, policy: Policy) -> EventFacts:
    """`ESTIMATE(event)` stays what the plan says: the table or the server that it came from may be gone."""
    return EventFacts(event.values(policy), event.position, lambda rows: np.full(len(rows), minutes))
