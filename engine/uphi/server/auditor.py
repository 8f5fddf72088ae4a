"""Records each use of a grant or a delegation, if the database still has it. Uses that come together share a commit.

It holds the trail's lock while it looks. So a use either stands before the closing in the trail, or is refused.
"""

import asyncio
import logging
import queue
import threading
import time
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field

from uphi.server.store import audit, delegations, events
from uphi.server.store.backend import PATIENCE
from uphi.server.store.database import Database
from uphi.server.store.events import HeldSeat
from uphi_grammar.errors import NoAnswerError

Basis = frozenset[HeldSeat | str]  # seats, and the ids of delegations

_PROBE_EVERY = 1.0  # seconds
_MOST_AT_ONCE = 500

log = logging.getLogger("uphi")


@dataclass(frozen=True)
class _Use:
    entry: audit.Entry
    basis: Basis
    ended: Future[Basis] = field(default_factory=Future)


class Auditor:
    def __init__(self, database: Database) -> None:
        self._database, self._waiting = database, queue.SimpleQueue[_Use | None]()
        self._failure: str | None = None
        self._last_success, self._is_closed = time.monotonic(), False
        threading.Thread(target=self._run, name="uphi.auditor", daemon=True).start()

    @property
    def can_record(self) -> bool:
        return self._failure is None and time.monotonic() - self._last_success < PATIENCE + _PROBE_EVERY

    async def record(self, entry: audit.Entry, basis: Basis) -> Basis:
        """Returns the part of the basis that has ended. The entry is stored only if there is none."""
        self._waiting.put(use := _Use(entry, basis))
        try:
            async with asyncio.timeout(2 * PATIENCE):
                return await asyncio.wrap_future(use.ended)
        except TimeoutError:
            raise NoAnswerError("the database is unavailable: it does not answer") from None

    def close(self) -> None:
        self._is_closed = True
        self._waiting.put(None)

    def _run(self) -> None:
        while (uses := self._next()) or not self._is_closed:
            try:
                ended = self._store(uses) if uses else self._probe()
            except Exception as error:  # whatever it is, these uses are refused, and the next are tried
                self._fail(uses, getattr(error, "message", repr(error)))
                continue
            if self._failure:
                log.warning("grants and delegations can be audited again")
            self._failure, self._last_success = None, time.monotonic()
            for use, theirs in zip(uses, ended, strict=True):
                use.ended.set_result(theirs)

    def _next(self) -> list[_Use]:
        uses = []
        with suppress(queue.Empty):
            uses.append(self._waiting.get(timeout=_PROBE_EVERY))
            while len(uses) < _MOST_AT_ONCE:
                uses.append(self._waiting.get_nowait())
        return [use for use in uses if use and use.ended.set_running_or_notify_cancel()]

    def _store(self, uses: list[_Use]) -> list[Basis]:
        claimed = frozenset().union(*(use.basis for use in uses))
        users = {each.user for each in claimed if isinstance(each, HeldSeat)}
        with self._database.for_the_trail() as transaction:
            connection, last = transaction.connection, transaction.lock("trail", len(uses))
            lent = delegations.not_revoked(connection, [each for each in claimed if isinstance(each, str)])
            standing = {*events.seats_of(connection, users), *lent}
            audit.store(transaction, [use.entry for use in uses if use.basis <= standing], last)
        return [use.basis - standing for use in uses]

    def _probe(self) -> list[Basis]:
        """So that health is known while nobody asks. Only a commit shows that a full disk has room again."""
        with self._database.for_the_trail() as transaction:
            transaction.lock("trail", 1 if self._failure else 0)
            if not self._failure:
                transaction.connection.rollback()
        return []

    def _fail(self, uses: list[_Use], cause: str) -> None:
        if not self._failure:
            log.error("grants and delegations are not honoured, because they cannot be audited: %s", cause)
        self._failure = cause
        for use in uses:
            use.ended.set_exception(NoAnswerError(cause))
