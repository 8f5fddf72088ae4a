"""Carries a plan out: opens its events, seats its people, and moves those whom it diverts."""

import hashlib
import json
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

from uphi.access.staff import held_roles
from uphi.dispatch.events.demand import Demand
from uphi.dispatch.events.reader import as_written
from uphi.dispatch.open_events import Member, OpenEvent
from uphi.dispatch.plan import Assignment, Plan, PlanEvent, Release, Unstaffed
from uphi.dispatch.recheck import planned_seats, recheck
from uphi.server.errors import Conflict
from uphi.server.replica import Change
from uphi.server.store import events as store
from uphi_grammar.errors import DataError, PolicyError, code, listing
from uphi_policy.directory.directory import Directory
from uphi_policy.model.policy import Constraint, Policy
from uphi_policy.values import geo
from uphi_policy.values.time import to_datetime

_UNSAID = [("priority", 1), ("weight", 1), ("tasks", [])]


def commit_id(plan: Plan) -> str:
    """The same for the same plan, so that a repeat is known for one."""
    document = plan.to_dict()
    # What says nothing is left out, so that a plan that lacks those keys has the id that schema 1 gave it.
    events = [dict(pair for pair in event.items() if pair not in _UNSAID) for event in document["events"]]
    parts = [document["issued_at"], events, document["assignments"]]
    parts += [{key: document[key]} for key in ("constraints", "refill", "released") if key in document]
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


def commit(change: Change, plan: Plan, name: str) -> None:
    """A new event is opened only if it has somebody."""
    _Commit(change, plan).carry_out(name)


class _Commit:
    def __init__(self, change: Change, plan: Plan) -> None:
        self._change, self._plan, self._open = change, plan, change.view.shared.events
        self._now = change.write.at // 1
        self._sent: dict[str, list[Assignment]] = {}
        for assignment in plan.assignments:
            self._sent.setdefault(assignment.event, []).append(assignment)
        self._empty = defaultdict[str, list[Unstaffed]](list)
        for seat in plan.unstaffed:
            self._empty[seat.event].append(seat)
        # Someone who has left theirs since the preview is simply free.
        self._released = [each for each in plan.released if self._is_still_there(each)]
        self._refilled = dict.fromkeys(each.event for each in plan.refill)
        self._new = [event for event in plan.events if event.id in self._sent and event.id not in self._refilled]

    def carry_out(self, name: str) -> None:
        demand = self._checked()
        write, left = self._change.write, self._events_left()
        store.save(write, left)
        store.free(write, list(dict.fromkeys(each.user for each in self._released)))
        staying = {user for event in self._refilled for user in self._open[event].people}
        people = list(dict.fromkeys(each.user for each in self._plan.assignments))
        newcomers = [user for user in people if user not in staying]
        store.add_commit(write, name, list(map(self._plan_of, self._new)), newcomers)
        store.save(write, _constrained(self._events_joined(), demand.own_constraints, self._change.state.policy))
        staffed, weakened = list(self._sent), [event.id for event in left]
        summary = f"{listing(people)} sent to {listing(staffed)}"
        summary += f"; diverted from {listing(weakened)}" if weakened else ""
        done = self._as_done().to_dict()
        self._change.record("commit", summary, people, [*staffed, *weakened], commit=name, plan=done)

    def _as_done(self) -> Plan:
        """What a plan says of open events does not count, so it must not stand in the trail."""
        plan = self._plan
        events = [self._open[event.id].event if event.id in self._refilled else event for event in plan.events]
        return replace(plan, events=tuple(events), released=tuple(self._released))

    def _is_still_there(self, release: Release) -> bool:
        return release.event in self._open and release.user in self._open[release.event].people

    def _checked(self) -> Demand:
        state = self._change.state
        if closed := [code(event) for event in self._refilled if event not in self._open]:
            raise Conflict(f"this plan refills {listing(closed)}, which is not open", help="preview it again")
        if used := store.used_ids(self._change.write.connection, [event.id for event in self._new]):
            help = "an event's id is used once; a preview with `refill` adds to an open event"
            raise Conflict(f"an earlier commit has {listing([*map(code, used)])}", help=help)
        try:
            return recheck(self._plan, self._bearing_on_it(), state.policy, state.directory, state.facts(None))
        except (DataError, PolicyError) as error:
            raise Conflict(f"this plan no longer fits: {error.message}", error.place, "preview it again") from None

    def _bearing_on_it(self) -> Mapping[str, OpenEvent]:
        people = {each.user for each in self._plan.assignments}
        named = {*self._refilled, *(other for event in self._refilled for other in self._open[event].amendments.linked)}
        return {name: each for name, each in self._open.items() if name in named or not people.isdisjoint(each.people)}

    def _events_left(self) -> list[OpenEvent]:
        leaving = defaultdict[str, set[str]](set)
        for each in self._released:
            leaving[each.event].add(each.user)
        left = []
        for event in map(self._open.__getitem__, leaving):
            members = [member for member in event.crew if member.user in leaving[event.id]]
            left.append(event.without(members, "was diverted to something more urgent"))
        return left

    def _plan_of(self, event: PlanEvent) -> Plan:
        plan, sent = self._plan, tuple(self._sent[event.id])
        empty = tuple(Unstaffed(seat.event, seat.task, "") for seat in self._empty[event.id])
        return Plan("feasible", plan.mode, plan.objective, None, None, to_datetime(self._now), (event,), sent, empty)

    def _events_joined(self) -> list[OpenEvent]:
        planned, number = planned_seats(self._plan), self._change.write.number
        opened = [OpenEvent(event, self._now, number, planned[event.id]) for event in self._new]
        return [self._joined(event) for event in [*map(self._open.__getitem__, self._refilled), *opened]]

    def _joined(self, event: OpenEvent) -> OpenEvent:
        state, sent = self._change.state, self._sent.get(event.id, [])
        distances = _metres([each.user for each in sent], event.event.position, state.directory)
        members = [
            Member(each.user, each.task, each.minutes, self._now, held_roles(state, each.user), metres)
            for each, metres in zip(sent, distances, strict=True)
        ]
        reasons = {seat.task: seat.reason for seat in self._empty[event.id]}
        return replace(event, crew=(*event.crew, *members)).explained(reasons)


def _metres(users: list[str], position: geo.Point | None, directory: Directory) -> list[float | None]:
    if position is None:
        return [None] * len(users)
    rows = [directory.row_of[user] for user in users]
    metres = geo.metres(directory.lat[rows], directory.lon[rows], position).tolist()
    return [None if math.isnan(each) else each for each in metres]


def _constrained(events: list[OpenEvent], constraints: Iterable[Constraint], policy: Policy) -> list[OpenEvent]:
    """Each event keeps the constraints on its tasks, for its refills. Tasks of events that do not open drop out."""
    by_id = {event.id: event for event in events}
    event_of = {f"{event.id}.{task}": event.id for event in events for task in event.seats(policy)}
    for constraint in constraints:
        tasks = tuple(task for task in constraint.tasks if task in event_of)
        written, bound = as_written(replace(constraint, tasks=tasks)), dict.fromkeys(map(event_of.__getitem__, tasks))
        for name in bound:
            earlier = by_id[name].amendments
            if written not in earlier.constraints:
                linked = list(dict.fromkeys([*earlier.linked, *bound]))
                by_id[name] = by_id[name].amended(constraints=[*earlier.constraints, written], linked=linked)
    return list(by_id.values())
