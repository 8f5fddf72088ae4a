"""The roles that a user holds in scopes, as variables of a circuit.

There is a set of roles for each scope that a term looks at, and one for all scopes together. Where a scope is unknown,
it might be the one that comes nearest to breaking an `exclusive`, so that has a set too. So have the
places that a resource might lie in, where a parent is not known.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain, combinations, count
from typing import Any

from uphi_policy.logic.circuit import FALSE, TRUE, Circuit
from uphi_policy.logic.domains import Members
from uphi_policy.logic.roles import HeldRoles
from uphi_policy.logic.space import Space, key_of
from uphi_policy.model.formulas import HoldsIn
from uphi_policy.model.holdings import Holding, Holdings
from uphi_policy.model.roles import Hierarchy
from uphi_policy.values.schema import ROLE, Attribute, is_lineage

Literals = Mapping[Any, int]

_RESOURCE = object()


class Scopes:
    def __init__(
        self, circuit: Circuit, space: Space, terms: Sequence[HoldsIn], values_of: Callable[[Attribute], Literals]
    ) -> None:
        """`values_of` says, for each text, whether an attribute is it."""
        self._circuit, self._unscoped = circuit, space.members[key_of(ROLE)]
        self._anywhere = Members(circuit, self._unscoped.holds if terms else (), is_set=True)
        self._worst, self._lost = self._some_roles(), self._some_roles()
        scopes = {_identity(term.scope): term.scope for term in terms}
        texts = {key: each for key, each in scopes.items() if key is not _RESOURCE}
        self._names = {key: {each: TRUE} if isinstance(each, str) else values_of(each) for key, each in texts.items()}
        self._roles = {key: self._some_roles() for key in scopes}
        spare = set(chain(*space.spare.values()))
        self._mentioned = {name for names in self._names.values() for name in names} - spare
        self._equalities: dict[tuple[object, ...], int] = {}
        self.breaches: list[int] = []  # of an `exclusive`, in a scope that a term looks at
        self._gathered: dict[tuple[object, ...], HeldRoles] = {}
        for one, other in combinations(texts, 2):
            self._tie(one, other)

    @property
    def literals(self) -> list[int]:
        sets = self._anywhere, self._worst, self._lost, *self._roles.values()
        return [each for roles in sets for each in roles.holds.values()]

    def _roles_in(self, scope: str | Attribute) -> Members:
        return self._roles[_identity(scope)]

    def outcome(self, term: HoldsIn, is_known: int, is_unknown: int, is_lost: int) -> tuple[int, int]:
        """Whether it is true, and whether false. A blank is neither known nor unknown."""
        circuit, role, held = self._circuit, frozenset([term.role]), partial(self._with, term.hierarchy)
        here, anywhere = (self._roles_in(term.scope), is_known), (self._anywhere, is_unknown)
        if is_lineage(term.scope):
            at_most = held(here, anywhere, (self._lost, is_lost))
            in_breach = -at_most.lawful
        else:
            at_most = held(here, anywhere)
            in_breach = circuit.any_of([-held(here, (self._worst, is_unknown)).lawful, held().clash_with(at_most)])
        verdicts = held(here).any_of(role), -at_most.any_of(role)
        true, false = (circuit.all_of([-in_breach, each]) for each in verdicts)
        self.breaches.append(in_breach)
        return true, false

    def holdings(self, solution: set[int], own_place: str, lost_place: str) -> Iterator[Holding]:
        """Those of an example, whose resource is the first place and might lie in the second."""
        found: dict[str, list[Any]] = {lost_place: self._lost.values(solution)}
        for key, roles in self._roles.items():
            for name in (name for name, holds in self._names.get(key, {own_place: TRUE}).items() if holds in solution):
                found[name] = roles.values(solution)
        taken = {name for names in self._names.values() for name in names}
        others = (name for number in count(1) if (name := f"elsewhere{number}") not in taken)
        found[next(others)] = self._worst.values(solution)
        placed = {role for roles in found.values() for role in roles}
        found |= {next(others): [role] for role in self._anywhere.values(solution) if role not in placed}
        return ((role, scope) for scope, roles in found.items() for role in roles)

    def are(self, holdings: Holdings, hierarchy: Hierarchy) -> int:
        """The user's holdings are these, as far as the hierarchy and the terms can tell."""
        circuit, scoped = self._circuit, {scope: roles for scope, roles in holdings.items() if scope is not None}
        unnamed = {(), *(roles for scope, roles in scoped.items() if scope not in self._mentioned)}

        def one_of(roles: Members, choices: Iterable[tuple[str, ...]]) -> int:
            return circuit.any_of(self._are(roles, each, hierarchy) for each in choices)

        facts = [self._are(self._unscoped, holdings[None], hierarchy), one_of(self._worst, {(), *scoped.values()})]
        facts.append(self._are(self._anywhere, tuple(sorted(set(chain(*scoped.values())))), hierarchy))
        for key, names in self._names.items():
            for name, is_it in names.items():
                choices = [scoped.get(name, ())] if name in self._mentioned else unnamed
                facts.append(circuit.any_of([-is_it, one_of(self._roles[key], choices)]))
        in_places = frozenset(roles for scope, roles in scoped.items() if ":" in scope)
        for roles in filter(None, [self._lost, self._roles.get(_RESOURCE)]):
            facts.append(self._are_some_of(roles, in_places, hierarchy))
        return circuit.all_of(facts)

    def _are(self, roles: Members, direct: tuple[str, ...], hierarchy: Hierarchy) -> int:
        if (key := (id(hierarchy), roles, direct)) not in self._equalities:
            self._equalities[key] = self._come_with(roles, {direct: TRUE}, hierarchy)
        return self._equalities[key]

    def _are_some_of(self, roles: Members, choices: frozenset[tuple[str, ...]], hierarchy: Hierarchy) -> int:
        if (key := (id(hierarchy), roles, choices)) not in self._equalities:
            self._equalities[key] = self._come_with(
                roles, {each: self._circuit.variable() for each in choices}, hierarchy
            )
        return self._equalities[key]

    def _come_with(self, roles: Members, chosen: Mapping[tuple[str, ...], int], hierarchy: Hierarchy) -> int:
        """The roles are those that come with the chosen ones."""
        circuit, held = self._circuit, HeldRoles(self._circuit, roles.holds, hierarchy)
        are_equal: list[int] = []
        for role in held.direct:
            has_it = held.any_of(frozenset([role]))
            should = circuit.any_of(literal for direct, literal in chosen.items() if hierarchy.holds(direct, role))
            are_equal += circuit.any_of([-has_it, should]), circuit.any_of([has_it, -should])
        return circuit.all_of(are_equal)

    def _some_roles(self) -> Members:
        roles = Members(self._circuit, self._anywhere.holds, is_set=True)
        for role, held in roles.holds.items():
            self._circuit.require(-held, self._anywhere.holds[role])
        return roles

    def _tie(self, one: Hashable, other: Hashable) -> None:
        """Two scopes with one name have the same roles."""
        circuit, (fewer, more) = self._circuit, sorted([self._names[one], self._names[other]], key=len)
        are_one = circuit.any_of(circuit.all_of([is_it, more.get(name, FALSE)]) for name, is_it in fewer.items())
        for role, held in self._roles[one].holds.items() if are_one != FALSE else ():
            circuit.require_equal(held, self._roles[other].holds[role], are_one)

    def _with(self, hierarchy: Hierarchy, *more: tuple[Members, int]) -> HeldRoles:
        """The roles with no scope, and some more, each on a condition."""
        key, circuit = (id(hierarchy), *more), self._circuit
        if key not in self._gathered:
            gathered = {
                role: circuit.any_of([held, *(circuit.all_of([roles.holds[role], when]) for roles, when in more)])
                for role, held in self._unscoped.holds.items()
            }
            self._gathered[key] = HeldRoles(circuit, gathered, hierarchy)
        return self._gathered[key]


def _identity(scope: str | Attribute) -> Hashable:
    """The same in two policies, if they read the same text from the data."""
    if is_lineage(scope):
        return _RESOURCE
    return scope if isinstance(scope, str) else (key_of(scope), scope.choices)
