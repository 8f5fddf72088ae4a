"""An event from its commit to its closing: who is there, and which seats are empty."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from uphi.dispatch.plan import PlanEvent, Unstaffed
from uphi_policy.model.policy import Policy


@dataclass(frozen=True, slots=True)
class Member:
    """Someone in one seat."""

    user: str
    task: str
    minutes: float
    since: float
    roles: tuple[str, ...] | None = None  # their own when they were sent, if that is known
    sent_from: float | None = None  # metres from the event then, likewise


@dataclass(frozen=True)
class Amendments:
    """What is known of an event besides its plan and its crew."""

    counts: Mapping[str, int] = field(default_factory=dict)  # seats that were set by hand, by task
    reasons: Mapping[str, str] = field(default_factory=dict)  # why a task's seats are empty
    released: Sequence[str] = ()  # people who are not sent to it again
    former: Sequence[str] = ()  # people who have left it in any way
    constraints: Sequence[Mapping[str, Any]] = ()  # on its tasks, and no team's
    linked: Sequence[str] = ()  # the events that those constraints bind


@dataclass(frozen=True, eq=False)
class OpenEvent:
    event: PlanEvent
    since: float
    revision: int  # rises with every change
    planned: Mapping[str, int]  # seats by task, as the first plan had them
    crew: tuple[Member, ...] = ()
    amendments: Amendments = field(default_factory=Amendments)

    @property
    def id(self) -> str:
        return self.event.id

    @cached_property
    def people(self) -> list[str]:
        return list(dict.fromkeys(member.user for member in self.crew))

    def seats(self, policy: Policy) -> dict[str, int]:
        """By task. A team's follow today's policy, unless they were set by hand; a filled seat always stays."""
        team = policy.teams.get(self.event.team or "")
        seats = dict(self.planned if team is None or self.event.tasks is None else ())
        if team:
            seats |= {task.name: task.count for task in team.tasks.values()}
        seats |= {task.id: task.count for task in self.event.tasks or ()}
        seats |= self.amendments.counts
        return seats | {task: max(count, seats.get(task, 0)) for task, count in self.filled().items()}

    def filled(self) -> Counter[str]:
        return Counter(member.task for member in self.crew)

    def empty(self, policy: Policy) -> Counter[str]:
        return Counter(self.seats(policy)) - self.filled()

    def unstaffed(self, policy: Policy) -> list[Unstaffed]:
        reasons = self.amendments.reasons
        tasks = self.empty(policy).elements()
        return [Unstaffed(self.id, task, reasons.get(task) or "nobody has been sent yet") for task in tasks]

    def amended(self, **changes: Any) -> "OpenEvent":
        return replace(self, amendments=replace(self.amendments, **changes))

    def explained(self, reasons: Mapping[str, str]) -> "OpenEvent":
        return self.amended(reasons={**self.amendments.reasons, **reasons})

    def without(self, leaving: Collection[Member], how: str) -> "OpenEvent":
        """`how` completes a sentence about each of them."""
        gone = set(leaving)
        event = replace(self, crew=tuple(member for member in self.crew if member not in gone))
        former = dict.fromkeys([*self.amendments.former, *(member.user for member in leaving)])
        return event.amended(former=list(former)).explained({member.task: f"{member.user} {how}" for member in leaving})
