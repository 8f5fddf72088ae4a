"""Takes reports, and withdraws them. A change of availability goes on record; positions would swamp it."""

from collections.abc import Mapping

from uphi.engine import state_of
from uphi.server.replica import Change
from uphi.server.reported import Report
from uphi.server.store import reports as store
from uphi_grammar.errors import listing
from uphi_policy.directory.directory import Directory
from uphi_policy.values.schema import AVAILABLE
from uphi_policy.values.time import show_time


def take(change: Change, reports: Mapping[str, Report]) -> None:
    """Each is all that now stands for its user. An empty one withdraws theirs."""
    standing, listed = change.view.shared.reports, state_of(change.view.loaded).directory
    changed, turned = {}, {}
    for user, report in reports.items():
        if report != (before := standing.of(user)):
            changed[user] = report
            was, now = (_is_available(user, each, listed, change.write.at) for each in (before, report))
            if was != now:
                turned[user] = now
    store.save(change.write, changed)
    if turned:
        _record(change, turned, changed)


def _is_available(user: str, report: Report, listed: Directory, now: float) -> bool:
    if report.available is not None and (report.available_until is None or now < report.available_until):
        return report.available
    return user not in listed.row_of or listed.columns[AVAILABLE.name][listed.row_of[user]] is not False


def _record(change: Change, turned: Mapping[str, bool], reports: Mapping[str, Report]) -> None:
    changes = []
    for user, is_available in turned.items():
        until = reports[user].available_until
        changes.append({"user": user, "available": is_available, "until": None if until is None else show_time(until)})
    groups = {
        "available": [user for user in turned if turned[user]],
        "not available": [user for user in turned if not turned[user]],
    }
    summary = "; ".join(f"{state}: {listing(users)}" for state, users in groups.items() if users)
    change.record("availability", summary, turned, changes=changes)
