"""What happens to an open event: people leave it, its seats change, and it closes. A repeat changes nothing."""

from collections.abc import Sequence

import sqlalchemy as sql

from uphi.dispatch.open_events import Member, OpenEvent
from uphi.server.errors import Conflict, NotFound
from uphi.server.replica import Change
from uphi.server.store import events as store
from uphi.server.view import View
from uphi_grammar.errors import LimitError, code, counted, did_you_mean, one_of
from uphi_policy.model.policy import MAX_SEATS
from uphi_policy.values.time import show_time


def not_open(view: View, connection: sql.Connection, name: str) -> Conflict:
    """Raises `NotFound` if it never was."""
    return Conflict(f"the event {code(name)} was closed at {show_time(_closed(view, connection, name).at)}")


def release(change: Change, name: str, user: str) -> None:
    """They are not sent to it again."""
    if (event := change.view.shared.events.get(name)) is None:
        _require_among(_closed(change.view, change.write.connection, name).people, user, name)
        return
    _require_among({*event.people, *event.amendments.former}, user, name)
    if user not in event.amendments.released:
        theirs = [member for member in event.crew if member.user == user]
        vacate(change, event.amended(released=[*event.amendments.released, user]), theirs, "was released")
        tasks = [member.task for member in theirs]
        change.record("release", f"{user} is released from {name}", [user], [name], event=name, user=user, tasks=tasks)


def set_seats(change: Change, name: str, task: str, count: int) -> None:
    if (event := change.view.shared.events.get(name)) is None:
        raise not_open(change.view, change.write.connection, name)
    seats, filled = event.seats(change.state.policy), event.filled()[task]
    if task not in seats:
        raise NotFound(f"the event {code(name)} has no task {code(task)}", help=one_of(task, list(seats)))
    if count < filled:
        raise Conflict(f"{code(f'{name}.{task}')} has {counted(filled, 'seat')} filled", help="release someone first")
    if sum((seats | {task: count}).values()) > MAX_SEATS:
        raise LimitError(f"the event would have more than {MAX_SEATS:,} seats")
    if event.amendments.counts.get(task) != count:
        event = event.amended(counts={**event.amendments.counts, task: count})
        store.save(change.write, [event.explained({task: "a seat was added"}) if count > seats[task] else event])
        summary = f"{name}.{task} has {counted(count, 'seat')}"
        change.record("seats", summary, [], [name], event=name, task=task, count=count, was=seats[task])


def close(change: Change, name: str) -> float:
    """Returns when it was closed: now, or at an earlier call."""
    if (event := change.view.shared.events.get(name)) is None:
        return _closed(change.view, change.write.connection, name).at
    store.save(change.write, [event.without(event.crew, "was there at the closing")], closing=True)
    freed = store.free(change.write, event.people)  # in `capped` mode, someone may have another event
    change.record("closing", f"{name} is closed", event.people, [name], event=name, freed=freed)
    return change.write.at


def vacate(change: Change, event: OpenEvent, leaving: Sequence[Member], how: str) -> None:
    store.save(change.write, [event.without(leaving, how)])
    store.free(change.write, list({member.user for member in leaving}))


def _closed(view: View, connection: sql.Connection, name: str) -> store.Closed:
    if (closed := store.closed(connection, name)) is None:
        raise NotFound(f"there is no event {code(name)}", help=did_you_mean(name, view.shared.events))
    return closed


def _require_among(people: set[str], user: str, event: str) -> None:
    if user not in people:
        raise NotFound(f"{code(user)} was never sent to {code(event)}", help=did_you_mean(user, people))
