"""A role handed on for a while. Like a grant, it is checked against today's policy and directory at every use."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, tzinfo
from typing import TYPE_CHECKING, Any

from uphi_grammar.errors import RequestError, code
from uphi_policy.evaluation.compiler import Compiler
from uphi_policy.evaluation.facts import Facts
from uphi_policy.model.policy import Policy
from uphi_policy.values import units
from uphi_policy.values.reading import UNKNOWN, describe
from uphi_policy.values.schema import ROLE
from uphi_policy.values.time import show_time, timestamp, to_datetime

if TYPE_CHECKING:
    from uphi_policy.directory.directory import Directory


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
    if not isinstance(delegation, Delegation):
        raise RequestError(f"expected a `Delegation`, found {describe(delegation)}", help="pass several as `*several`")
    if zone == UTC:
        return delegation
    starts, ends = (to_datetime(timestamp(time, zone), zone) for time in (delegation.starts, delegation.ends))
    return replace(delegation, starts=starts, ends=ends)


@dataclass(frozen=True)
class Lending:
    policy: Policy
    users: "Directory | None"
    compiler: Compiler
    delegations: Mapping[str, Sequence[Delegation]]  # by receiver, oldest first

    def with_borrowed(self, facts: Facts) -> tuple[Facts, list[Delegation]]:
        """The facts with the roles that the user has been handed, and the delegations that these come from."""
        borrowed: list[Delegation] = []
        for delegation in self.delegations.get(facts.user_id, ()):
            starts, ends = delegation.period
            # The policy may allow less time today than it did then.
            if starts <= facts.now < ends and not self._fault(delegation, facts, borrowed, facts.now - starts):
                borrowed.append(delegation)
        return facts.with_roles(map(self._role, borrowed)) if borrowed else facts, borrowed

    def refusal(self, delegation: Delegation, facts: Facts) -> str | None:
        """Why it may not be made now. Delegations that are only dormant count against an `exclusive` too."""
        row_of = {} if self.users is None else self.users.row_of
        for user in (delegation.giver, delegation.receiver):
            if user not in row_of:
                return f"there is no user {code(user)}"
        starts, ends = delegation.period
        others = [other for other in self.delegations.get(delegation.receiver, ()) if other.period[1] > starts]
        return self._fault(delegation, facts.about(row_of[delegation.receiver]), others, round(ends - starts, 3))

    def giver_holds_it(self, delegation: Delegation) -> bool:
        """In the directory, so that what was handed on cannot be handed on again."""
        hierarchy, role = self.policy.hierarchy, self._role(delegation)
        if self.users is None or delegation.giver not in self.users.row_of or role not in hierarchy.names:
            return False
        own = self.users.roles[self.users.row_of[delegation.giver]]
        return hierarchy.holds(own, role) and not hierarchy.clash(own)

    def _role(self, delegation: Delegation) -> str:
        return self.policy.hierarchy.names.find(delegation.role) or delegation.role

    def _fault(self, delegation: Delegation, facts: Facts, others: Sequence[Delegation], seconds: float) -> str | None:
        """`facts` are about the receiver, with their own roles only."""
        role, own = self._role(delegation), facts.value(ROLE)
        terms = [each for each in self.policy.delegables if each.role == role]
        if not terms:
            return f"the policy does not let {code(role)} be handed on"
        if delegation.giver == delegation.receiver:
            return "nobody can hand a role to themselves"
        if not self.giver_holds_it(delegation):
            return f"{code(delegation.giver)} does not hold {code(role)} in their own right"
        terms = [each for each in terms if self.compiler.is_true(each.to)(*facts.of_the_user())]
        if own is UNKNOWN or not terms:
            return f"the policy does not let {code(role)} be handed to {code(delegation.receiver)}"
        if seconds > (longest := max(each.seconds for each in terms)):
            return f"{code(role)} may be handed on for {units.show_duration(longest)} at most"
        if clash := self.policy.hierarchy.clash([*own, *map(self._role, others), role]):
            return f"{code(delegation.receiver)} would hold both {clash[1]} and {clash[2]}, which are exclusive"
        return None
