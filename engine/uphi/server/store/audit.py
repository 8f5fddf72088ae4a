"""The audit trail. An entry is written in the transaction of what it records."""

import json
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import Any, Literal, get_args

import sqlalchemy as sql

from uphi.server.store.database import Database
from uphi.server.store.tables import audit, audit_subjects, audit_users, key_of
from uphi.server.store.transactions import Transaction
from uphi_grammar.errors import DataError, RequestError, code, one_of
from uphi_policy.values.arguments import argument
from uphi_policy.values.reading import read_date
from uphi_policy.values.time import show_time

Kind = Literal[
    "commit",
    "release",
    "seats",
    "closing",
    "availability",
    "delegation",
    "revocation",
    "lapse",
    "decision",
    "reload",
    "token",
]
Order = Literal["oldest", "newest"]  # which comes first
_ROUNDING = 7e-7  # seconds: a time is shown to the microsecond, and one that is copied from an entry must find it
_PAGE = 200


@dataclass(frozen=True)
class Entry:
    kind: Kind
    policy: str
    details: str
    users: frozenset[str]
    subjects: frozenset[str]


@dataclass(frozen=True)
class Occasion:
    policy: str  # its hash
    request_id: str | None = None
    actor: str | None = None  # the name of the token

    def entry(
        self, kind: Kind, summary: str, users: Iterable[str] = (), events: Iterable[str] = (), /, **details: Any
    ) -> Entry:
        """It is found by these users and events, and by the `resource` among its details."""
        subjects = [key_of("event", event) for event in events]
        subjects += [key_of("resource", details["resource"])] if "resource" in details else []
        document = json.dumps({"summary": summary, "request_id": self.request_id, "actor": self.actor, **details})
        return Entry(kind, self.policy, document, frozenset(users), frozenset(subjects))


def append(transaction: Transaction, entries: Sequence[Entry]) -> None:
    """Do it last: checks that rest on a grant wait from here to the commit."""
    if entries:
        store(transaction, entries, transaction.lock("trail", len(entries)))


def store(transaction: Transaction, entries: Sequence[Entry], last: int) -> None:
    """Under numbers, up to the `last`, that the transaction has counted off the lock."""
    numbered, at = list(enumerate(entries, last - len(entries) + 1)), time.time()
    rows = [{"number": n, "at": at, "kind": e.kind, "policy": e.policy, "details": e.details} for n, e in numbered]
    transaction.insert(audit, rows)
    transaction.insert(audit_users, [{"user_id": user, "number": n} for n, e in numbered for user in e.users])
    transaction.insert(audit_subjects, [{"subject": key, "number": n} for n, e in numbered for key in e.subjects])


@dataclass(frozen=True)
class Wanted:
    after: int = 0
    before: int | None = None
    order: Order = "oldest"
    user: str | None = None
    kind: str | None = None
    event: str | None = None
    resource: str | None = None
    since: float | None = None
    until: float | None = None

    def __post_init__(self) -> None:
        if self.kind is not None and self.kind not in get_args(Kind):
            raise RequestError(f"there is no kind of entry {code(self.kind)}", help=one_of(self.kind, get_args(Kind)))
        if self.resource is not None and ":" not in self.resource:
            raise RequestError(f"{code(self.resource)} is not a resource", help="write it as `type:id`")

    @classmethod
    def read(cls, zone: tzinfo, *, since: str | None, until: str | None, **others: Any) -> "Wanted":
        def moment(name: str, text: str | None) -> float | None:
            return None if text is None else argument(name, lambda given: read_date(given, zone), text)

        return cls(since=moment("since", since), until=moment("until", until), **others)

    def query(self, connection: sql.Connection) -> sql.Select[Any]:
        """In the order of an index, so that a page costs the same however many follow it."""
        query, number = audit.select(), audit.c.number
        for column, value in self._listed_under():
            listing = column.table.alias()
            query = query.join(listing, listing.c.number == audit.c.number).where(listing.c[column.name] == value)
            number = listing.c.number
        if self.kind is not None:
            query = query.where(audit.c.kind == self.kind)
        at = audit.c.at + 0 if connection.dialect.name == "sqlite" else audit.c.at  # it would sort the whole period
        if self.since is not None:
            query = query.where(at >= self.since - _ROUNDING)
        if self.until is not None:
            query = query.where(at < self.until - _ROUNDING)
        if self.before is not None:
            query = query.where(number < self.before, audit.c.number < self.before)
        query = query.where(number > self.after, audit.c.number > self.after)
        return query.order_by(number if self.order == "oldest" else number.desc())

    def _listed_under(self) -> Iterator[tuple[sql.Column[Any], str]]:
        if self.user is not None:
            yield audit_users.c.user_id, self.user
        for kind, name in (("event", self.event), ("resource", self.resource)):
            if name is not None:
                yield audit_subjects.c.subject, key_of(kind, name)


def page(database: Database, wanted: Wanted, limit: int) -> list[dict[str, Any]]:
    with database.read() as connection:
        return list(map(_shown, connection.execute(wanted.query(connection).limit(limit))))


def everything(database: Database, wanted: Wanted) -> Iterator[dict[str, Any]]:
    """A page at a time. It reads any schema, and changes none."""
    if not database.has(audit):
        raise DataError("this is not the database of a server", database.name)
    if (wanted.event, wanted.resource) != (None, None) and not database.has(audit_subjects):
        help = "start `uphi serve` on it once, which migrates it"
        raise DataError("this database has schema 1, which cannot filter by event or resource", database.name, help)
    return _pages(database, wanted)


def _pages(database: Database, wanted: Wanted) -> Iterator[dict[str, Any]]:
    while entries := page(database, wanted, _PAGE):
        yield from entries
        wanted = replace(wanted, after=entries[-1]["number"])


def _shown(row: Any) -> dict[str, Any]:
    head = {"number": row.number, "at": show_time(row.at), "kind": row.kind, "policy": row.policy, "actor": None}
    return head | dict(json.loads(row.details))
