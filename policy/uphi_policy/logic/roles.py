"""What the roles in a user's data come to under one hierarchy, as gates of a circuit."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from uphi_policy.logic.circuit import FALSE, Circuit
from uphi_policy.logic.domains import grouped
from uphi_policy.model.roles import Hierarchy
from uphi_policy.model.seniors import seniors_first

_FEW = 64  # roles in the space, each of which can be tried for each term


class HeldRoles:
    def __init__(self, circuit: Circuit, written: Mapping[Any, int], hierarchy: Hierarchy) -> None:
        self._circuit, self._hierarchy = circuit, hierarchy
        names = hierarchy.names
        self.direct = grouped(circuit, written, names.find)
        self.undeclared = grouped(circuit, written, lambda text: None if names.find(text) else names.key(text))
        self._held: dict[str, int] = {}

    def any_of(self, roles: frozenset[str]) -> int:
        """The user holds one of them, directly or not."""
        if len(self.direct) > _FEW:
            return self._circuit.any_of(map(self._through_parents, sorted(roles)))
        seniors = self._hierarchy.seniors(roles)
        return self._circuit.any_of(held for role, held in self.direct.items() if role in seniors)

    @cached_property
    def lawful(self) -> int:
        """The user breaks no `exclusive`."""
        return -self.clash_with(self)

    def clash_with(self, other: "HeldRoles") -> int:
        """A role of these and a role of the others come with different members of an `exclusive`."""
        clashes = []
        for ours, theirs in dict.fromkeys([(self, other), (other, self)]):
            for group, members in ours._exclusive_members.items():
                earlier = FALSE
                for member, held in members.items():
                    clashes.append(self._circuit.all_of([earlier, theirs._exclusive_members[group][member]]))
                    earlier = self._circuit.any_of([earlier, held])
        return self._circuit.any_of(clashes)

    @cached_property
    def _exclusive_members(self) -> dict[int, dict[str, int]]:
        """For each `exclusive`, whether each of its roles is held."""
        groups: dict[int, dict[str, list[int]]] = {}
        for role, literal in self.direct.items():
            for group, member in self._hierarchy.exclusive_below.get(role, ()):
                groups.setdefault(group, {}).setdefault(member, []).append(literal)
        any_of = self._circuit.any_of
        return {group: {member: any_of(held) for member, held in each.items()} for group, each in groups.items()}

    def _through_parents(self, role: str) -> int:
        parents = self._hierarchy.parents
        for each in seniors_first(role, parents, self._held):
            above = map(self._held.__getitem__, parents[each])
            self._held[each] = self._circuit.any_of([self.direct.get(each, FALSE), *above])
        return self._held[role]
