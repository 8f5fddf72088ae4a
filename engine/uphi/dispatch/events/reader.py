"""Checks events and constraints against the policy, and makes their jobs."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from math import inf
from typing import Any, Literal, TypeVar

from uphi.dispatch.events.demand import Demand, Event, Job, OwnTask
from uphi.dispatch.events.fields import Fields, read_list
from uphi_grammar.errors import DataError, LimitError, code, did_you_mean, listing
from uphi_policy.checking.conditions import check_condition
from uphi_policy.checking.statements import can_be_same
from uphi_policy.model.formulas import Formula
from uphi_policy.model.policy import MAX_SEATS, Constraint, Policy
from uphi_policy.values.reading import (
    COLLECTIONS,
    read_amount,
    read_count,
    read_minutes,
    read_text,
)
from uphi_policy.values.schema import Attribute
from uphi_policy.values.units import BadValue

T = TypeVar("T")
_TASK_KEYS = ("id", "needs", "count", "pin")
_CONSTRAINTS: tuple[Literal["separate", "together", "at_most", "same"], ...] = (
    "separate",
    "together",
    "at_most",
    "same",
)
CONSTRAINT_KEYS = (*_CONSTRAINTS, "among")


class Reader:
    def __init__(self, policy: Policy) -> None:
        self.policy = policy
        self.events: dict[str, Event] = {}
        self.jobs: dict[str, Job] = {}
        self.constraints: list[Constraint] = []
        self._own_tasks: dict[str, list[OwnTask]] = {}
        self._conditions: dict[str, Formula] = {}
        self._seats = 0

    def demand(self, events: list[Fields], constraints: list[Fields]) -> Demand:
        """Of these, after the events that were added before."""
        for fields in events:
            event = self._event(fields)
            if not self.add(event, fields):
                raise DataError(f"event {code(event.id)} needs nobody", fields.place(), "give it a `team` or `tasks`")
        own = tuple(self.constraint(fields, self._tasks) for fields in constraints)
        jobs = tuple(self.jobs.values())
        return Demand(tuple(self.events.values()), jobs, (*self.constraints, *own), self._own_tasks, own)

    def _event(self, fields: Fields) -> Event:
        if (position := fields.position()) and "site" in fields:
            raise DataError("an event has a `site`, or `lat` and `lon`, not both", fields.place())
        return Event(
            fields.need("id", read_text),
            fields.get("site", lambda raw: _declared("site", raw, self.policy.sites), position),
            fields.get("team", lambda raw: _declared("team", raw, self.policy.teams).name, None),
            fields.event_attributes(self.policy),
            fields.get("priority", read_count, 1),
            fields.get("weight", read_amount, 1.0),
            fields.get("within", read_minutes, inf),
        )

    def add(self, event: Event, fields: Fields) -> list[Job]:
        """With the jobs of its team, and of the `tasks` among the fields."""
        if self.events.setdefault(event.id, event) is not event:
            raise DataError(f"duplicate id {code(event.id)}", fields.place("id"))
        jobs = []
        self._own_tasks[event.id] = []
        if event.team:
            if (team := self.policy.teams.get(event.team)) is None:
                raise DataError(f"there is no team {code(event.team)}", fields.place())
            jobs += [Job(event, task.name, task.needs, task.count, (), fields.place()) for task in team.tasks.values()]
            self.constraints += [replace(c, tasks=tuple(f"{event.id}.{t}" for t in c.tasks)) for c in team.constraints]
        of_team = {job.task: number for number, job in enumerate(jobs)}
        for task in fields.objects("tasks", _TASK_KEYS):
            name = task.need("id", read_text)
            pins: tuple[str, ...] = task.get("pin", _read_pins, ())
            if name in of_team and "needs" not in task and "count" not in task:  # only a pin on the team's task
                number = of_team.pop(name)
                jobs[number] = replace(jobs[number], pins=pins, place=task.place())
            else:
                if event.is_open and name in of_team:  # the team has gained a task of that name since
                    jobs = [job for job in jobs if job.task != name]
                own = OwnTask(name, task.need("needs", read_needs), task.get("count", read_count, 1))
                self._own_tasks[event.id].append(own)
                jobs.append(Job(event, name, self._condition(own.needs, task), own.count, pins, task.place()))
        for job in jobs:
            if self.jobs.setdefault(job.name, job) is not job:
                raise DataError(f"duplicate task {code(job.name)}", job.place)
            if len(job.pins) > job.count:
                raise DataError(f"{code(job.name)} has more pins than seats", job.place)
            self._seats += job.count
        if self._seats > MAX_SEATS:
            raise LimitError(f"there are more than {MAX_SEATS:,} seats", fields.place())
        return jobs

    def _condition(self, text: str, task: Fields) -> Formula:
        if text not in self._conditions:
            self._conditions[text] = check_condition(self.policy, text, task.place("needs"), in_task=True)
        return self._conditions[text]

    def constraint(self, fields: Fields, read_tasks: Callable[[object], tuple[str, ...]]) -> Constraint:
        kinds = [kind for kind in _CONSTRAINTS if kind in fields]
        if len(kinds) != 1:
            raise DataError(
                f"a constraint has exactly one of {listing([*map(code, _CONSTRAINTS)], 'or')}", fields.place()
            )
        if kinds[0] == "at_most":
            return Constraint("at_most", fields.need("among", read_tasks), most=fields.need("at_most", read_count))
        if kinds[0] == "same":
            return Constraint("same", fields.need("among", read_tasks), attribute=fields.need("same", self._attribute))
        if "among" in fields:
            raise DataError(f"{code(kinds[0])} lists its tasks itself", fields.place("among"), "remove `among`")
        return Constraint(kinds[0], fields.need(kinds[0], read_tasks))

    def _tasks(self, raw: object) -> tuple[str, ...]:
        names = tuple(_declared("task", item, self.jobs).name for item in read_list(raw))
        if not names or len(set(names)) < len(names):
            raise BadValue("this list names a task twice" if names else "this list names no task")
        return names

    def _attribute(self, raw: object) -> Attribute:
        attribute = _declared("attribute", read_text(raw).removeprefix("user."), self.policy.attributes)
        if not can_be_same(attribute):
            raise BadValue(f"`same` needs a user attribute with one value, not {code(attribute)}")
        return attribute


def as_written(constraint: Constraint) -> dict[str, Any]:
    """As an events file states it."""
    if constraint.attribute:
        return {"same": constraint.attribute.name, "among": list(constraint.tasks)}
    if constraint.kind == "at_most":
        return {"at_most": constraint.most, "among": list(constraint.tasks)}
    return {constraint.kind: list(constraint.tasks)}


def read_needs(raw: object) -> str:
    return str(raw) if isinstance(raw, bool) else read_text(raw)  # YAML reads TRUE as a bool


def _declared(kind: str, raw: object, known: Mapping[str, T]) -> T:
    if (name := read_text(raw)) not in known:
        usual = "a task is named as `event.task`" if kind == "task" else "declare it in the policy"
        raise BadValue(f"there is no {kind} {code(name)}", did_you_mean(name, known) or usual)
    return known[name]


def _read_pins(raw: object) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(read_text, raw if isinstance(raw, COLLECTIONS) else [raw])))
