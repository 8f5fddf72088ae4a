"""Commits, events and their seats in the database."""

import json
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

import sqlalchemy as sql

from uphi.dispatch.open_events import Amendments, Member, OpenEvent
from uphi.dispatch.plan import Plan
from uphi.server.store.tables import commits, events, reservations, seats
from uphi.server.store.transactions import Write, in_batches
from uphi_policy.values.time import timestamp

_IS_OPEN = events.c.closed_at.is_(None)
_SEATS_OF = sql.select(seats.c.event_id, seats.c.user_id, seats.c.task, seats.c.since).where(
    seats.c.user_id.in_(sql.bindparam("users", expanding=True))
)


class HeldSeat(NamedTuple):
    event: str
    user: str
    task: str
    since: float


class Closed(NamedTuple):
    at: float
    people: set[str]  # who were ever there


def all_open(connection: sql.Connection) -> dict[str, OpenEvent]:
    return _read(connection, _IS_OPEN)


def changed_after(connection: sql.Connection, number: int) -> tuple[dict[str, OpenEvent], list[str]]:
    """Those that are open, and the ids of those that were closed."""
    is_new = events.c.written > number
    return _read(connection, is_new & _IS_OPEN), list(
        connection.scalars(sql.select(events.c.id).where(is_new, ~_IS_OPEN))
    )


def seats_of(connection: sql.Connection, users: Collection[str]) -> set[HeldSeat]:
    batches = in_batches(list(users))
    return {HeldSeat(*row) for some in batches for row in connection.execute(_SEATS_OF, {"users": some})}


def closed(connection: sql.Connection, event: str) -> Closed | None:
    if (row := connection.execute(events.select().where(events.c.id == event, ~_IS_OPEN)).first()) is None:
        return None
    first_crew = [each["user"] for each in json.loads(row.plan)["assignments"]]
    return Closed(row.closed_at, {*first_crew, *json.loads(row.amendments).get("former", ())})


def used_ids(connection: sql.Connection, names: Sequence[str]) -> list[str]:
    queries = (sql.select(events.c.id).where(events.c.id.in_(some)) for some in in_batches(names))
    return sorted(name for query in queries for name in connection.scalars(query))


def committed_at(write: Write, commit: str) -> float | None:
    at: float | None = write.connection.scalar(sql.select(commits.c.at).where(commits.c.id == commit))
    return at


def add_commit(write: Write, commit: str, plans: Sequence[Plan], people: Sequence[str]) -> None:
    """Each plan is of one new event. The people had no seat until now."""
    write.insert(commits, [{"id": commit, "at": write.at}])
    unchanged = {"commit_id": commit, "closed_at": None, "written": write.number, "amendments": "{}"}
    write.insert(events, [{"id": plan.events[0].id, "plan": json.dumps(plan.to_dict()), **unchanged} for plan in plans])
    write.insert(reservations, [{"user_id": user, "commit_id": commit} for user in people])


def save(write: Write, changed: Sequence[OpenEvent], *, closing: bool = False) -> None:
    """Their crews and amendments as they now are."""
    if not changed:
        return
    amending = events.update().where(events.c.id == sql.bindparam("event"))
    values = [{"event": each.id, "amendments": json.dumps(asdict(each.amendments))} for each in changed]
    write.connection.execute(amending.values(written=write.number, closed_at=write.at if closing else None), values)
    for some in in_batches([each.id for each in changed]):
        write.connection.execute(seats.delete().where(seats.c.event_id.in_(some)))
    write.insert(seats, [_seat_row(each, place, member) for each in changed for place, member in enumerate(each.crew)])
    write.changed(events)


def free(write: Write, people: Sequence[str]) -> list[str]:
    """Those of them who have no seat left."""
    seated = {seat.user for seat in seats_of(write.connection, people)}
    freed = [user for user in people if user not in seated]
    for some in in_batches(freed):
        write.connection.execute(reservations.delete().where(reservations.c.user_id.in_(some)))
    return freed


def _seat_row(event: OpenEvent, place: int, member: Member) -> dict[str, Any]:
    roles = None if member.roles is None else json.dumps(member.roles)
    where = {"event_id": event.id, "place": place, "task": member.task}
    then = {"since": member.since, "roles": roles, "sent_from": member.sent_from}
    return where | then | {"user_id": member.user, "minutes": member.minutes}


def _read(connection: sql.Connection, condition: sql.ColumnElement[bool]) -> dict[str, OpenEvent]:
    crews = defaultdict(list)
    for seat in connection.execute(
        seats.select().select_from(seats.join(events)).where(condition).order_by(seats.c.place)
    ):
        roles = None if seat.roles is None else tuple(json.loads(seat.roles))
        crews[seat.event_id].append(Member(seat.user_id, seat.task, seat.minutes, seat.since, roles, seat.sent_from))
    return {row.id: _open_event(row, crews[row.id]) for row in connection.execute(events.select().where(condition))}


def _open_event(row: Any, crew: list[Member]) -> OpenEvent:
    document = json.loads(row.plan)
    planned = Counter(seat["task"] for key in ("assignments", "unstaffed") for seat in document.get(key, ()))
    plan = Plan.read(document | {"assignments": [], "unstaffed": []})  # the crew as it is now is in `seats`
    amendments = Amendments(**json.loads(row.amendments))
    return OpenEvent(plan.events[0], timestamp(plan.issued_at), row.written, planned, tuple(crew), amendments)
