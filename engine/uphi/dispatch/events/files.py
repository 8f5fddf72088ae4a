"""Reads events from JSON, YAML, a table or plain data."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import product
from math import inf
from pathlib import Path
from typing import Any, Literal, TypeVar, cast

from uphi.dispatch.events.demand import Demand, Event, Job
from uphi.dispatch.events.fields import Fields, read_list
from uphi.dispatch.events.tables import events_in
from uphi_grammar.errors import DataError, Diagnostic, LimitError, code, did_you_mean, listing
from uphi_policy.checking.conditions import check_condition
from uphi_policy.checking.statements import can_be_same
from uphi_policy.inputs.cells import zone_doubts
from uphi_policy.inputs.files import Contents, read_contents, table_in
from uphi_policy.inputs.records import Document
from uphi_policy.inputs.shapes import attribute_in
from uphi_policy.inputs.sources import Source, header_keys
from uphi_policy.inputs.text import FilePath
from uphi_policy.model.formulas import Formula
from uphi_policy.model.layout import Layout
from uphi_policy.model.policy import MAX_SEATS, Constraint, Policy
from uphi_policy.values.names import clean
from uphi_policy.values.reading import (
    COLLECTIONS,
    read_amount,
    read_count,
    read_minutes,
    read_text,
    read_value,
)
from uphi_policy.values.schema import Attribute, Kind, Scope
from uphi_policy.values.time import parse_iso_date
from uphi_policy.values.units import BadValue

T = TypeVar("T")
Events = FilePath | Mapping[str, Any] | Iterable[Mapping[str, Any]]

_EVENT_KEYS = ("id", "lat", "lon", "site", "team", "tasks", "attributes", "priority", "weight", "within")
_TASK_KEYS = ("id", "needs", "count", "pin")
_CONSTRAINTS: tuple[Literal["separate", "together", "at_most", "same"], ...] = (
    "separate",
    "together",
    "at_most",
    "same",
)


def read_demand(events: Events, policy: Policy, warnings: list[Diagnostic], *, needs_positions: bool) -> Demand:
    """With `needs_positions`, it is an error to pass over a column that plainly holds them."""
    layout = policy.layouts["events"]
    contents: Contents
    if is_file := isinstance(events, (str, os.PathLike)):
        contents = read_contents(Path(cast(str, events)), header_keys(layout), layout.rows)
    else:
        is_list = isinstance(events, Iterable) and not isinstance(events, Mapping)
        contents = Document("events", list(events) if is_list else events)
    if isinstance(contents, Document) and _is_in_our_own_form(contents, policy):
        warnings += contents.warnings
        data = {"events": contents.data} if isinstance(contents.data, list) else contents.data
        top = Fields(data, contents.name, keys=("events", "constraints"))
        top.need("events", read_list)
        listed = top.objects("events", _EVENT_KEYS)
        if "constraints" not in data:
            listed = _with_the_blocks_defaults(listed, layout)
        demand = _Reader(policy).demand(listed, top.objects("constraints", (*_CONSTRAINTS, "among")))
        warnings += list(_zone_doubts(listed, policy, is_file))[:1]
        return demand
    table = table_in(contents, "events", header_keys(layout), layout.rows)
    table.is_file = is_file
    source = Source(table, layout, policy.attributes_of(Scope.EVENT))
    rows = events_in(source, policy, needs_positions=needs_positions)
    warnings += table.warnings
    return _Reader(policy).demand(rows, [])


def _is_in_our_own_form(document: Document, policy: Policy) -> bool:
    """If not, it is a table: a call log, say."""
    data = document.data
    if not policy.layouts["events"].has_block or (isinstance(data, Mapping) and "constraints" in data):
        return not document.is_geojson
    events = data.get("events") if isinstance(data, Mapping) else data
    if not isinstance(events, (list, tuple)) or not all(isinstance(event, Mapping) for event in events):
        return not isinstance(data, dict)
    if any("tasks" in event or {"id", "attributes"} <= event.keys() for event in events):
        return True
    return all(
        set(event) <= set(_EVENT_KEYS) and str(event.get("team")) in policy.teams and not _needs_a_map(event, policy)
        for event in events
    )


def _with_the_blocks_defaults(events: list[Fields], layout: Layout) -> list[Fields]:
    """A plain list of events is a table as well. What an event says of itself wins."""
    if any("tasks" in event for event in events):
        return events
    constants = {field: line.constant for field, line in layout.lines.items() if line.constant}
    kept = (event for event in events if str(event.raw.get("id")) not in layout.skipped)
    return [Fields(constants | dict(event.raw), event.file, event.path) for event in kept]


def _needs_a_map(event: Mapping[str, Any], policy: Policy) -> bool:
    lines = policy.layouts["events"].lines
    return any(line.columns == (key,) and line.map and str(event.get(key)) in line.map for key, line in lines.items())


def _zone_doubts(events: list[Fields], policy: Policy, is_file: bool) -> Iterator[Diagnostic]:
    timed = [each for each in policy.attributes_of(Scope.EVENT) if each.kind in (Kind.DATE, Kind.HOURS)]
    for given, attribute in product((event.child("attributes") for event in events) if timed else (), timed):
        if isinstance(raw := attribute_in(given.raw, attribute), str):
            written = parse_iso_date(clean(raw)) if attribute.kind is Kind.DATE else read_value(attribute, raw)
            for doubt in zone_doubts(written, attribute, is_file=is_file):
                yield replace(doubt, place=given.place(attribute.name))


class _Reader:
    def __init__(self, policy: Policy) -> None:
        self.policy = policy
        self.jobs: dict[str, Job] = {}
        self.constraints: list[Constraint] = []
        self._conditions: dict[str, Formula] = {}
        self._seats = 0

    def demand(self, events: list[Fields], constraints: list[Fields]) -> Demand:
        by_id: dict[str, Event] = {}
        for fields in events:
            event = self._event(fields)
            if by_id.setdefault(event.id, event) is not event:
                raise DataError(f"duplicate id {code(event.id)}", fields.place("id"))
            self._add_jobs(event, fields)
        self.constraints += map(self._constraint, constraints)
        return Demand(tuple(by_id.values()), tuple(self.jobs.values()), tuple(self.constraints))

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

    def _add_jobs(self, event: Event, fields: Fields) -> None:
        jobs = []
        if event.team:
            team = self.policy.teams[event.team]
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
                jobs.append(Job(event, name, self._needs(task), task.get("count", read_count, 1), pins, task.place()))
        if not jobs:
            raise DataError(f"event {code(event.id)} needs nobody", fields.place(), "give it a `team` or `tasks`")
        for job in jobs:
            if self.jobs.setdefault(job.name, job) is not job:
                raise DataError(f"duplicate task {code(job.name)}", job.place)
            if len(job.pins) > job.count:
                raise DataError(f"{code(job.name)} has more pins than seats", job.place)
            self._seats += job.count
        if self._seats > MAX_SEATS:
            raise LimitError(f"there are more than {MAX_SEATS:,} seats", fields.place())

    def _needs(self, task: Fields) -> Formula:
        text = task.need("needs", lambda raw: str(raw) if isinstance(raw, bool) else read_text(raw))
        if text not in self._conditions:
            self._conditions[text] = check_condition(self.policy, text, task.place("needs"), in_task=True)
        return self._conditions[text]

    def _constraint(self, fields: Fields) -> Constraint:
        kinds = [kind for kind in _CONSTRAINTS if kind in fields]
        if len(kinds) != 1:
            raise DataError(
                f"a constraint has exactly one of {listing([*map(code, _CONSTRAINTS)], 'or')}", fields.place()
            )
        if kinds[0] == "at_most":
            return Constraint("at_most", fields.need("among", self._tasks), most=fields.need("at_most", read_count))
        if kinds[0] == "same":
            return Constraint("same", fields.need("among", self._tasks), attribute=fields.need("same", self._attribute))
        if "among" in fields:
            raise DataError(f"{code(kinds[0])} lists its tasks itself", fields.place("among"), "remove `among`")
        return Constraint(kinds[0], fields.need(kinds[0], self._tasks))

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


def _declared(kind: str, raw: object, known: Mapping[str, T]) -> T:
    if (name := read_text(raw)) not in known:
        usual = "a task is named as `event.task`" if kind == "task" else "declare it in the policy"
        raise BadValue(f"there is no {kind} {code(name)}", did_you_mean(name, known) or usual)
    return known[name]


def _read_pins(raw: object) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(read_text, raw if isinstance(raw, COLLECTIONS) else [raw])))
