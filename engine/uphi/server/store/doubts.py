"""Doubts in the database: since when something has had no backing in any replica's files."""

from collections.abc import Sequence

import sqlalchemy as sql

from uphi.server.store.tables import doubts
from uphi.server.store.transactions import Write, in_batches


def since(connection: sql.Connection) -> dict[str, float]:
    return {row.subject: row.since for row in connection.execute(doubts.select())}


def update(write: Write, raised: Sequence[str], settled: Sequence[str]) -> None:
    write.insert(doubts, [{"subject": subject, "since": write.at} for subject in raised])
    for some in in_batches(settled):
        write.connection.execute(doubts.delete().where(doubts.c.subject.in_(some)))
    if raised or settled:
        write.changed(doubts)
