"""Delegations in the database."""

from typing import Any, Literal

import sqlalchemy as sql

from uphi import Delegation
from uphi.server.errors import NotFound
from uphi.server.store.audit import Occasion
from uphi.server.store.database import Write
from uphi.server.store.tables import counters, delegations
from uphi_grammar.errors import code
from uphi_policy.values.time import to_datetime


def running(connection: sql.Connection, now: float) -> list[Delegation]:
    query = delegations.select().where(delegations.c.revoked_at.is_(None), delegations.c.ends > now)
    return list(map(_read, connection.execute(query.order_by(delegations.c.starts, delegations.c.id))))


def find(write: Write, name: str) -> Delegation | None:
    row = write.connection.execute(delegations.select().where(delegations.c.id == name)).first()
    return _read(row) if row else None


def add(write: Write, delegation: Delegation, occasion: Occasion) -> None:
    starts, ends = delegation.period
    write.connection.execute(delegations.insert(), vars(delegation) | {"starts": starts, "ends": ends})
    _announce(write, "delegation", delegation, occasion, "")


def end(write: Write, name: str, kind: Literal["revocation", "lapse"], occasion: Occasion) -> Delegation:
    """Ending it again changes nothing."""
    if (delegation := find(write, name)) is None:
        raise NotFound(f"there is no delegation {code(name)}")
    still_running = delegations.update().where(delegations.c.id == name, delegations.c.revoked_at.is_(None))
    if write.connection.execute(still_running.values(revoked_at=write.at)).rowcount:
        _announce(
            write, kind, delegation, occasion, "; revoked" if kind == "revocation" else "; the giver lost the role"
        )
    return delegation


def _announce(write: Write, kind: Any, delegation: Delegation, occasion: Occasion, news: str) -> None:
    write.changed(counters.c.holdings)
    people = delegation.giver, delegation.receiver
    occasion.record(write, kind, people, f"{delegation}{news}", delegation=delegation.to_dict())


def _read(row: Any) -> Delegation:
    return Delegation(row.id, row.giver, row.receiver, row.role, to_datetime(row.starts), to_datetime(row.ends))
