"""The audit trail. An entry is written in the transaction of what it records."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal, get_args

import sqlalchemy as sql

from uphi.server.store.database import Database, Write
from uphi.server.store.tables import audit, audit_users
from uphi_grammar.errors import RequestError, code, one_of
from uphi_policy.values.time import show_time

Kind = Literal["commit", "closing", "delegation", "revocation", "lapse", "decision"]


@dataclass(frozen=True)
class Occasion:
    policy: str  # its hash
    request_id: str | None = None
    actor: str | None = None  # the name of the token

    def record(self, write: Write, kind: Kind, users: Iterable[str], summary: str, **details: object) -> None:
        """At most once in a write."""
        document = json.dumps({"summary": summary, "request_id": self.request_id, "actor": self.actor, **details})
        entry = {"number": write.number, "at": write.at, "kind": kind, "policy": self.policy, "details": document}
        write.connection.execute(audit.insert(), entry)
        write.connection.execute(
            audit_users.insert(), [{"user_id": user, "number": write.number} for user in set(users)]
        )


def page(database: Database, after: int, user: str | None, kind: str | None, limit: int) -> list[dict[str, Any]]:
    query = audit.select().where(audit.c.number > after).order_by(audit.c.number).limit(limit)
    if kind is not None:
        if kind not in get_args(Kind):
            raise RequestError(f"there is no kind of entry {code(kind)}", help=one_of(kind, get_args(Kind)))
        query = query.where(audit.c.kind == kind)
    if user is not None:
        query = query.where(audit.c.number.in_(sql.select(audit_users.c.number).where(audit_users.c.user_id == user)))
    with database.read() as connection:
        rows = connection.execute(query).all()
    return [
        {
            "number": row.number,
            "at": show_time(row.at),
            "kind": row.kind,
            "policy": row.policy,
            **json.loads(row.details),
        }
        for row in rows
    ]


def everything(database: Database, after: int, user: str | None, kind: str | None) -> Iterator[dict[str, Any]]:
    while entries := page(database, after, user, kind, 1000):
        yield from entries
        after = entries[-1]["number"]
