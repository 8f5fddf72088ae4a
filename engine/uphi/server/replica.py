"""This process's view of the shared state. All of it comes from the database and the files, but for unstored lapses."""

import logging
import math
import threading
import time
from dataclasses import dataclass, field, replace
from typing import Any

import uphi
from uphi.engine import state_of
from uphi.server.policy_files import Files, PolicyFiles
from uphi.server.store import delegations as delegation_store
from uphi.server.store import events as dispatch_store
from uphi.server.store import tables
from uphi.server.store.audit import Occasion
from uphi.server.store.database import Database
from uphi_policy.inputs.shapes import Flat

log = logging.getLogger("uphi")


@dataclass(frozen=True)
class Shared:
    """What the database said, and its counters just before."""

    reports_seen: int = -1
    holdings_seen: int = -1
    reports: dict[str, dict[str, Any]] = field(default_factory=dict)  # by user: rows for `with_user`
    plans: list[uphi.Plan] = field(default_factory=list)
    delegations: list[uphi.Delegation] = field(default_factory=list)

    @property
    def reserved(self) -> set[str]:
        return {each.user for plan in self.plans for each in plan.assignments}


@dataclass(frozen=True)
class View:
    loaded: uphi.Engine  # as the files have it
    files: Files
    shared: Shared
    plain: uphi.Engine  # with positions and availability
    live: uphi.Engine  # with grants and delegations too
    holders: frozenset[str]  # of these


class Replica:
    def __init__(self, policy: PolicyFiles, database: Database, max_staleness: float) -> None:
        self.policy, self.database, self._max_staleness = policy, database, max_staleness
        self._confirmed = -math.inf
        self._refreshing, self._building, self._stop = threading.Lock(), threading.Lock(), threading.Event()
        engine, files = policy.current()
        self._view = View(engine, files, Shared(), engine, engine, frozenset())
        self._lapsed: frozenset[str] = frozenset()  # delegations that have lapsed, though the database may not know yet
        self.refresh()
        policy.watcher.on_reload = lambda: self.view  # a role that is lost only briefly must not go unseen
        threading.Thread(target=self._follow, name="uphi.replica", daemon=True).start()

    @property
    def view(self) -> View:
        # Not left to the thread that follows the database: a new policy must take hold even if that one hangs.
        return self._view if self._view.loaded is self.policy.watcher.engine else self._rebuild(None, {})

    @property
    def age(self) -> float:
        """Seconds since the last moment at which the view is known to have been the database's state."""
        return time.monotonic() - self._confirmed

    @property
    def is_current(self) -> bool:
        return self.age <= self._max_staleness

    def refresh(self) -> View:
        asked = time.monotonic()
        if not self._refreshing.acquire(timeout=10):
            raise uphi.NoAnswerError("the database is unavailable: it does not answer")
        try:
            if self._confirmed < asked:  # unless another thread has just done it
                started = time.monotonic()
                self._rebuild(*self._read(self._view.shared))
                self._confirmed = started
        finally:
            self._refreshing.release()
        return self.view

    def close(self) -> None:
        self._stop.set()

    def _read(self, shared: Shared) -> tuple[Shared, dict[str, dict[str, Any]] | None]:
        """The state now, and the reports that are new; `None` if all must be applied afresh."""
        new: dict[str, dict[str, Any]] = {}
        with self.database.read() as connection:
            counters = connection.execute(tables.counters.select()).one()
            if was_restored := counters.reports < shared.reports_seen:
                shared = Shared()
            if counters.reports != shared.reports_seen:
                for row in connection.execute(
                    tables.reports.select().where(tables.reports.c.written > shared.reports_seen)
                ):
                    given = {
                        key: value for key in ("lat", "lon", "available") if (value := getattr(row, key)) is not None
                    }
                    new[row.user_id] = {"id": row.user_id, **given}
                shared = replace(shared, reports_seen=counters.reports, reports=shared.reports | new)
            if counters.holdings != shared.holdings_seen:
                plans, delegations = (
                    dispatch_store.open_plans(connection),
                    delegation_store.running(connection, time.time()),
                )
                shared = replace(shared, holdings_seen=counters.holdings, plans=plans, delegations=delegations)
        return shared, None if was_restored else new

    def _rebuild(self, shared: Shared | None, new: dict[str, dict[str, Any]] | None) -> View:
        with self._building:
            view, (engine, files) = self._view, self.policy.current()
            shared = shared or view.shared
            if shared is not view.shared or engine is not view.loaded:
                plain, reports = (
                    (engine, shared.reports) if new is None or engine is not view.loaded else (view.plain, new)
                )
                if rows := [Flat(row) for user, row in reports.items() if user in engine.users]:
                    plain = plain.with_user(*rows, merge=True)
                live = self._with_holdings(plain, shared)
                holders = frozenset(shared.reserved | {each.receiver for each in shared.delegations})
                self._view = View(engine, files, shared, plain, live, holders)
            return self._view

    def _with_holdings(self, plain: uphi.Engine, shared: Shared) -> uphi.Engine:
        """Someone who has left the directory holds nothing, even if a request describes them."""
        is_backed = state_of(plain).lending.giver_holds_it
        self._lapsed = frozenset(d.id for d in shared.delegations if d.id in self._lapsed or not is_backed(d))
        delegations = [d for d in shared.delegations if d.id not in self._lapsed and d.receiver in plain.users]
        plans = [
            replace(plan, assignments=tuple(each for each in plan.assignments if each.user in plain.users))
            for plan in shared.plans
        ]
        return plain.with_plan(*plans).with_delegation(*delegations)

    def _follow(self) -> None:
        was_well = True
        while not self._stop.wait(self._max_staleness / 8):
            try:
                self._end_lapsed(self.refresh())
                if not was_well:
                    log.warning("the database is back")
                was_well = True
            except Exception as error:  # whatever it is, the view grows old, and so stops being trusted
                if was_well:
                    log.error("cannot confirm the shared state: %s", getattr(error, "message", repr(error)))
                was_well = False

    def _end_lapsed(self, view: View) -> None:
        """Checks ignore these already. Ending them keeps them from coming back with the giver's role."""
        for delegation in view.shared.delegations:
            if delegation.period[1] > time.time() and delegation.id in self._lapsed:
                with self.database.write() as write:
                    delegation_store.end(write, delegation.id, "lapse", Occasion(view.files.digest))
