"""The schema as the migrations leave it. Times are seconds since 1970; documents are JSON text."""

import hashlib
import json

from sqlalchemy import BigInteger, Boolean, Column, Double, ForeignKey, Index, MetaData, Table, Text

metadata = MetaData()

# A writer takes a lock by counting it up, which puts those of all replicas in one order. `changes` is for the whole of
# any change of state. `trail` numbers audit entries, and is taken last, so a check never waits for a change's work.
locks = Table(
    "locks",
    metadata,
    Column("name", Text, primary_key=True),
    Column("number", BigInteger, nullable=False),
)
# The latest changes, for replicas to follow.
writes = Table(
    "writes",
    metadata,
    Column("number", BigInteger, primary_key=True, autoincrement=False),
    Column("mark", Text, nullable=False),  # random: after a restore, the same number has another
    Column("topics", Text, nullable=False),  # the tables to read again
)
reports = Table(
    "reports",
    metadata,
    Column("user_id", Text, primary_key=True),
    Column("lat", Double),
    Column("lon", Double),
    Column("available", Boolean),
    Column("written", BigInteger, nullable=False, index=True),  # the number of the change
    Column("placed_until", Double),
    Column("available_until", Double),
)
commits = Table(
    "commits",
    metadata,
    Column("id", Text, primary_key=True),
    Column("at", Double, nullable=False),
)
events = Table(
    "events",
    metadata,
    Column("id", Text, primary_key=True),
    Column("commit_id", Text, ForeignKey("commits.id"), nullable=False, index=True),
    Column("plan", Text, nullable=False),  # a plan of this one event, issued at the commit
    Column("closed_at", Double, index=True),
    Column("written", BigInteger, nullable=False, index=True),
    Column("amendments", Text, nullable=False),
)
# Those that are filled, at open events.
seats = Table(
    "seats",
    metadata,
    Column("event_id", Text, ForeignKey("events.id"), primary_key=True),
    Column("place", BigInteger, primary_key=True, autoincrement=False),
    Column("user_id", Text, nullable=False, index=True),
    Column("task", Text, nullable=False),
    Column("minutes", Double, nullable=False),
    Column("since", Double, nullable=False),
    Column("roles", Text),
    Column("sent_from", Double),
)
# Everyone who has a seat. Should the checker ever fail, this key still keeps two commits from sending one person.
reservations = Table(
    "reservations",
    metadata,
    Column("user_id", Text, primary_key=True),
    Column("commit_id", Text, ForeignKey("commits.id"), nullable=False, index=True),
)
delegations = Table(
    "delegations",
    metadata,
    Column("id", Text, primary_key=True),
    Column("giver", Text, nullable=False),
    Column("receiver", Text, nullable=False),
    Column("role", Text, nullable=False),
    Column("starts", Double, nullable=False),
    Column("ends", Double, nullable=False, index=True),
    Column("revoked_at", Double),
)
audit = Table(
    "audit",
    metadata,
    Column("number", BigInteger, primary_key=True, autoincrement=False),
    Column("at", Double, nullable=False, index=True),
    Column("kind", Text, nullable=False),
    Column("policy", Text, nullable=False),
    Column("details", Text, nullable=False),
    Index("ix_audit_kind", "kind", "number"),
)
audit_users = Table(
    "audit_users",
    metadata,
    Column("user_id", Text, primary_key=True),
    Column("number", BigInteger, ForeignKey("audit.number"), primary_key=True, index=True),
)
audit_subjects = Table(
    "audit_subjects",
    metadata,
    Column("subject", Text, primary_key=True),  # the `key_of` an event or a resource
    Column("number", BigInteger, ForeignKey("audit.number"), primary_key=True, index=True),
)
tokens = Table(
    "tokens",
    metadata,
    Column("hash", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("scopes", Text, nullable=False),
    Column("made_at", Double, nullable=False),
    Column("revoked_at", Double),
)
# What has lost its backing in the files, and lapses unless some replica finds it backed.
doubts = Table(
    "doubts",
    metadata,
    Column("subject", Text, primary_key=True),  # a `key_of` it
    Column("since", Double, nullable=False),
)


def key_of(*names: str) -> str:
    """Short enough for an index, whatever the names hold."""
    return hashlib.sha256(json.dumps(names).encode()).hexdigest()[:32]
