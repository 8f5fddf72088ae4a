"""Transactions and migrations, on SQLite or PostgreSQL."""

import logging
import os
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

import sqlalchemy as sql
from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import exc

from uphi.server.store import postgresql
from uphi.server.store.backend import PATIENCE, Backend, Purpose
from uphi.server.store.sqlite import Sqlite
from uphi.server.store.transactions import Transaction, Write
from uphi_grammar.errors import DataError, NoAnswerError, RequestError

_PASSWORD = re.compile(r"(password|pwd)\s*=", re.IGNORECASE)

log = logging.getLogger("uphi")


class Database:
    def __init__(self, address: str, *, must_exist: bool = False) -> None:
        self._turn = threading.Lock()  # this process's writers queue here, not for a connection each
        self._backend = _backend_at(address, must_exist)
        self.name = self._backend.name

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._backend.engine.dispose()

    def migrate(self) -> None:
        config = Config()
        config.set_main_option("script_location", "uphi.server.store:migrations")
        with self._transaction("migrate") as connection:
            config.attributes["connection"] = connection
            try:
                command.upgrade(config, "head")
            except CommandError:
                raise DataError("this database is from a later uphi, or from another program", self.name) from None

    def back_up(self, copy: Path) -> None:
        self._backend.back_up(copy)

    @contextmanager
    def read(self) -> Iterator[sql.Connection]:
        with self._transaction("read") as connection:
            yield connection

    @contextmanager
    def write(self) -> Iterator[Write]:
        if not self._turn.acquire(timeout=2 * PATIENCE):
            raise NoAnswerError("the database is unavailable: earlier writes are still waiting for it")
        try:
            with self._transaction("write") as connection:
                write = Write(connection, self._backend)
                yield write
                write.announce()
        finally:
            self._turn.release()

    @contextmanager
    def for_the_trail(self) -> Iterator[Transaction]:
        """To add audit entries that go with no change, without waiting for one."""
        with self._transaction("write") as connection:
            yield Transaction(connection, self._backend)

    def has(self, table: sql.Table) -> bool:
        """It may not, if no server has started on it since uphi was upgraded."""
        with self.read() as connection:
            return sql.inspect(connection).has_table(table.name)

    @contextmanager
    def _transaction(self, purpose: Purpose) -> Iterator[sql.Connection]:
        try:
            with self._backend.transaction(purpose) as connection:
                yield connection
        except (exc.DataError, UnicodeEncodeError):
            raise RequestError("the database cannot store one of these values") from None
        except (exc.DBAPIError, exc.TimeoutError) as error:
            cause = str(getattr(error, "orig", error)).strip().partition("\n")[0]
            raise NoAnswerError(f"the database is unavailable: {cause}") from error


def _backend_at(address: str, must_exist: bool) -> Backend:
    if address.startswith(("postgresql", "postgres:")):
        return postgresql.Postgresql(address)
    key, equals, _ = address.partition("=")
    if not (equals and postgresql.is_keyword(key.strip())) and not _PASSWORD.search(address.partition("://")[0]):
        return Sqlite(address, must_exist=must_exist)
    if not os.path.isfile(address):  # noqa: PTH113 (`Path` raises for a name that is too long)
        return postgresql.Postgresql(address)
    log.warning("`--db` reads like a PostgreSQL address, but a SQLite file has that name, and is used; rename it")
    backend = Sqlite(address, must_exist=True)
    backend.name = "a SQLite file"
    return backend
