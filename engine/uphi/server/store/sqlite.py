"""A SQLite file."""

import os
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sql

from uphi.server.store.backend import PATIENCE, Purpose, Rows
from uphi_grammar.errors import DataError, NoAnswerError, RequestError


class Sqlite:
    def __init__(self, address: str, *, must_exist: bool) -> None:
        path = address.removeprefix("sqlite:///")
        if "://" in path or path in ("", ":memory:"):
            raise RequestError("`--db` takes the path of a SQLite file, or postgresql://...")
        if must_exist and not Path(path).exists():
            raise DataError("there is no such file", path, "`--db`, or UPHI_DB, names the server's database")
        self._path = Path(path).absolute()
        self._identity: os.stat_result | None = None
        self._writer = threading.Lock()  # SQLite's own waiting polls, and keeps no order
        url = sql.URL.create("sqlite", database=str(self._path))
        self.name = f"sqlite:///{self._path}"
        self.engine = sql.create_engine(url, connect_args={"timeout": PATIENCE, "isolation_level": None})
        sql.event.listen(self.engine, "connect", _make_durable)

    @contextmanager
    def transaction(self, purpose: Purpose) -> Iterator[sql.Connection]:
        self._refuse_another_file()
        with ExitStack() as stack:
            if purpose != "read":
                if not self._writer.acquire(timeout=2 * PATIENCE):
                    raise NoAnswerError("the database is unavailable: an earlier write is still waiting for it")
                stack.callback(self._writer.release)
            connection = stack.enter_context(self.engine.begin())
            self._identity = self._identity or self._path.stat()
            if purpose == "migrate":  # it stays so; merely reading a backup must not change it
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")
            # Python's driver would leave a read or a migration outside any transaction.
            connection.exec_driver_sql("BEGIN" if purpose == "read" else "BEGIN IMMEDIATE")
            yield connection

    def insert(self, connection: sql.Connection, table: sql.Table, rows: Rows, *, replacing: bool) -> None:
        connection.execute(table.insert().prefix_with("OR REPLACE") if replacing else table.insert(), rows)

    def back_up(self, copy: Path) -> None:
        """Copying the file would leave out what is still in its log."""
        try:
            copy.touch(0o600, exist_ok=False)  # it holds the audit trail
        except OSError as error:
            raise DataError(f"cannot write this file: {error.strerror}", str(copy), "name a new file") from None
        try:
            with closing(sqlite3.connect(self._path, PATIENCE)) as live, closing(sqlite3.connect(copy)) as target:
                live.backup(target)
                target.execute("PRAGMA journal_mode = DELETE")  # so that it is one file
        except BaseException as error:
            copy.unlink()  # half a copy must not pass for a backup
            if isinstance(error, sqlite3.Error):
                raise NoAnswerError(f"the copy failed: {error}") from None
            raise

    def _refuse_another_file(self) -> None:
        """Open connections would go on with the old one, and what they wrote would be lost."""
        if self._identity is None:
            return
        if not self._path.exists() or not os.path.samestat(self._identity, self._path.stat()):
            raise NoAnswerError(
                "the database is unavailable: its file was moved or replaced", help="restart the server"
            )


def _make_durable(connection: Any, _: object) -> None:
    for pragma in ("synchronous = FULL", "foreign_keys = ON"):
        connection.execute(f"PRAGMA {pragma}")
