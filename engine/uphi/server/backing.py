"""What rests on a role, or on a place in the directory, that the files no longer give."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from uphi import Delegation
from uphi.access.staff import held_roles
from uphi.access.state import State
from uphi.dispatch.open_events import Member, OpenEvent
from uphi.engine import state_of
from uphi.server.store.tables import key_of
from uphi.server.view import View
from uphi_policy.evaluation.compiler import Compiler, Test
from uphi_policy.model.formulas import Formula, Holds, HoldsIn, replacing


@dataclass(frozen=True)
class UnbackedDelegation:
    delegation: Delegation
    cause: str


@dataclass(frozen=True)
class UnbackedSeat:
    event: str
    member: Member
    cause: str


@dataclass(frozen=True)
class UnbackedReports:
    """They are one doubt: half a file of 100,000 users must not make 50,000."""

    users: list[str]


Unbacked = UnbackedDelegation | UnbackedSeat | UnbackedReports


def unbacked(view: View, now: float) -> dict[str, Unbacked]:
    """By a key that every replica gives it alike."""
    state, found = state_of(view.loaded), dict[str, Unbacked]()
    for delegation in view.shared.delegations:
        if now < delegation.period[1] and (cause := _lost_by_a_party(delegation, state)):
            found[key_of("delegation", delegation.id)] = UnbackedDelegation(delegation, cause)
    for seat in (seat for event in view.shared.events.values() for seat in _unbacked_seats(event, state)):
        found[key_of("seat", seat.event, seat.member.user, seat.member.task, str(seat.member.since))] = seat
    if leavers := sorted(view.shared.reports.slots.users[slot] for slot in view.overlay.of_strangers().tolist()):
        found[key_of("reports", *leavers)] = UnbackedReports(leavers)
    return found


def _lost_by_a_party(delegation: Delegation, state: State) -> str | None:
    if not state.lending.giver_holds_it(delegation):
        return "the giver lost the role"
    if delegation.receiver not in state.directory.row_of:
        return "the receiver left the directory"
    role = state.policy.hierarchy.names.find(delegation.role)
    conditions = [each.to for each in state.policy.delegables if each.role == role]
    if conditions and all(_roles_rule_out(condition, delegation.receiver, state) for condition in conditions):
        return "the receiver lost a role that it needs"
    return None


def _unbacked_seats(event: OpenEvent, state: State) -> Iterator[UnbackedSeat]:
    """A task that has come to ask for more takes no seat away: only a role that its holder has lost does."""
    team = state.policy.teams.get(event.event.team or "")
    for member in event.crew:
        if member.user not in state.directory.row_of:
            yield UnbackedSeat(event.id, member, "left the directory")
        elif set(member.roles or ()) - set(held_roles(state, member.user)):
            task = team.tasks.get(member.task) if team else None
            if task and _roles_rule_out(task.needs, member.user, state):
                yield UnbackedSeat(event.id, member, "lost a role that the task needs")


def _roles_rule_out(condition: Formula, user: str, state: State) -> bool:
    facts = state.facts(None).about(state.directory.row_of[user])
    return _false_by_roles(condition)(*facts)


@lru_cache(maxsize=256)
def _false_by_roles(condition: Formula) -> Test:
    """Whatever else is so: a shift that has ended, or a position, is no loss for good."""
    by_roles = replacing(condition, lambda term, at: term if isinstance(term, (Holds, HoldsIn)) else at.favourable)
    return Compiler().is_false(by_roles)
