"""Starts and ends delegations, each with its audit entry."""

from typing import Literal

from uphi import Delegation
from uphi.server.replica import Change
from uphi.server.store import delegations as store
from uphi.server.store.audit import Kind


def start(change: Change, delegation: Delegation) -> None:
    store.add(change.write, delegation)
    _record(change, "delegation", delegation, str(delegation))


def end(change: Change, delegation: Delegation, kind: Literal["revocation", "lapse"], cause: str) -> None:
    """Ending it again changes nothing."""
    if store.end(change.write, delegation.id):
        _record(change, kind, delegation, f"{delegation}; {cause}")


def _record(change: Change, kind: Kind, delegation: Delegation, summary: str) -> None:
    change.record(kind, summary, [delegation.giver, delegation.receiver], delegation=delegation.to_dict())
