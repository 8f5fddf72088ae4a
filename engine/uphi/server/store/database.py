"""Connections to SQLite or PostgreSQL, transactions and migrations."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import sqlalchemy as sql
from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import exc

from uphi.server.store.tables import counters
from uphi_grammar.errors import DataError, NoAnswerError, RequestError

_PATIENCE = 5  # seconds for a connection, a lock or a statement
_MIGRATION_LOCK = 0x75706869


@dataclass(frozen=True)
class Write:
    """A transaction that holds the write lock."""

    connection: sql.Connection
    number: int
    at: float

    def changed(self, counter: sql.Column[Any]) -> None:
        """Tell the replicas what to read again."""
        self.connection.execute(counters.update().values({counter: self.number}))


class Database:
    def __init__(self, address: str, *, must_exist: bool = False) -> None:
        self._turn = threading.Lock()  # this process's writers queue here, not for a connection each
        self._engine = (
            _postgres(address) if address.startswith(("postgresql", "postgres:")) else _sqlite(address, must_exist)
        )
        self.name = self._engine.url.set(query={}).render_as_string(hide_password=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._engine.dispose()

    def migrate(self) -> None:
        config = Config()
        config.set_main_option("script_location", "uphi.server.store:migrations")
        with self._transaction(writes=True) as connection:
            if connection.dialect.name == "postgresql":  # replicas may start together
                connection.execute(sql.select(sql.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
            config.attributes["connection"] = connection
            try:
                command.upgrade(config, "head")
            except CommandError:
                raise DataError("this database is from a later uphi, or from another program", self.name) from None

    @contextmanager
    def read(self) -> Iterator[sql.Connection]:
        with self._transaction(writes=False) as connection:
            yield connection

    @contextmanager
    def write(self) -> Iterator[Write]:
        if not self._turn.acquire(timeout=2 * _PATIENCE):
            raise NoAnswerError("the database is unavailable: earlier writes are still waiting for it")
        try:
            with self._transaction(writes=True) as connection:
                step = counters.update().values(writes=counters.c.writes + 1).returning(counters.c.writes)
                yield Write(connection, connection.execute(step).scalar_one(), time.time())
        finally:
            self._turn.release()

    @contextmanager
    def _transaction(self, *, writes: bool) -> Iterator[sql.Connection]:
        try:
            with self._engine.connect() as connection, connection.execution_options(writes=writes).begin():
                yield connection
        except exc.DataError:
            raise RequestError("the database cannot store one of these values") from None
        except (exc.DBAPIError, exc.TimeoutError) as error:
            cause = str(getattr(error, "orig", error)).strip().partition("\n")[0]
            raise NoAnswerError(f"the database is unavailable: {cause}") from error


def _postgres(address: str) -> sql.Engine:
    try:
        url = sql.make_url(address).set(drivername="postgresql+psycopg")
    except (exc.ArgumentError, ValueError):
        raise RequestError("`--db` is not a URL", help="write postgresql://user:password@host:5432/name") from None
    patience = _PATIENCE * 1000
    # A replica that freezes in a transaction must not hold the others up for ever.
    limits = f"-c statement_timeout={patience} -c idle_in_transaction_session_timeout={2 * patience}"
    options = " ".join([limits, *url.normalized_query.get("options", ())])
    arguments = {"connect_timeout": _PATIENCE, "tcp_user_timeout": patience, "options": options}
    return sql.create_engine(url, connect_args=arguments, pool_pre_ping=True, pool_timeout=_PATIENCE)


def _sqlite(address: str, must_exist: bool) -> sql.Engine:
    path = address.removeprefix("sqlite:///")
    if "://" in path or path in ("", ":memory:"):
        raise RequestError("`--db` takes the path of a SQLite file, or postgresql://...")
    if must_exist and not Path(path).exists():
        raise DataError("there is no such file", path)
    url = sql.URL.create("sqlite", database=str(Path(path).absolute()))
    engine = sql.create_engine(url, connect_args={"timeout": _PATIENCE, "isolation_level": None})

    @sql.event.listens_for(engine, "connect")
    def make_durable(connection: Any, _: object) -> None:
        for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"):
            connection.execute(f"PRAGMA {pragma}")

    @sql.event.listens_for(engine, "begin")
    def begin(connection: sql.Connection) -> None:  # Python's driver would leave a migration outside any transaction
        connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options()["writes"] else "BEGIN")

    return engine
