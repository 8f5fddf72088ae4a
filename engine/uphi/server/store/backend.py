"""What the store needs of a kind of database."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, Literal, Protocol

import sqlalchemy as sql

PATIENCE = 5  # seconds for a connection, a lock or a statement

Purpose = Literal["read", "write", "migrate"]
Rows = Sequence[Mapping[str, Any]]


class Backend(Protocol):
    name: str  # with no secret in it
    engine: sql.Engine

    def transaction(self, purpose: Purpose) -> AbstractContextManager[sql.Connection]:
        """A read sees one moment throughout. A write sees all that was committed before each of its statements."""

    def insert(self, connection: sql.Connection, table: sql.Table, rows: Rows, *, replacing: bool) -> None:
        """Whole rows, in one call however many they are."""

    def back_up(self, copy: Path) -> None: ...
