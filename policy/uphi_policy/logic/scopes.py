"""The roles that a user holds in scopes, as variables of a circuit.

There is a set of roles for each scope that a term looks at, and one for all scopes together. Where a scope is unknown,
it might be the one that comes nearest to breaking an `exclusive`, so that has a set too.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from itertools import combinations, count
from typing import Any

from uphi_policy.logic.circuit import FALSE, TRUE, Circuit
from uphi_policy.logic.domains import Members
from uphi_policy.logic.roles import HeldRoles
from uphi_policy.logic.space import Space, key_of
from uphi_policy.model.formulas import HoldsIn
from uphi_policy.model.holdings import Holding
from uphi_policy.model.roles import Hierarchy
from uphi_policy.values.schema import ROLE, Attribute

Literals = Mapping[Any, int]


class Scopes:
    def __init__(
        self, circuit: Circuit, space: Space, terms: Sequence[HoldsIn], values_of: Callable[[Attribute], Literals]
    ) -> None:
        """`values_of` says, for each text, whether an attribute is it."""
        self._circuit, self._unscoped = circuit, space.members[key_of(ROLE)].holds
        self.anywhere = Members(circuit, self._unscoped if terms else (), is_set=True)
        self._worst = self._some_roles()
        scopes = {_identity(term.scope): term.scope for term in terms}
        self._names = {key: {each: TRUE} if isinstance(each, str) else values_of(each) for key, each in scopes.items()}
        self._roles = {key: self._some_roles() for key in scopes}
        self._gathered: dict[tuple[object, ...], HeldRoles] = {}
        for one, other in combinations(scopes, 2):
            self._tie(one, other)

    @property
    def literals(self) -> list[int]:
        return [each for roles in (self.anywhere, self._worst, *self._roles.values()) for each in roles.holds.values()]

    def roles_in(self, scope: str | Attribute) -> Members:
        return self._roles[_identity(scope)]

    def outcome(self, term: HoldsIn, is_known: int, is_unknown: int) -> tuple[int, int, int]:
        """Whether it is true, false, and in breach of an `exclusive`. A scope that is blank is neither of the two."""
        circuit, hierarchy, role = self._circuit, term.hierarchy, frozenset([term.role])
        here = self._with(hierarchy, self.roles_in(term.scope), is_known)
        anywhere, worst = (self._with(hierarchy, roles, is_unknown) for roles in (self.anywhere, self._worst))
        has_a_rival = self._with(hierarchy, self.anywhere, FALSE).clash_with(anywhere)
        in_breach = circuit.any_of([-here.lawful, -worst.lawful, has_a_rival])
        surely, perhaps = here.any_of(role), anywhere.any_of(role)
        return circuit.all_of([-in_breach, surely]), circuit.all_of([-in_breach, -surely, -perhaps]), in_breach

    def holdings(self, solution: set[int]) -> Iterator[Holding]:
        found: dict[str, list[Any]] = {}
        for key, roles in self._roles.items():
            for name in (name for name, literal in self._names[key].items() if literal in solution):
                found[name] = roles.values(solution)
        taken = {name for names in self._names.values() for name in names}
        others = (name for number in count(1) if (name := f"elsewhere{number}") not in taken)
        found[next(others)] = self._worst.values(solution)
        placed = {role for roles in found.values() for role in roles}
        found |= {next(others): [role] for role in self.anywhere.values(solution) if role not in placed}
        return ((role, scope) for scope, roles in found.items() for role in roles)

    def _some_roles(self) -> Members:
        roles = Members(self._circuit, self.anywhere.holds, is_set=True)
        for role, held in roles.holds.items():
            self._circuit.require(-held, self.anywhere.holds[role])
        return roles

    def _tie(self, one: Hashable, other: Hashable) -> None:
        """Two scopes with one name have the same roles."""
        circuit, (fewer, more) = self._circuit, sorted([self._names[one], self._names[other]], key=len)
        are_one = circuit.any_of(circuit.all_of([is_it, more.get(name, FALSE)]) for name, is_it in fewer.items())
        for role, held in self._roles[one].holds.items() if are_one != FALSE else ():
            circuit.require_equal(held, self._roles[other].holds[role], are_one)

    def _with(self, hierarchy: Hierarchy, more: Members, when: int) -> HeldRoles:
        """The roles with no scope, and on a condition these too."""
        key, circuit = (id(hierarchy), more, when), self._circuit
        if key not in self._gathered:
            extra = {role: circuit.all_of([held, when]) for role, held in more.holds.items()}
            both = {role: circuit.any_of([held, extra[role]]) for role, held in self._unscoped.items()}
            self._gathered[key] = HeldRoles(circuit, both, hierarchy)
        return self._gathered[key]


def _identity(scope: str | Attribute) -> Hashable:
    """The same in two policies, if they read the same text from the data."""
    return scope if isinstance(scope, str) else (key_of(scope), scope.choices)
