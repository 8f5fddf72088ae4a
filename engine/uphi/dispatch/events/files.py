"""Reads events from JSON, YAML, a table or plain data."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any, cast

from uphi.dispatch.events.demand import Demand
from uphi.dispatch.events.fields import Fields, read_list
from uphi.dispatch.events.reader import CONSTRAINT_KEYS, Reader
from uphi.dispatch.events.tables import events_in
from uphi_grammar.errors import Diagnostic
from uphi_policy.inputs.cells import zone_doubts
from uphi_policy.inputs.files import Contents, read_contents, table_in
from uphi_policy.inputs.records import Document
from uphi_policy.inputs.shapes import attribute_in
from uphi_policy.inputs.sources import Source, header_keys
from uphi_policy.inputs.text import FilePath
from uphi_policy.model.layout import Layout
from uphi_policy.model.policy import Policy
from uphi_policy.values.names import clean
from uphi_policy.values.reading import read_value
from uphi_policy.values.schema import Kind, Scope
from uphi_policy.values.time import parse_iso_date

Events = FilePath | Mapping[str, Any] | Iterable[Mapping[str, Any]]

_EVENT_KEYS = ("id", "lat", "lon", "site", "team", "tasks", "attributes", "priority", "weight", "within")


def read_demand(events: Events, reader: Reader, warnings: list[Diagnostic], *, needs_positions: bool) -> Demand:
    """With `needs_positions`, it is an error to pass over a column that plainly holds them."""
    policy = reader.policy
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
        demand = reader.demand(listed, top.objects("constraints", CONSTRAINT_KEYS))
        warnings += list(_zone_doubts(listed, policy, is_file))[:1]
        return demand
    table = table_in(contents, "events", header_keys(layout), layout.rows)
    table.is_file = is_file
    source = Source(table, layout, policy.attributes_of(Scope.EVENT))
    rows = events_in(source, policy, needs_positions=needs_positions)
    warnings += table.warnings
    return reader.demand(rows, [])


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
