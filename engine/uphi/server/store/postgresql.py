"""PostgreSQL, directly or through a pooler: nothing is set or prepared for longer than a transaction."""

import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import psycopg
import sqlalchemy as sql
from psycopg.conninfo import conninfo_to_dict
from sqlalchemy import exc

from uphi.server.store.backend import PATIENCE, Purpose, Rows
from uphi_grammar.errors import RequestError

_MIGRATION_LOCK = 0x75706869
_SEVERAL_HOSTS = re.compile(r"\w+://([^@/]*@)?[^@/?]*,[^@/?]*([/?][^@]*)?")
# In milliseconds. A replica that freezes in a transaction must not hold the others up for ever.
_LIMITS = {"statement_timeout": PATIENCE * 1000, "idle_in_transaction_session_timeout": 2 * PATIENCE * 1000}


class Postgresql:
    def __init__(self, address: str) -> None:
        given = _parameters(address)
        shown = [f"{key}={given[key]}" for key in ("host", "port", "dbname", "user") if key in given]
        self.name = " ".join(["PostgreSQL", *shown])
        arguments = _defaults(given) | given | {"prepare_threshold": None}
        self.engine = sql.create_engine(
            "postgresql+psycopg://", connect_args=arguments, pool_pre_ping=True, pool_size=10, pool_timeout=PATIENCE
        )
        options = given.get("options", os.environ.get("PGOPTIONS", ""))
        limits = "".join(f"; SET LOCAL {name} = {limit}" for name, limit in _LIMITS.items() if name not in options)
        no_limits = "".join(f"; SET LOCAL {name} = 0" for name in _LIMITS)
        self._openings: dict[Purpose, str] = {
            "read": f"SET TRANSACTION ISOLATION LEVEL REPEATABLE READ{limits}",
            "write": f"SET TRANSACTION ISOLATION LEVEL READ COMMITTED{limits}",
            # Replicas may start together, and a long audit trail takes its time.
            "migrate": f"SET TRANSACTION ISOLATION LEVEL READ COMMITTED{no_limits}"
            f"; SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})",
        }

    @contextmanager
    def transaction(self, purpose: Purpose) -> Iterator[sql.Connection]:
        try:
            with self.engine.begin() as connection:
                connection.exec_driver_sql(self._openings[purpose])
                yield connection
        except exc.DBAPIError as error:
            if isinstance(error.orig, psycopg.errors.ReadOnlySqlTransaction):
                self.engine.dispose()  # after a failover, a new connection finds the new primary
            raise

    def insert(self, connection: sql.Connection, table: sql.Table, rows: Rows, *, replacing: bool) -> None:
        statement = f"INSERT INTO {table.name} SELECT * FROM json_populate_recordset(NULL::{table.name}, %s::json)"
        if replacing:
            key = ", ".join(column.name for column in table.primary_key)
            others = ", ".join(f"{each.name} = excluded.{each.name}" for each in table.columns if not each.primary_key)
            statement += f" ON CONFLICT ({key}) DO UPDATE SET {others}"
        connection.exec_driver_sql(statement, (json.dumps(rows, ensure_ascii=False),))

    def back_up(self, copy: Path) -> None:
        raise RequestError("`uphi backup` copies a SQLite file", help="for PostgreSQL, use `pg_dump`")


def is_keyword(word: str) -> bool:
    return word.encode() in {option.keyword for option in psycopg.pq.Conninfo.get_defaults()}


def _parameters(address: str) -> dict[str, Any]:
    """From a URL as libpq or SQLAlchemy writes it, or from `key=value` pairs."""
    try:
        if not address.startswith("postgres") or _SEVERAL_HOSTS.fullmatch(address):
            return conninfo_to_dict(address)
        url = sql.make_url(address).set(drivername="postgresql+psycopg")
        return dict(url.get_dialect()().create_connect_args(url)[1])
    except (exc.ArgumentError, ValueError, psycopg.Error):  # their messages may quote the password
        help = "write postgresql://user:password@host:5432/name, or 'host=… dbname=… user=… password=…'"
        raise RequestError("`--db` is no address of a PostgreSQL database", help=help) from None


def _defaults(given: dict[str, Any]) -> dict[str, Any]:
    """They give way to the address, and to libpq's environment."""
    defaults: dict[str, Any] = {"tcp_user_timeout": PATIENCE * 1000}
    if "PGCONNECT_TIMEOUT" not in os.environ:
        defaults["connect_timeout"] = PATIENCE
    hosts = given.get("hostaddr") or given.get("host") or os.environ.get("PGHOST", "")
    if "," in hosts and "PGTARGETSESSIONATTRS" not in os.environ:
        defaults["target_session_attrs"] = "read-write"
    return defaults
