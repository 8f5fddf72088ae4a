"""The state that replicas share, as of one change, and catching up with later ones."""

import logging
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import sqlalchemy as sql

from uphi import Delegation
from uphi.dispatch.open_events import OpenEvent
from uphi.server.reported import Reports
from uphi.server.store import delegations, doubts, events, reports, tables, tokens
from uphi.server.store.tables import writes
from uphi.server.store.tokens import Token
from uphi.server.store.transactions import BEING_RESTORED
from uphi_grammar.errors import NoAnswerError

_FROM = writes.select().where(writes.c.number >= sql.bindparam("number")).order_by(writes.c.number)
_LAST = writes.select().order_by(writes.c.number.desc()).limit(1)

log = logging.getLogger("uphi")


@dataclass(frozen=True, eq=False)
class Shared:
    number: int = -1
    mark: str = ""
    reports: Reports = field(default_factory=Reports)
    events: Mapping[str, OpenEvent] = field(default_factory=dict)
    delegations: Sequence[Delegation] = ()
    doubts: Mapping[str, float] = field(default_factory=dict)
    tokens: Mapping[str, Token] = field(default_factory=dict)  # by hash

    def caught_up(self, connection: sql.Connection) -> "Shared":
        """Only what has changed is read; but all, if the database is not the one that this was read from."""
        since = connection.execute(_FROM, {"number": self.number}).all()
        if since and (since[0].number, since[0].mark) == (self.number, self.mark):
            topics = {topic for write in since[1:] for topic in write.topics.split()}
            return self._with(topics, connection)._as_of(since[-1]) if topics else self
        if (last := connection.execute(_LAST).first()) is None:
            raise NoAnswerError(BEING_RESTORED)
        if self.number >= 0:
            log.warning("the database was restored, or this replica fell far behind; it reads everything again")
        everything = Shared()._with(set(tables.metadata.tables) - {tables.events.name}, connection)
        return replace(everything, events=events.all_open(connection))._as_of(last)

    def _as_of(self, write: Any) -> "Shared":
        return replace(self, number=write.number, mark=write.mark)

    def _with(self, topics: set[str], connection: sql.Connection) -> "Shared":
        shared = self
        if tables.reports.name in topics:
            shared = replace(shared, reports=self.reports.updated(reports.written_after(connection, self.number)))
        if tables.events.name in topics:
            changed, closed = events.changed_after(connection, self.number)
            still_open = {**self.events, **changed}
            for name in closed:
                still_open.pop(name, None)
            shared = replace(shared, events=still_open)
        if tables.delegations.name in topics:
            shared = replace(shared, delegations=delegations.running(connection, time.time()))
        if tables.doubts.name in topics:
            shared = replace(shared, doubts=doubts.since(connection))
        if tables.tokens.name in topics:
            shared = replace(shared, tokens=tokens.by_hash(connection))
        return shared
