"""Schema 2: seats, tokens, doubts, and more ways into the audit trail. A released migration never changes."""

import hashlib
import json
from collections.abc import Iterator
from datetime import datetime
from typing import Any

import sqlalchemy as sql
from alembic import op
from sqlalchemy import BigInteger, Column, Double, ForeignKey, Text

revision = "2"
down_revision = "1"

_PAGE = 500


def upgrade() -> None:
    last_write = _replace_the_counters()
    for name in ("placed_until", "available_until"):
        op.add_column("reports", Column(name, Double))
    _add_seats(last_write)
    op.create_table(
        "tokens",
        Column("hash", Text, primary_key=True),
        *(Column(name, Text, nullable=False) for name in ("name", "scopes")),
        Column("made_at", Double, nullable=False),
        Column("revoked_at", Double),
    )
    op.create_table("doubts", Column("subject", Text, primary_key=True), Column("since", Double, nullable=False))
    _index_the_trail()


def _replace_the_counters() -> int:
    """A replica of schema 1 that is still running then finds no database, and so honours no grant."""
    connection = op.get_bind()
    connection.execute(sql.text("UPDATE counters SET writes = writes"))  # waits for such a replica's write
    last: int = connection.execute(sql.text("SELECT writes FROM counters")).scalar_one()
    op.drop_table("counters")
    locks = op.create_table(
        "locks", Column("name", Text, primary_key=True), Column("number", BigInteger, nullable=False)
    )
    op.bulk_insert(locks, [{"name": name, "number": last} for name in ("changes", "trail")])
    writes = op.create_table(
        "writes",
        Column("number", BigInteger, primary_key=True, autoincrement=False),
        *(Column(name, Text, nullable=False) for name in ("mark", "topics")),
    )
    op.bulk_insert(writes, [{"number": last, "mark": "", "topics": ""}])
    return last


def _add_seats(last_write: int) -> None:
    connection = op.get_bind()
    op.add_column("events", Column("written", BigInteger, nullable=False, server_default=str(last_write)))
    op.add_column("events", Column("amendments", Text, nullable=False, server_default="{}"))
    op.create_index("ix_events_written", "events", ["written"])
    seats = op.create_table(
        "seats",
        Column("event_id", Text, ForeignKey("events.id"), primary_key=True),
        Column("place", BigInteger, primary_key=True, autoincrement=False),
        Column("user_id", Text, nullable=False, index=True),
        Column("task", Text, nullable=False),
        *(Column(name, Double, nullable=False) for name in ("minutes", "since")),
        Column("roles", Text),
        Column("sent_from", Double),
    )
    for event, text in connection.execute(sql.text("SELECT id, plan FROM events WHERE closed_at IS NULL")).all():
        plan = json.loads(text)
        since = datetime.fromisoformat(plan["issued_at"]).timestamp()
        rows = [
            {"event_id": event, "place": place, "user_id": each["user"], "task": each["task"]}
            | {"minutes": each["minutes"], "since": since}
            for place, each in enumerate(plan["assignments"])
        ]
        op.bulk_insert(seats, rows)


def _index_the_trail() -> None:
    connection = op.get_bind()
    op.create_index("ix_audit_at", "audit", ["at"])
    op.create_index("ix_audit_kind", "audit", ["kind", "number"])
    op.create_index("ix_audit_users_number", "audit_users", ["number"])
    subjects = op.create_table(
        "audit_subjects",
        Column("subject", Text, primary_key=True),
        Column("number", BigInteger, ForeignKey("audit.number"), primary_key=True, index=True),
    )
    page = sql.text(f"SELECT number, details FROM audit WHERE number > :after ORDER BY number LIMIT {_PAGE}")
    after = -1
    while entries := connection.execute(page, {"after": after}).all():
        rows = [
            {"subject": hashlib.sha256(json.dumps(subject).encode()).hexdigest()[:32], "number": number}
            for number, details in entries
            for subject in set(_subjects(json.loads(details)))
        ]
        op.bulk_insert(subjects, rows)
        after = entries[-1].number


def _subjects(details: dict[str, Any]) -> Iterator[tuple[str, str]]:
    if "resource" in details:
        yield "resource", details["resource"]
    for each in [details, *details.get("grants", ()), *details.get("plan", {}).get("assignments", ())]:
        if "event" in each:
            yield "event", each["event"]
