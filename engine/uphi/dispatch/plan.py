"""A plan: who goes where, and what could not be staffed."""

import math
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, Literal, cast

from uphi.dispatch.events.demand import OwnTask
from uphi.dispatch.events.fields import Fields, read_list
from uphi.dispatch.events.reader import read_needs
from uphi_grammar.errors import DataError, Diagnostic, code, counted, listing, one_of
from uphi_policy.inputs.documents import read_json
from uphi_policy.inputs.text import FilePath
from uphi_policy.model.policy import Policy
from uphi_policy.values import geo
from uphi_policy.values.reading import (
    UNKNOWN,
    is_blank,
    plain_duration,
    read_amount,
    read_count,
    read_date,
    read_minutes,
    read_number,
    read_text,
    read_value,
)
from uphi_policy.values.schema import Scope
from uphi_policy.values.time import show_time, timestamp, to_datetime
from uphi_policy.values.units import BadValue

FORMAT = 1
Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True, slots=True)
class PlanEvent:
    id: str
    team: str | None
    attributes: Mapping[str, Any]
    position: geo.Point | None = None
    priority: int = 1
    weight: float = 1.0
    within: float = math.inf  # minutes
    tasks: tuple[OwnTask, ...] | None = None  # `None` if the plan does not say

    def to_dict(self) -> dict[str, Any]:
        written = {"id": self.id, "team": self.team, "attributes": dict(self.attributes)}
        written |= self.position._asdict() if self.position else {}
        asked: dict[str, Any] = {"priority": self.priority, "weight": self.weight}
        if self.within < math.inf:
            asked["within"] = plain_duration(round(self.within * 60, 9))
        if self.tasks is not None:
            asked["tasks"] = list(map(asdict, self.tasks))
        return written | asked

    def values(self, policy: Policy) -> dict[str, Any]:
        """Its attributes as this policy reads them, which may not be the one that the plan was made under."""
        values: dict[str, Any] = {}
        for attribute in policy.attributes_of(Scope.EVENT):
            try:
                if not is_blank(raw := self.attributes.get(attribute.name)):
                    values[attribute.name] = read_value(attribute, raw)
            except BadValue:
                values[attribute.name] = UNKNOWN
        return values


@dataclass(frozen=True, slots=True)
class Assignment:
    event: str
    task: str
    user: str
    minutes: float  # until they arrive: turnout and travel
    turnout: float = 0.0
    penalty: float = 0.0  # in the plan's cost, and not in `minutes`

    def to_dict(self) -> dict[str, Any]:
        written = {"event": self.event, "task": self.task, "user": self.user, "minutes": self.minutes}
        return written | {key: minutes for key in ("turnout", "penalty") if (minutes := getattr(self, key))}


def travel_of(assignment: Assignment) -> float:
    return assignment.minutes - assignment.turnout


def show_minutes(assignment: Assignment) -> str:
    """With each part that there is."""
    text = f"{assignment.minutes:.1f} min"
    if assignment.turnout:
        text += f": {assignment.turnout:.1f} turnout + {travel_of(assignment):.1f} travel"
    if assignment.penalty:
        text += f"; penalty {assignment.penalty:.1f} min"
    return text


@dataclass(frozen=True, slots=True)
class Unstaffed:
    """One empty seat. `candidates` counts who was left after each step: qualified, available, within_reach, free."""

    event: str
    task: str
    reason: str
    candidates: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Shortage:
    """These tasks have more seats than these users, who are all their candidates, can fill."""

    tasks: tuple[str, ...]
    users: tuple[str, ...]

    def describe(self, seats: int) -> str:
        have = "has" if len(self.tasks) == 1 else "have"
        return f"{listing(self.tasks)} {have} {counted(seats, 'seat')}, but only {listing(self.users)} can go"


@dataclass(frozen=True, slots=True)
class Refill:
    """An open event that the plan adds to. Its revision tells this plan from an earlier one that sent the same."""

    event: str
    revision: int


@dataclass(frozen=True, slots=True)
class Release:
    """Someone whom the plan takes from an open event."""

    event: str
    user: str


@dataclass(frozen=True, slots=True)
class Progress:
    """How a long solve stands. `cost` is that of the best plan so far, if there is one."""

    cost: float | None
    bound: float
    filled: int
    seats: int

    def __str__(self) -> str:
        if self.cost is None:
            return f"no plan yet, bound {self.bound:,.1f}"
        gap = max(0.0, 1 - self.bound / self.cost) if self.cost else 0.0
        return f"{self.filled:,} of {self.seats:,} seats, best {self.cost:,.1f}, bound {self.bound:,.1f}, gap {gap:.1%}"


@dataclass(frozen=True)
class Plan:
    status: Status
    mode: str
    objective: str
    cost: float | None
    bound: float | None
    issued_at: datetime
    events: tuple[PlanEvent, ...]
    assignments: tuple[Assignment, ...]
    unstaffed: tuple[Unstaffed, ...] = ()
    shortages: tuple[Shortage, ...] = ()
    clash: tuple[str, ...] = ()  # constraints, pins and tasks that cannot all be had
    notes: tuple[str, ...] = ()  # why seats are empty, and what would help
    why: tuple[str, ...] = ()  # about the user that `why=` named
    warnings: tuple[Diagnostic, ...] = field(default=(), compare=False)  # about the input; not saved
    constraints: tuple[Mapping[str, Any], ...] = ()  # those that are no team's, as an events file states them
    refill: tuple[Refill, ...] = ()
    released: tuple[Release, ...] = ()

    @property
    def complete(self) -> bool:
        return self.status in ("optimal", "feasible") and not self.unstaffed

    @property
    def summary(self) -> str:
        """The verdict, in a line."""
        if self.cost is None:
            verdict = "there is no complete plan" if self.status == "infeasible" else "time ran out before any plan"
            return f"{self.status}: {verdict} in `{self.mode}` mode"
        filled = f"{len(self.assignments):,} of {counted(len(self.assignments) + len(self.unstaffed), 'seat')} filled"
        what = {"latest": "the last arrives in", "trips": "trips total"}.get(self.objective, "total")
        unweighted = sum(each.minutes + each.penalty for each in self.assignments)
        if self.objective == "total" and not math.isclose(self.cost, unweighted):
            what = "weighted total"
        summary = f"{self.status}: {filled} in `{self.mode}` mode, {what} {self.cost:,.1f} min"
        if self.objective != "latest" and any(each.penalty for each in self.assignments):
            summary += " with penalties"
        if self.status == "feasible":
            summary += f"; time ran out, and no plan that fills as many is below {self.bound or 0:,.1f}"
        return summary

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "status": self.status,
            "mode": self.mode,
            "objective": self.objective,
            "cost": self.cost,
            "bound": self.bound,
            "issued_at": show_time(timestamp(self.issued_at)),
            "events": [event.to_dict() for event in self.events],
            "assignments": [assignment.to_dict() for assignment in self.assignments],
            "unstaffed": [asdict(seat) for seat in self.unstaffed],
            "shortages": [{"tasks": list(each.tasks), "users": list(each.users)} for each in self.shortages],
            **({"constraints": list(map(dict, self.constraints))} if self.constraints else {}),
            **{key: list(map(asdict, items)) for key in ("refill", "released") if (items := getattr(self, key))},
            **{key: list(lines) for key in ("clash", "notes", "why") if (lines := getattr(self, key))},
        }

    @classmethod
    def read(cls, plan: "PlanLike") -> "Plan":
        """From a path, or from what `to_dict` gave."""
        if isinstance(plan, Plan):
            return plan
        is_path = isinstance(plan, (str, os.PathLike))
        top = Fields(read_json(Path(cast(str, plan))), str(plan)) if is_path else Fields(plan, "plan")
        if (version := top.need("format", read_number)) != FORMAT:
            raise DataError(f"this plan has format {version:g}, and this uphi reads {FORMAT}", top.place("format"))
        statuses = ["optimal", "feasible", "infeasible", "unknown"]
        if (status := top.get("status", read_text, "feasible")) not in statuses:
            raise DataError(f"there is no status {code(status)}", top.place("status"), one_of(status, statuses))
        top.need("assignments", read_list)
        events = {event.id: event for event in map(_read_event, top.objects("events"))}
        return cls(
            cast(Status, status),
            top.get("mode", read_text, "solo"),
            top.get("objective", read_text, "total"),
            top.get("cost", read_number, None),
            top.get("bound", read_number, None),
            to_datetime(top.need("issued_at", read_date)),
            tuple(events.values()),
            tuple(_read_assignment(fields, events) for fields in top.objects("assignments")),
            tuple(map(_read_unstaffed, top.objects("unstaffed"))),
            tuple(Shortage(f.get("tasks", _texts, ()), f.get("users", _texts, ())) for f in top.objects("shortages")),
            top.get("clash", _texts, ()),
            top.get("notes", _texts, ()),
            top.get("why", _texts, ()),
            constraints=tuple(dict(fields.raw) for fields in top.objects("constraints")),
            refill=tuple(Refill(_event_in(f, events), f.need("revision", read_count)) for f in top.objects("refill")),
            released=tuple(map(_read_release, top.objects("released"))),
        )


PlanLike = Plan | Mapping[str, Any] | FilePath


def _texts(raw: object) -> tuple[str, ...]:
    return tuple(map(read_text, read_list(raw)))


def _read_event(fields: Fields) -> PlanEvent:
    return PlanEvent(
        fields.need("id", read_text),
        fields.get("team", read_text, None),
        dict(fields.child("attributes").raw),
        fields.position(),
        fields.get("priority", read_count, 1),
        fields.get("weight", read_amount, 1.0),
        fields.get("within", _read_within, math.inf),
        tuple(map(_read_task, fields.objects("tasks"))) if "tasks" in fields else None,
    )


def _read_within(raw: object) -> float:
    """A bare number is minutes, as all others in a plan are."""
    return read_minutes(raw) if isinstance(raw, str) else read_amount(raw)


def _read_task(fields: Fields) -> OwnTask:
    return OwnTask(fields.need("id", read_text), fields.need("needs", read_needs), fields.get("count", read_count, 1))


def _read_assignment(fields: Fields, events: Mapping[str, PlanEvent]) -> Assignment:
    task, user = fields.need("task", read_text), fields.need("user", read_text)
    turnout, penalty = fields.get("turnout", read_amount, 0.0), fields.get("penalty", read_amount, 0.0)
    return Assignment(_event_in(fields, events), task, user, fields.need("minutes", read_amount), turnout, penalty)


def _event_in(fields: Fields, events: Mapping[str, PlanEvent]) -> str:
    if (event := fields.need("event", read_text)) not in events:
        raise DataError(f"the event {code(event)} is not among this plan's `events`", fields.place("event"))
    return event


def _read_release(fields: Fields) -> Release:
    return Release(fields.need("event", read_text), fields.need("user", read_text))


def _read_unstaffed(fields: Fields) -> Unstaffed:
    counts = fields.child("candidates")
    candidates = {step: int(counts.need(step, read_amount)) for step in counts.raw}
    event, task = fields.need("event", read_text), fields.need("task", read_text)
    return Unstaffed(event, task, fields.get("reason", read_text, ""), candidates)
