"""Schema 1. A released migration never changes."""

from alembic import op
from sqlalchemy import BigInteger, Boolean, Column, Double, ForeignKey, Text

revision = "1"
down_revision = None


def upgrade() -> None:
    counters = op.create_table(
        "counters", *(Column(name, BigInteger, nullable=False) for name in ("writes", "reports", "holdings"))
    )
    op.bulk_insert(counters, [{"writes": 0, "reports": 0, "holdings": 0}])
    op.create_table(
        "reports",
        Column("user_id", Text, primary_key=True),
        *(Column(name, Double) for name in ("lat", "lon")),
        Column("available", Boolean),
        Column("written", BigInteger, nullable=False, index=True),
    )
    op.create_table("commits", Column("id", Text, primary_key=True), Column("at", Double, nullable=False))
    op.create_table(
        "events",
        Column("id", Text, primary_key=True),
        _commit_id(),
        Column("plan", Text, nullable=False),
        Column("closed_at", Double, index=True),
    )
    op.create_table("reservations", Column("user_id", Text, primary_key=True), _commit_id())
    op.create_table(
        "delegations",
        Column("id", Text, primary_key=True),
        *(Column(name, Text, nullable=False) for name in ("giver", "receiver", "role")),
        Column("starts", Double, nullable=False),
        Column("ends", Double, nullable=False, index=True),
        Column("revoked_at", Double),
    )
    op.create_table(
        "audit",
        Column("number", BigInteger, primary_key=True, autoincrement=False),
        Column("at", Double, nullable=False),
        *(Column(name, Text, nullable=False) for name in ("kind", "policy", "details")),
    )
    op.create_table(
        "audit_users",
        Column("user_id", Text, primary_key=True),
        Column("number", BigInteger, ForeignKey("audit.number"), primary_key=True),
    )


def _commit_id() -> Column[str]:
    return Column("commit_id", Text, ForeignKey("commits.id"), nullable=False, index=True)
