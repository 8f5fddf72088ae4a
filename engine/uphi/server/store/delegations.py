"""Delegations in the database."""

from collections.abc import Sequence
from typing import Any

import sqlalchemy as sql

from uphi import Delegation
from uphi.server.store.tables import delegations
from uphi.server.store.transactions import Write, in_batches
from uphi_policy.values.time import to_datetime

_NOT_REVOKED = delegations.c.revoked_at.is_(None)


def running(connection: sql.Connection, now: float) -> list[Delegation]:
    query = delegations.select().where(_NOT_REVOKED, delegations.c.ends > now)
    return list(map(_read, connection.execute(query.order_by(delegations.c.starts, delegations.c.id))))


def not_revoked(connection: sql.Connection, names: Sequence[str]) -> list[str]:
    query = sql.select(delegations.c.id).where(_NOT_REVOKED)
    return [name for some in in_batches(names) for name in connection.scalars(query.where(delegations.c.id.in_(some)))]


def find(write: Write, name: str) -> Delegation | None:
    row = write.connection.execute(delegations.select().where(delegations.c.id == name)).first()
    return _read(row) if row else None


def add(write: Write, delegation: Delegation) -> None:
    starts, ends = delegation.period
    write.connection.execute(delegations.insert(), vars(delegation) | {"starts": starts, "ends": ends})
    write.changed(delegations)


def end(write: Write, name: str) -> bool:
    """False if it had been ended before."""
    ending = delegations.update().where(delegations.c.id == name, _NOT_REVOKED).values(revoked_at=write.at)
    if has_ended := bool(write.connection.execute(ending).rowcount):
        write.changed(delegations)
    return has_ended


def _read(row: Any) -> Delegation:
    return Delegation(row.id, row.giver, row.receiver, row.role, to_datetime(row.starts), to_datetime(row.ends))
