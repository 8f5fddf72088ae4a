"""A role handed on for a while. Like a grant, it is checked against today's policy and directory at every use."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, tzinfo
from typing import Any

from uphi_grammar.errors import RequestError, code
from uphi_policy.directory.directory import BARRED, Directory
from uphi_policy.evaluation.facts import Facts
from uphi_policy.evaluation.single import Compiler
from uphi_policy.model.policy import Policy
from uphi_policy.values import units
from uphi_policy.values.reading import UNKNOWN
from uphi_policy.values.schema import ROLE
from uphi_policy.values.time import show_time, timestamp, to_datetime


@dataclass(frozen=True)
class Delegation:
    id: str
    giver: str
    receiver: str
    role: str
    starts: datetime
    ends: datetime

    def __post_init__(self) -> None:
        texts, times = (self.id, self.giver, self.receiver, self.role), (self.starts, self.ends)
        if not all(isinstance(text, str) for text in texts) or not all(isinstance(time, datetime) for time in times):
            raise RequestError("a delegation takes four texts and two datetimes")

    @property
    def period(self) -> tuple[float, float]:
        return timestamp(self.starts), timestamp(self.ends)

    def __str__(self) -> str:
        until = show_time(self.period[1], self.ends.tzinfo or UTC)
        return f"{self.giver} handed {self.role} to {self.receiver} until {until}"

    def to_dict(self) -> dict[str, Any]:
        starts, ends = map(show_time, self.period)
        return vars(self) | {"starts": starts, "ends": ends}


def in_zone(delegation: Delegation, zone: tzinfo) -> Delegation:
    """With its times in the policy's zone, which is also that of a time that names none."""
    if zone == UTC:
        return delegation
    starts, ends = (to_datetime(timestamp(time, zone), zone) for time in (delegation.starts, delegation.ends))
    return replace(delegation, starts=starts, ends=ends)


@dataclass(frozen=True)
class Lending:
    policy: Policy
    directory: Directory
    compiler: Compiler
    delegations: Mapping[str, Sequence[Delegation]]  # by receiver, oldest first

    def with_borrowed(self, user: str, facts: Facts) -> tuple[Facts, list[Delegation]]:
        """The facts with the roles that the user has been handed, and the delegations that these come from."""
        borrowed: list[Delegation] = []
        for delegation in self.delegations.get(user, ()):
            (starts, ends), now = delegation.period, facts.now()
            # The policy may allow less time today than it did then.
            if starts <= now < ends and not self._fault(delegation, facts, borrowed, now - starts):
                borrowed.append(delegation)
        if not borrowed:
            return facts, []
        roles = (*facts.user[ROLE.name][facts.row], *(delegation.role for delegation in borrowed))
        return replace(facts, user={**facts.user, ROLE.name: {facts.row: roles}}), borrowed

    def refusal(self, delegation: Delegation, facts: Facts) -> str | None:
        """Why it may not be made now. Delegations that are only dormant count against an `exclusive` too."""
        for user in (delegation.giver, delegation.receiver):
            if user not in self.directory.row_of:
                return f"there is no user {code(user)}"
        row, (starts, ends) = self.directory.row_of[delegation.receiver], delegation.period
        others = [other for other in self.delegations.get(delegation.receiver, ()) if other.period[1] > starts]
        return self._fault(delegation, replace(facts, row=row), others, round(ends - starts, 3))

    def giver_holds_it(self, delegation: Delegation) -> bool:
        """In the directory, so that what was handed on cannot be handed on again."""
        row, roles = self.directory.row_of.get(delegation.giver), self.policy.hierarchy
        if row is None or self.directory.columns[BARRED][row] or delegation.role not in roles.names:
            return False
        return roles.holds(self.directory.roles[row], delegation.role)

    def _fault(self, delegation: Delegation, facts: Facts, others: Sequence[Delegation], seconds: float) -> str | None:
        """`facts` are about the receiver, with their own roles only."""
        role, own = code(delegation.role), facts.user[ROLE.name][facts.row]
        if not (terms := [each for each in self.policy.delegables if each.role == delegation.role]):
            return f"the policy does not let {role} be handed on"
        if delegation.giver == delegation.receiver:
            return "nobody can hand a role to themselves"
        if not self.giver_holds_it(delegation):
            return f"{code(delegation.giver)} does not hold {role} in their own right"
        about_them = Facts(facts.world, facts.user, facts.row, clock=facts.now())  # and about no request
        if own is UNKNOWN or not (terms := [each for each in terms if self.compiler.is_true(each.to)(about_them)]):
            return f"the policy does not let {role} be handed to {code(delegation.receiver)}"
        if seconds > (longest := max(each.seconds for each in terms)):
            return f"{role} may be handed on for {units.show_duration(longest)} at most"
        if clash := self.policy.hierarchy.clash([*own, *(other.role for other in others), delegation.role]):
            return f"{code(delegation.receiver)} would hold both {clash[1]} and {clash[2]}, which are exclusive"
        return None
