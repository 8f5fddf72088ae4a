"""Ends for good what has had no backing for `--lapse-after`. Checks stop counting it at once.

A replica writes down each doubt that it has, and strikes out each that it does not share. So a doubt grows old only
while all of them have it, and a file that is half written, or comes late to one, ends nothing.
"""

import time
from collections import defaultdict
from collections.abc import Iterable, Mapping

from uphi.server import amending
from uphi.server.backing import Unbacked, UnbackedDelegation, UnbackedSeat, unbacked
from uphi.server.replica import Change, Replica
from uphi.server.reported import Report
from uphi.server.store import delegations, doubts, reports
from uphi_grammar.errors import listing


def review(replica: Replica, lapse_after: float) -> None:
    view, now = replica.view, time.time()
    own, stored = unbacked(view, now), view.shared.doubts
    if own.keys() == stored.keys() and not _due(own, stored, now, lapse_after):
        return
    with replica.changing() as change:
        now, stored = change.write.at, change.view.shared.doubts
        own = unbacked(change.view, now)
        due = _due(own, stored, now, lapse_after)
        raised = [key for key in own if key not in stored and key not in due]
        doubts.update(change.write, raised, settled=[key for key in stored if key not in own or key in due])
        _end(change, due.values())


def _due(own: Mapping[str, Unbacked], stored: Mapping[str, float], now: float, after: float) -> dict[str, Unbacked]:
    return {key: each for key, each in own.items() if now - stored.get(key, now) >= after}


def _end(change: Change, due: Iterable[Unbacked]) -> None:
    seats = defaultdict[str, list[UnbackedSeat]](list)
    for each in due:
        if isinstance(each, UnbackedSeat):
            seats[each.event].append(each)
        elif isinstance(each, UnbackedDelegation):
            delegation = each.delegation
            delegations.end(change.write, delegation.id)
            people = delegation.giver, delegation.receiver
            change.record("lapse", f"{delegation}; {each.cause}", people, delegation=delegation.to_dict())
        else:
            reports.save(change.write, dict.fromkeys(each.users, Report()))
            change.record("lapse", f"the reports of {listing(each.users)} end; they left the directory", each.users)
    for event, lost in seats.items():
        leaving = [each.member for each in lost]
        amending.vacate(change, change.view.shared.events[event], leaving, "lost a role, or left the directory")
        for each in lost:
            user, task = each.member.user, each.member.task
            summary = f"{user} loses {event}.{task}; they {each.cause}"
            change.record("lapse", summary, [user], [event], event=event, user=user, task=task)
