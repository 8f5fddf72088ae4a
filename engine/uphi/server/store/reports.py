"""Reports in the database. One that is withdrawn stays as an empty row, from which the replicas learn of it."""

from collections.abc import Mapping

import sqlalchemy as sql

from uphi.server.reported import Report
from uphi.server.store.tables import reports
from uphi.server.store.transactions import Write

_WRITTEN_AFTER = sql.select(reports.c.user_id, *(reports.c[name] for name in Report._fields)).where(
    reports.c.written > sql.bindparam("number")
)


def written_after(connection: sql.Connection, number: int) -> dict[str, Report]:
    return {user: Report(*values) for user, *values in connection.execute(_WRITTEN_AFTER, {"number": number}).all()}


def save(write: Write, changed: Mapping[str, Report]) -> None:
    if changed:
        rows = [{"user_id": user, "written": write.number, **report._asdict()} for user, report in changed.items()]
        write.insert(reports, rows, replacing=True)
        write.changed(reports)
