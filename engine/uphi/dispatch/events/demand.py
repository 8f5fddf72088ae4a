"""What is asked for: events, their tasks, and the constraints between tasks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import inf
from typing import Any, NamedTuple

from uphi_policy.model.formulas import Formula
from uphi_policy.model.policy import Constraint
from uphi_policy.values.geo import Point


@dataclass(frozen=True, eq=False)
class Event:
    id: str
    position: Point | None = None
    team: str | None = None
    attributes: dict[str, Any] = field(default_factory=dict)  # unknown, where an open event's no longer reads
    priority: int = 1
    weight: float = 1.0
    within: float = inf  # minutes
    revision: int | None = None  # of an event that is open, and has a crew that stays
    released: frozenset[str] = frozenset()  # people who are not sent to it again

    @property
    def is_open(self) -> bool:
        return self.revision is not None


@dataclass(frozen=True, slots=True)
class OwnTask:
    """A task that an event states itself, and that is no team's."""

    id: str
    needs: str
    count: int = 1


@dataclass(frozen=True, eq=False)
class Job:
    """A task of one event. Its `count` seats, which are empty, are for different people."""

    event: Event
    task: str
    needs: Formula
    count: int = 1
    pins: tuple[str, ...] = ()
    place: str = ""  # where it was asked for
    kept: dict[str, str] = field(default_factory=dict)  # the pins that come from a kept plan, each with its file

    @cached_property
    def name(self) -> str:
        return f"{self.event.id}.{self.task}"


class Post(NamedTuple):
    """A seat that someone holds at an open event."""

    event: str
    task: str
    priority: int

    def is_at(self, event: Event) -> bool:
        return event.is_open and event.id == self.event


@dataclass(frozen=True)
class Demand:
    events: tuple[Event, ...]
    jobs: tuple[Job, ...]
    constraints: tuple[Constraint, ...]  # their tasks are names of jobs, or of `crews`
    own_tasks: Mapping[str, Sequence[OwnTask]]  # by event
    own_constraints: tuple[Constraint, ...]  # those of the `constraints` that are no team's
    withdrawn: frozenset[str] = frozenset()  # people who are not sent
    posts: Mapping[str, Sequence[Post]] = field(default_factory=dict)  # by user, of those who are out
    crews: Mapping[str, Sequence[str]] = field(default_factory=dict)  # who stays, by the name of their task
    divertible: frozenset[str] = frozenset()  # people who may leave their posts for something more urgent

    @cached_property
    def job_number(self) -> dict[str, int]:
        return {job.name: number for number, job in enumerate(self.jobs)}

    def crew_of(self, constraint: Constraint) -> list[str]:
        """Those whom it binds already, once for each seat."""
        return [user for name in constraint.tasks for user in self.crews.get(name, ())]

    def constraints_with_a_crew(self, job: Job) -> list[Constraint]:
        return self._with_a_crew.get(job.name, [])

    @cached_property
    def _with_a_crew(self) -> dict[str, list[Constraint]]:
        by_job: dict[str, list[Constraint]] = {}
        for constraint in filter(self.crew_of, self.constraints):
            for name in constraint.tasks:
                by_job.setdefault(name, []).append(constraint)
        return by_job
