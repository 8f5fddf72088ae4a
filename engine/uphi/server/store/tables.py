"""The schema as the migrations leave it. Times are seconds since 1970; documents are JSON text."""

from sqlalchemy import BigInteger, Boolean, Column, Double, ForeignKey, MetaData, Table, Text

metadata = MetaData()

# One row. Every write begins by updating it, which puts the writers of all replicas in one order.
counters = Table(
    "counters",
    metadata,
    Column("writes", BigInteger, nullable=False),
    Column("reports", BigInteger, nullable=False),  # the last write that changed these
    Column("holdings", BigInteger, nullable=False),  # ... and the open events or the delegations
)
reports = Table(
    "reports",
    metadata,
    Column("user_id", Text, primary_key=True),
    Column("lat", Double),
    Column("lon", Double),
    Column("available", Boolean),
    Column("written", BigInteger, nullable=False, index=True),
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
)
# Its key is what keeps two commits from sending one person.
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
    Column("number", BigInteger, primary_key=True, autoincrement=False),  # that of its write
    Column("at", Double, nullable=False),
    Column("kind", Text, nullable=False),
    Column("policy", Text, nullable=False),
    Column("details", Text, nullable=False),
)
audit_users = Table(
    "audit_users",
    metadata,
    Column("user_id", Text, primary_key=True),
    Column("number", BigInteger, ForeignKey("audit.number"), primary_key=True),
)
