"""Reports, commits and closings. Each is one transaction."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sqlalchemy as sql

from uphi import Plan
from uphi.server.errors import Conflict, NotFound
from uphi.server.store import tables
from uphi.server.store.audit import Occasion
from uphi.server.store.database import Write
from uphi_grammar.errors import code, listing
from uphi_policy.values.time import to_datetime

_UNSAID = [("priority", 1), ("weight", 1), ("tasks", [])]


def report(write: Write, changes: Sequence[dict[str, Any]]) -> None:
    """Each has a `user_id`, and the columns to set."""
    reports = tables.reports
    for change in changes:
        values = change | {"written": write.number}
        if not write.connection.execute(
            reports.update().where(reports.c.user_id == change["user_id"]), values
        ).rowcount:
            write.connection.execute(reports.insert(), values)
    write.changed(tables.counters.c.reports)


def open_plans(connection: sql.Connection, *conditions: sql.ColumnElement[bool]) -> list[Plan]:
    """One for each open event."""
    query = sql.select(tables.events.c.plan).where(tables.events.c.closed_at.is_(None), *conditions)
    return [Plan.read(json.loads(text)) for text in connection.scalars(query.order_by(tables.events.c.id))]


def commit_id(plan: Plan) -> str:
    """The same for the same plan, so that a repeat is known for one."""
    document = plan.to_dict()
    # What says nothing is left out, so that a plan that lacks those keys has the id that schema 1 gave it.
    events = [dict(pair for pair in event.items() if pair not in _UNSAID) for event in document["events"]]
    parts = [document["issued_at"], events, document["assignments"]]
    parts += [{key: document[key]} for key in ("constraints", "refill", "released") if key in document]
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


def committed_at(write: Write, plan: Plan) -> float | None:
    at: float | None = write.connection.scalar(
        sql.select(tables.commits.c.at).where(tables.commits.c.id == commit_id(plan))
    )
    return at


def used_ids(connection: sql.Connection, events: list[str]) -> list[str]:
    return _present(connection, tables.events.c.id, events)


def commit(write: Write, plan: Plan, occasion: Occasion) -> None:
    """Opens the events that have somebody, reserves their people, and starts their grants."""
    name, connection = commit_id(plan), write.connection
    people = list(dict.fromkeys(each.user for each in plan.assignments))
    plans = _one_for_each_event(replace(plan, issued_at=to_datetime(write.at // 1)))
    if busy := _present(connection, tables.reservations.c.user_id, people):
        raise Conflict(f"already sent elsewhere: {listing(busy)}", help="preview the plan again")
    if used := used_ids(connection, list(plans)):
        raise Conflict(
            f"an earlier commit has {listing([code(event) for event in used])}", help="an event's id is used once"
        )
    connection.execute(tables.commits.insert(), {"id": name, "at": write.at})
    rows = [{"id": event, "commit_id": name, "plan": json.dumps(each.to_dict())} for event, each in plans.items()]
    connection.execute(tables.events.insert(), rows)
    connection.execute(tables.reservations.insert(), [{"user_id": user, "commit_id": name} for user in people])
    write.changed(tables.counters.c.holdings)
    summary = f"{listing(people)} sent to {listing(list(plans))}"
    occasion.record(write, "commit", people, summary, commit=name, plan=plan.to_dict())


def close(write: Write, event: str, occasion: Occasion) -> float:
    """Returns when it was closed: now, or at an earlier call."""
    events, reservations, connection = tables.events, tables.reservations, write.connection
    if (row := connection.execute(events.select().where(events.c.id == event)).first()) is None:
        raise NotFound(f"there is no event {code(event)}")
    if row.closed_at is not None:
        return float(row.closed_at)
    connection.execute(events.update().where(events.c.id == event).values(closed_at=write.at))
    crew = list(dict.fromkeys(each.user for each in Plan.read(json.loads(row.plan)).assignments))
    # In `capped` mode, one plan may have sent someone to several events.
    needed = {
        each.user for plan in open_plans(connection, events.c.commit_id == row.commit_id) for each in plan.assignments
    }
    freed = [user for user in crew if user not in needed]
    connection.execute(reservations.delete().where(reservations.c.user_id.in_(freed)))
    write.changed(tables.counters.c.holdings)
    occasion.record(write, "closing", crew, f"{event} is closed", event=event, freed=freed)
    return write.at


def _one_for_each_event(plan: Plan) -> dict[str, Plan]:
    bare = Plan("feasible", plan.mode, plan.objective, None, None, plan.issued_at, (), ())
    crews = {event.id: tuple(each for each in plan.assignments if each.event == event.id) for event in plan.events}
    return {
        event.id: replace(bare, events=(event,), assignments=crews[event.id])
        for event in plan.events
        if crews[event.id]
    }


def _present(connection: sql.Connection, column: sql.Column[Any], values: list[str]) -> list[str]:
    return list(connection.scalars(sql.select(column).where(column.in_(values)).order_by(column)))
