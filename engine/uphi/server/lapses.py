"""Ends for good what has had no backing for `--lapse-after`. Checks stop counting it at once.

A replica writes down each doubt that it has, and strikes out each that it does not share. So a doubt grows old only
while all of them have it, and a file that is half written, or comes late to one, ends nothing.
"""

import threading
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping

from uphi.server import amending, delegating
from uphi.server.backing import Unbacked, UnbackedDelegation, UnbackedSeat, unbacked
from uphi.server.replica import Change, Replica
from uphi.server.reported import Report
from uphi.server.store import doubts, reports
from uphi.server.view import View
from uphi_grammar.errors import listing


class Lapses:
    def __init__(self, replica: Replica, after: float) -> None:
        self._replica, self._after, self._lock = replica, after, threading.Lock()
        self._since: dict[str, float] = {}  # as stored; or as seen here, until it can be
        self._overdue: dict[str, Unbacked] = {}  # backed again, but only after its time, while the database was away

    def note(self, before: View, after: View) -> None:
        """At a reload, with no help from the database."""
        now = time.time()
        earlier, own = unbacked(before, now), unbacked(after, now)
        with self._lock:
            self._overdue |= self._due({key: earlier[key] for key in earlier if key not in own}, self._since, now)
            self._since = {key: self._since.get(key, now) for key in own}

    def review(self) -> None:
        view = self._replica.view
        if self._overdue or any(self._verdict(view, time.time())):
            with self._lock:
                overdue = dict(self._overdue)
            with self._replica.changing() as change:
                raised, struck, due = self._verdict(change.view, change.write.at)
                doubts.update(change.write, raised, settled=[*struck, *due])
                _end(change, (overdue | due).values())
            with self._lock:
                self._overdue = {key: each for key, each in self._overdue.items() if key not in overdue}
        with self._lock:
            self._since |= self._replica.view.shared.doubts

    def _verdict(self, view: View, now: float) -> tuple[list[str], list[str], dict[str, Unbacked]]:
        """The doubts to write down, those to strike out, and those whose time has come."""
        own, stored = unbacked(view, now), view.shared.doubts
        due = self._due(own, stored, now)
        is_outdated = self._replica.policy.watcher.error is not None  # its files no longer load, so it has no say
        struck = [] if is_outdated else [key for key in stored if key not in own]
        return [key for key in own if key not in stored and key not in due], struck, due

    def _due(self, own: Mapping[str, Unbacked], since: Mapping[str, float], now: float) -> dict[str, Unbacked]:
        return {key: each for key, each in own.items() if now - since.get(key, now) >= self._after}


def _end(change: Change, due: Iterable[Unbacked]) -> None:
    """Those of them that have not ended in some other way."""
    events, seats = change.view.shared.events, defaultdict[str, list[UnbackedSeat]](list)
    for each in due:
        if isinstance(each, UnbackedSeat):
            if each.event in events and each.member in events[each.event].crew:
                seats[each.event].append(each)
        elif isinstance(each, UnbackedDelegation):
            delegating.end(change, each.delegation, "lapse", each.cause)
        elif users := [user for user in each.users if change.view.shared.reports.of(user) != Report()]:
            reports.save(change.write, dict.fromkeys(users, Report()))
            change.record("lapse", f"the reports of {listing(users)} end; they left the directory", users)
    for event, lost in seats.items():
        amending.vacate(change, events[event], [each.member for each in lost], "lost a role, or left the directory")
        for each in lost:
            user, task = each.member.user, each.member.task
            summary = f"{user} loses {event}.{task}; they {each.cause}"
            change.record("lapse", summary, [user], [event], event=event, user=user, task=task)
