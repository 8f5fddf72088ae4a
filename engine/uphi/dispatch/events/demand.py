"""What is asked for: events, their tasks, and the constraints between tasks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import inf

from uphi_policy.model.formulas import Formula
from uphi_policy.model.policy import Constraint
from uphi_policy.values.geo import Point
from uphi_policy.values.reading import Reading


@dataclass(frozen=True, eq=False)
class Event:
    id: str
    position: Point | None = None
    team: str | None = None
    attributes: dict[str, Reading] = field(default_factory=dict)
    priority: int = 1
    weight: float = 1.0
    within: float = inf  # minutes


@dataclass(frozen=True, slots=True)
class OwnTask:
    """A task that an event states itself, and that is no team's."""

    id: str
    needs: str
    count: int = 1


@dataclass(frozen=True, eq=False)
class Job:
    """A task of one event. Its `count` seats are for different people."""

    event: Event
    task: str
    needs: Formula
    count: int = 1
    pins: tuple[str, ...] = ()
    place: str = ""  # where it was asked for
    kept: dict[str, str] = field(default_factory=dict)  # the pins that come from a kept plan, each with its file

    @property
    def name(self) -> str:
        return f"{self.event.id}.{self.task}"


@dataclass(frozen=True)
class Demand:
    events: tuple[Event, ...]
    jobs: tuple[Job, ...]
    constraints: tuple[Constraint, ...]  # their tasks are names of jobs
    own_tasks: Mapping[str, Sequence[OwnTask]]  # by event
    own_constraints: tuple[Constraint, ...]  # those of the `constraints` that are no team's
    withdrawn: frozenset[str] = frozenset()  # people who are not sent

    @cached_property
    def job_number(self) -> dict[str, int]:
        return {job.name: number for number, job in enumerate(self.jobs)}
