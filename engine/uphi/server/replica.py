"""This process's view of the shared state. All of it comes from the database and the files."""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

import sqlalchemy as sql

import uphi
from uphi.access.state import State
from uphi.engine import state_of
from uphi.server.policy_files import PolicyFiles
from uphi.server.store import audit
from uphi.server.store.database import Database
from uphi.server.store.shared import Shared
from uphi.server.store.transactions import Write
from uphi.server.view import View, view_of

log = logging.getLogger("uphi")


@dataclass(frozen=True)
class Change:
    """A write, and the state as it is before it: no other write can come between."""

    write: Write
    view: View
    occasion: audit.Occasion
    entries: list[audit.Entry] = field(default_factory=list)

    @property
    def state(self) -> State:
        return state_of(self.view.plain)

    def record(
        self, kind: audit.Kind, summary: str, users: Iterable[str] = (), events: Iterable[str] = (), /, **details: Any
    ) -> None:
        self.entries.append(self.occasion.entry(kind, summary, users, events, **details))


class Replica:
    def __init__(self, policy: PolicyFiles, database: Database, max_staleness: float) -> None:
        self.policy, self.database, self._max_staleness = policy, database, max_staleness
        self.on_reload: list[Callable[[View, View], object]] = []  # each is told the view before, and the one after
        self._confirmed = -math.inf
        self._building, self._stop = threading.Lock(), threading.Event()
        self._view = view_of(*policy.current(), Shared(), None)
        self.refresh()
        policy.watcher.on_reload = self._take_the_files
        self._take_the_files()  # they may have changed just now
        threading.Thread(target=self._follow, name="uphi.replica", daemon=True).start()

    @property
    def view(self) -> View:
        # If the lock is taken, a newer view is about to come, and a check does not wait for it.
        if time.time() >= self._view.expires and self._building.acquire(blocking=False):
            try:
                self._view = view_of(self._view.loaded, self._view.files, self._view.shared, self._view)
            finally:
                self._building.release()
        return self._view

    @property
    def age(self) -> float:
        """Seconds since the last moment at which the view is known to have been the database's state."""
        return time.monotonic() - self._confirmed

    @property
    def is_current(self) -> bool:
        return self.age <= self._max_staleness

    def refresh(self) -> View:
        started = time.monotonic()
        with self.database.read() as connection:
            return self._catch_up(connection, started)

    @contextmanager
    def changing(self, request_id: str | None = None, actor: str | None = None) -> Iterator[Change]:
        """This replica sees the change by the time the block is left."""
        with self.database.write() as write:
            view = self._catch_up(write.connection, time.monotonic())
            change = Change(write, view, audit.Occasion(view.files.digest, request_id, actor))
            yield change
            audit.append(write, change.entries)
        with suppress(uphi.NoAnswerError):  # it is done all the same
            self.refresh()

    def close(self) -> None:
        self._stop.set()

    def _catch_up(self, connection: sql.Connection, started: float) -> View:
        """No lock is held while the database is waited for. Of two looks, the one that began later counts."""
        shared = self._view.shared.caught_up(connection)
        with self._building:
            if started >= self._confirmed:
                view = self._view
                if (shared.number, shared.mark) != (view.shared.number, view.shared.mark):
                    self._view = view_of(view.loaded, view.files, shared, view)
                self._confirmed = started
        return self.view

    def _take_the_files(self) -> None:
        """In the watcher's thread: a new policy must take hold even if the database hangs."""
        engine, files = self.policy.current()
        if engine is self._view.loaded:
            return
        nearly = view_of(engine, files, self._view.shared, None)  # the slow part, while writes go on
        with self._building:
            before = self._view
            after = self._view = view_of(engine, files, before.shared, nearly)
        for listener in self.on_reload:
            listener(before, after)

    def _follow(self) -> None:
        was_well = True
        while not self._stop.wait(self._max_staleness / 8):
            try:
                self.refresh()
                if not self.is_current:
                    log.warning("grants and delegations are suspended: catching up with the database took too long")
                if not was_well:
                    log.warning("the database is back")
                was_well = True
            except Exception as error:  # whatever it is, the view grows old, and so stops being trusted
                if was_well:
                    log.error("cannot confirm the shared state: %s", getattr(error, "message", repr(error)))
                was_well = False
