"""Questions about every possible user and request, answered by a SAT solver without expanding anything.

Patterns, places, "now" and the application's predicates are known only in part. The prover then allows more than
can really happen, so "impossible" is always true. An example adds the assumption `real`, which ties those terms to
actual values, so an example is always true as well.
"""

import time
from collections.abc import Iterable, Sequence
from functools import cached_property

from uphi_policy.logic.calendar import Calendar
from uphi_policy.logic.circuit import FALSE, TRUE, Circuit
from uphi_policy.logic.domains import Members, Scale
from uphi_policy.logic.places import Places
from uphi_policy.logic.space import Key, Space, key_of
from uphi_policy.model import formulas
from uphi_policy.model.formulas import (
    And,
    Compare,
    Constant,
    Custom,
    During,
    Formula,
    Has,
    Inside,
    Link,
    Matches,
    Named,
    Not,
    OneOf,
    Or,
    Reach,
    Term,
    When,
)
from uphi_policy.model.roles import Hierarchy
from uphi_policy.values.names import fold
from uphi_policy.values.schema import BUILT_IN, LATITUDE, ROLE, Attribute, Kind, Scalar, Scope
from uphi_policy.values.time import FromNow

CONFLICT_BUDGET = 50_000  # for one question; counted, not timed, so that every machine gives the same answer


class Undecided(Exception):
    """The budget ran out."""


class Prover:
    def __init__(
        self,
        hierarchy: Hierarchy,
        about: Iterable[Formula],
        *,
        more_roles: Iterable[str] = (),
        has_event: bool = True,
        now: float | None = None,
    ) -> None:
        """Only the terms of `about` can be asked about."""
        self.hierarchy, self.has_event = hierarchy, has_event
        self.now = float(int(time.time())) if now is None else now
        self.circuit = circuit = Circuit()
        self.terms = terms = formulas.terms(*about)
        self.calendar = Calendar(circuit, terms, self.now)
        self.space = Space(circuit, terms, dict.fromkeys([*_roles_in(terms), *more_roles]), self.calendar)
        self.places = Places(circuit, [term for term in terms if isinstance(term, (Reach, Inside))])
        self.real = circuit.variable()
        self.complete = circuit.variable()  # the request gives every attribute that is not optional
        self.answers: dict[Custom, tuple[int, int]] = {}  # what a predicate says, and whether it fails instead
        self._event_is_nowhere = self._avoidable() if has_event else TRUE
        self._is_tied = False
        self._given: dict[Key, int] = {}
        self._verdicts: dict[Formula, tuple[int, int]] = {}
        for term in terms:
            self._verdicts[term] = self._term(term)

    def true(self, formula: Formula) -> int:
        return self._verdict(formula)[0]

    def false(self, formula: Formula) -> int:
        """Not the opposite of `true`: an unknown is neither."""
        return self._verdict(formula)[1]

    @cached_property
    def lawful(self) -> int:
        return self.lawful_under(self.hierarchy)

    def lawful_under(self, hierarchy: Hierarchy) -> int:
        """The user breaks no `exclusive`."""
        roles = self.space.members.get(key_of(ROLE))
        groups: dict[int, dict[str, list[int]]] = {}
        for role, literal in roles.holds.items() if roles else ():
            for group, member in hierarchy.exclusive_below.get(str(role), ()):
                groups.setdefault(group, {}).setdefault(member, []).append(literal)
        clashes = []
        for members in groups.values():
            earlier = FALSE
            for held in map(self.circuit.any_of, members.values()):
                clashes.append(self.circuit.all_of([earlier, held]))
                earlier = self.circuit.any_of([earlier, held])
        return -self.circuit.any_of(clashes)

    def tie_to_the_world(self) -> None:
        """Makes `real` choose a real place and time. Done only for a witness, since it is costly."""
        if not self._is_tied:
            self._is_tied = True
            self.places.tie_to_the_map(self.real)
            self.calendar.tie_to_the_clock(self.real)

    def possible(self, *literals: int) -> bool:
        answer = self.circuit.solve(literals, CONFLICT_BUDGET)
        if answer is None:
            raise Undecided
        return answer

    def can_hold(self, *literals: int) -> bool:
        """Is it possible for a lawful user and a complete request?"""
        return self.possible(self.lawful, self.complete, *literals)

    def given(self, attribute: Attribute) -> int:
        """The attribute is there. An empty set is; a user's set always is."""
        key, filled = key_of(attribute), self.space.domain(attribute).filled
        if key not in self._given:
            is_set = attribute.kind is Kind.SET
            self._given[key] = (
                filled if not is_set else TRUE if attribute.scope is Scope.USER else self.circuit.variable()
            )
            self.circuit.require(-filled, self._given[key])
            if attribute in BUILT_IN:
                self.circuit.require(self._given[key])
            if attribute.scope is Scope.EVENT and not self.has_event:
                self.circuit.require(-self._given[key])
        return self._given[key]

    def _verdict(self, formula: Formula) -> tuple[int, int]:
        match formula:
            case Constant(value):
                return (TRUE, FALSE) if value else (FALSE, TRUE)
            case Not(operand):
                return self._verdict(operand)[::-1]
            case And(operands) | Or(operands):
                true, false = zip(*map(self._verdict, operands), strict=True) if operands else ((), ())
                every, some = self.circuit.all_of, self.circuit.any_of
                return (every(true), some(false)) if isinstance(formula, And) else (some(true), every(false))
            case Named(_, operand) if formula not in self._verdicts:
                self._verdicts[formula] = self._verdict(operand)
        return self._verdicts[formula]

    def _term(self, term: Term) -> tuple[int, int]:
        read = [attribute for attribute in formulas.attributes_of(term) if attribute != LATITUDE]
        holds = self.circuit.all_of([self._holds(term), *map(self.given, read)])
        unknowns = [self._unknown(attribute) for attribute in read]
        if isinstance(term, Custom):
            unknowns.append(self.circuit.all_of([self.answers[term][1], *map(self.given, read)]))
        if isinstance(term, Reach) and term.site is None and not (term.by_time and self.has_event):
            unknowns.append(self._event_is_nowhere)
        known = -self.circuit.any_of(unknowns)
        return self.circuit.all_of([known, holds]), self.circuit.all_of([known, -holds])

    def _unknown(self, attribute: Attribute) -> int:
        ill_typed = FALSE
        if attribute.kind is Kind.CHOICE:
            holds = self.space.members[key_of(attribute)].holds
            ill_typed = self.circuit.any_of(
                literal for value, literal in holds.items() if value not in attribute.choices
            )
        if attribute.scope is Scope.USER:
            self.circuit.require(-ill_typed)  # the directory would not load
            return FALSE
        unknown = self.circuit.any_of([ill_typed, FALSE if attribute.optional else -self.given(attribute)])
        if attribute.scope is not Scope.EVENT or self.has_event:
            self.circuit.require(-self.complete, -unknown)
        return unknown

    def _avoidable(self) -> int:
        """A cause of unknowns that a complete request does not have."""
        return self.circuit.all_of([self.circuit.variable(), -self.complete])

    def _holds(self, term: Term) -> int:
        match term:
            case Reach() | Inside():
                return self.places.literals[term]
            case When() | During():  # an attribute's hours may be any
                return self.calendar.literals.get(term) or self.circuit.variable()
            case Custom():
                self.answers[term] = self.circuit.variable(), self._avoidable()
                return self.answers[term][0]
            case Link():
                return self._link(term)
            case Has(attribute, even_empty):
                return TRUE if even_empty else self.space.domain(attribute).filled
            case Matches():
                return self._matches(term)
        domain = self.space.domain(term.attribute)
        if isinstance(term, OneOf):
            if isinstance(domain, Members):
                return domain.any_of(term.values)
            return self.circuit.any_of(domain.compare("==", float(value)) for value in term.values)
        assert isinstance(domain, Scale)
        return self._compare(term, domain)

    def _compare(self, term: Compare, scale: Scale) -> int:
        if not isinstance(term.bound, FromNow):
            return scale.compare(term.order, term.bound)
        literal = scale.compare_with_now(term.order, term.bound)
        for instant, is_then in self.calendar.instants.items():
            self.circuit.require_equal(literal, scale.compare(term.order, term.bound.at(instant)), is_then)
        return literal

    def _matches(self, term: Matches) -> int:
        key, literal = key_of(term.attribute), self.circuit.variable()
        for value, holds in self.space.members[key].holds.items():
            when = self.real if value in self.space.spare[key] else TRUE
            self.circuit.require(-when, -holds, literal if term.test(str(value)) else -literal)
        return literal

    def _link(self, link: Link) -> int:
        if key_of(link.left) in self.space.scales:
            return self.space.scales[key_of(link.left)].compare_with(
                link.relation, self.space.scales[key_of(link.right)]
            )

        def members(attribute: Attribute) -> dict[Scalar, int]:
            def keys(value: Scalar) -> Sequence[Scalar]:
                held = link.hierarchy.held([str(value)]) if link.hierarchy and attribute == ROLE else [value]
                return [fold(str(each)) for each in held] if link.folded else held

            return self.space.members[key_of(attribute)].grouped(keys)

        left, right, circuit = members(link.left), members(link.right), self.circuit
        if link.relation == "meets":
            related = circuit.any_of(circuit.all_of([left.get(key, FALSE), holds]) for key, holds in right.items())
        else:
            related = circuit.all_of(circuit.any_of([left.get(key, FALSE), -holds]) for key, holds in right.items())
        if not link.folded or key_of(link.left) not in self.space.lacks_spellings:
            return related
        # Text has spellings that fold alike and are not in the space.
        literal = circuit.variable()
        circuit.require_equal(literal, related, self.real)
        return literal


def _roles_in(terms: Sequence[Term]) -> Iterable[str]:
    """Whoever holds other roles looks the same as someone who holds, directly, those of these that they imply."""
    for term in terms:
        if isinstance(term, OneOf) and term.attribute == ROLE:
            yield from map(str, term.named or sorted(term.values, key=str))
        elif isinstance(term, Link) and term.hierarchy:
            yield from term.hierarchy.names
