"""A transaction that writes, and the locks that it takes."""

import secrets
import time
from collections.abc import Iterator, Sequence
from typing import Literal, TypeVar

import sqlalchemy as sql

from uphi.server.store.backend import Backend, Rows
from uphi.server.store.tables import locks, writes
from uphi_grammar.errors import NoAnswerError

T = TypeVar("T")

BEING_RESTORED = "the database is unavailable: its tables are empty, as during a restore"
_MOST_PARAMETERS = 900  # SQLite before 3.32 takes 999
_WRITES_KEPT = 10_000  # a replica that is further behind reads everything again

_COUNT_UP = (
    locks.update().where(locks.c.name == sql.bindparam("lock")).values(number=locks.c.number + sql.bindparam("by"))
)
_NUMBER = sql.select(locks.c.number).where(locks.c.name == sql.bindparam("lock"))


class Transaction:
    def __init__(self, connection: sql.Connection, backend: Backend) -> None:
        self.connection, self._backend = connection, backend

    def lock(self, name: Literal["changes", "trail"], by: int = 0) -> int:
        """Until the end. Returns the lock's number, counted up `by` so many."""
        self.connection.execute(_COUNT_UP, {"lock": name, "by": by})
        number: int | None = self.connection.scalar(_NUMBER, {"lock": name})
        if number is None:
            raise NoAnswerError(BEING_RESTORED)
        return number

    def insert(self, table: sql.Table, rows: Rows, *, replacing: bool = False) -> None:
        if rows:
            self._backend.insert(self.connection, table, rows, replacing=replacing)


class Write(Transaction):
    """A change of state. There is one at a time among all replicas."""

    def __init__(self, connection: sql.Connection, backend: Backend) -> None:
        super().__init__(connection, backend)
        self.number, self.at = self.lock("changes", 1), time.time()
        self._topics: set[str] = set()

    def changed(self, table: sql.Table) -> None:
        self._topics.add(table.name)

    def announce(self) -> None:
        """Tell the replicas what to read again."""
        if self._topics:
            self.insert(
                writes, [{"number": self.number, "mark": secrets.token_hex(8), "topics": " ".join(self._topics)}]
            )
            if self.number % 100 == 0:
                self.connection.execute(writes.delete().where(writes.c.number < self.number - _WRITES_KEPT))


def in_batches(values: Sequence[T]) -> Iterator[Sequence[T]]:
    """For `IN (...)`."""
    return (values[start : start + _MOST_PARAMETERS] for start in range(0, len(values), _MOST_PARAMETERS))
