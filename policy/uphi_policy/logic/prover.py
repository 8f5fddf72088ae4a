"""Questions about every possible user and request, answered by a SAT solver without expanding anything.

Patterns, places, "now" and the application's predicates are known only in part. The prover then allows more than
can really happen, so "impossible" is always true. An example adds the assumption `real`, which ties those terms to
actual values, so an example is always true as well.
"""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import repeat
from typing import Any

from uphi_policy.logic.calendar import Calendar
from uphi_policy.logic.circuit import FALSE, TRUE, Circuit
from uphi_policy.logic.domains import Scale, grouped
from uphi_policy.logic.lineage import Lineages, telling_names
from uphi_policy.logic.places import Places
from uphi_policy.logic.roles import HeldRoles
from uphi_policy.logic.scopes import Scopes
from uphi_policy.logic.space import Key, Space, has_a_domain, key_of
from uphi_policy.model import formulas
from uphi_policy.model.formulas import (
    And,
    ByName,
    Compare,
    Constant,
    Custom,
    During,
    Formula,
    Has,
    Holds,
    HoldsIn,
    Inside,
    Link,
    Matches,
    Named,
    Not,
    OneOf,
    Only,
    Or,
    Reach,
    Term,
    Under,
    When,
    Within,
)
from uphi_policy.model.policy import Rule
from uphi_policy.model.roles import Hierarchy
from uphi_policy.values.schema import (
    BUILT_IN,
    EVERYTHING,
    ROLE,
    Attribute,
    Kind,
    Scope,
    Seen,
    is_lineage,
)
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
        seen: Seen = EVERYTHING,
        now: float | None = None,
    ) -> None:
        """Only the terms of `about` can be asked about. Nothing is given of what is not `seen`."""
        self.hierarchy, self._seen = hierarchy, seen
        self.now = float(int(time.time())) if now is None else now
        self.circuit = circuit = Circuit(may_rest=True)
        self.terms = terms = formulas.terms(*about)
        terms += telling_names(terms)
        self.calendar = Calendar(circuit, terms, self.now)
        self.space = Space(circuit, terms, dict.fromkeys([*_roles_in(terms), *more_roles]), self.calendar)
        self.places = Places(circuit, [term for term in terms if isinstance(term, (Reach, Inside))])
        self.real = circuit.variable()
        self.complete = circuit.variable()  # the request gives every attribute that is not optional
        self.answers: dict[Custom, tuple[int, int]] = {}  # what a predicate says, and whether it fails instead
        self._event_is_nowhere = self._avoidable()
        self._is_tied = False
        self._given: dict[Key, int] = {}
        self._unknown: dict[Attribute, int] = {}
        self._choices: dict[Attribute, dict[str, int]] = {}
        self._roles: dict[int, HeldRoles] = {}  # by identity, since equal hierarchies may differ in `exclusive`
        self._admit_only_readable_users()
        self.lineages = Lineages(circuit, self.space, terms, real=self.real, complete=self.complete)
        self.scopes = Scopes(circuit, self.space, [term for term in terms if isinstance(term, HoldsIn)], self._values)
        self._outcomes = {term: self._outcome(term) for term in terms if not isinstance(term, HoldsIn)}
        self._verdicts: dict[tuple[Formula, Seen], tuple[int, int]] = {}
        for term in terms:  # reading an attribute says what a complete request is, which every question needs
            self.true(term)

    def true(self, formula: Formula, seen: Seen | None = None) -> int:
        return self._verdict(formula, seen or self._seen)[0]

    def false(self, formula: Formula, seen: Seen | None = None) -> int:
        """Not the opposite of `true`: an unknown is neither."""
        return self._verdict(formula, seen or self._seen)[1]

    def applies(self, rule: Rule, seen: Seen | None = None) -> int:
        """It covers the request, and a permit is true or a forbid is not false."""
        holds = self.true(rule.when, seen) if rule.effect == "permit" else -self.false(rule.when, seen)
        return self.circuit.all_of([self.true(rule.target.condition), holds])

    @property
    def lawful(self) -> int:
        return self.roles_under(self.hierarchy).lawful

    def roles_under(self, hierarchy: Hierarchy) -> HeldRoles:
        if id(hierarchy) not in self._roles:
            self._roles[id(hierarchy)] = HeldRoles(self.circuit, self.space.members[key_of(ROLE)].holds, hierarchy)
        return self._roles[id(hierarchy)]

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
            self._given[key] = filled
            if attribute.kind is Kind.SET:
                self._given[key] = TRUE if attribute.scope is Scope.USER else self.circuit.variable()
            self.circuit.require(-filled, self._given[key])
            if attribute in BUILT_IN:
                self.circuit.require(self._given[key])
            elif attribute.scope not in self._seen:
                self.circuit.require(-self._given[key])
        return self._given[key]

    def _verdict(self, formula: Formula, seen: Seen) -> tuple[int, int]:
        match formula:
            case Constant(value):
                return (TRUE, FALSE) if value else (FALSE, TRUE)
            case Not(operand):
                return self._verdict(operand, seen)[::-1]
            case And(operands) | Or(operands):
                verdicts = list(map(self._verdict, operands, repeat(seen)))
                true, false = [each[0] for each in verdicts], [each[1] for each in verdicts]
                every, some = self.circuit.all_of, self.circuit.any_of
                return (every(true), some(false)) if isinstance(formula, And) else (some(true), every(false))
        if (verdict := self._verdicts.get((formula, seen))) is None:
            verdict = self._verdict(formula.operand, seen) if isinstance(formula, Named) else self._term(formula, seen)
            self._verdicts[formula, seen] = verdict
        return verdict

    def _term(self, term: Term, seen: Seen) -> tuple[int, int]:
        given, unknowns = [], []
        for attribute in formulas.attributes_of(term):
            if attribute.scope not in seen:
                given.append(FALSE)
                unknowns.append(FALSE if attribute.optional else TRUE)
            elif has_a_domain(attribute):
                given.append(self.given(attribute))
                unknowns.append(self._is_unknown(attribute))
        if isinstance(term, HoldsIn):
            return self._holds_in(term, self.circuit.all_of(given), self.circuit.any_of(unknowns))
        holds, fails = self._outcomes[term]
        if isinstance(term, Reach) and term.site is None:
            fails = TRUE if Scope.EVENT not in seen else FALSE if term.by_time else self._event_is_nowhere
        known = -self.circuit.any_of([*unknowns, self.circuit.all_of([fails, *given])])
        holds = self.circuit.all_of([holds, *given])
        return self.circuit.all_of([known, holds]), self.circuit.all_of([known, -holds])

    def _holds_in(self, term: HoldsIn, is_given: int, is_unknown: int) -> tuple[int, int]:
        nesting = term.scope.nesting if isinstance(term.scope, Attribute) and is_lineage(term.scope) else None
        is_lost = self.lineages.is_lost(nesting) if nesting else FALSE
        return self.scopes.outcome(term, self.circuit.all_of([is_given, -is_unknown]), is_unknown, is_lost)

    def _is_unknown(self, attribute: Attribute) -> int:
        if attribute not in self._unknown:
            may_be_absent = attribute.optional or attribute.scope is Scope.USER
            is_hidden = self.lineages.hides(attribute) if attribute.nesting else FALSE
            is_missing = self.circuit.all_of([-self.given(attribute), is_hidden if may_be_absent else TRUE])
            causes = [self._is_no_choice(attribute), is_missing]
            self._unknown[attribute] = self.circuit.any_of(causes)
            self.circuit.require(-self.complete, -self._unknown[attribute])
        return self._unknown[attribute]

    def _is_no_choice(self, attribute: Attribute) -> int:
        if attribute.kind is not Kind.CHOICE:
            return FALSE
        holds = self.space.members[key_of(attribute)].holds
        return self.circuit.any_of(holds[text] for text in holds if attribute.choices.find(str(text)) is None)

    def _admit_only_readable_users(self) -> None:
        """No directory holds a value that every policy refuses."""
        for declarations in self.space.attributes.values():
            if next(iter(declarations)).scope is Scope.USER:
                self.circuit.require(*(-self._is_no_choice(attribute) for attribute in declarations))

    def _values(self, attribute: Attribute) -> Mapping[Any, int]:
        """For each value as its policy reads it, whether the attribute is or holds it."""
        members = self.space.members[key_of(attribute)]
        if attribute.kind is not Kind.CHOICE:
            return members.holds
        if attribute not in self._choices:
            self._choices[attribute] = members.grouped(attribute.choices.find)
        return self._choices[attribute]

    def _avoidable(self) -> int:
        """A cause of unknowns that a complete request does not have."""
        return self.circuit.all_of([self.circuit.variable(), -self.complete])

    def _outcome(self, term: Any) -> tuple[int, int]:
        """With all that it reads given: whether it holds, and whether it is unknown even so."""
        if isinstance(term, Custom):
            self.answers[term] = self.circuit.variable(), self._avoidable()
            return self.answers[term]
        if isinstance(term, Link):
            return self._link(term)
        if isinstance(term, Under):
            return self.lineages.outcome(term)
        return self._holds(term), FALSE

    def _holds(
        self, term: OneOf | Holds | Compare | When | During | Has | Matches | Only | Within | Reach | Inside
    ) -> int:
        match term:
            case Reach() | Inside():
                return self.places.literals[term]
            case When() | During():  # an attribute's hours may be any
                return self.calendar.literals.get(term) or self.circuit.variable()
            case Holds(roles, hierarchy):
                return self.roles_under(hierarchy).any_of(roles)
            case Has(attribute, even_empty):
                return TRUE if even_empty else self.space.domain(attribute).filled
            case Matches():
                return self._matches(term)
            case Only(attribute, allowed):
                return -self._some_value(attribute, lambda value: value not in allowed)
            case Within(attribute, networks):
                return self._some_value(attribute, networks.covers)
            case Compare():
                return self._compare(term, self.space.scales[key_of(term.attribute)])
        if scale := self.space.scales.get(key_of(term.attribute)):
            return self.circuit.any_of(scale.compare("==", float(value)) for value in term.values)
        literals = self._values(term.attribute)
        return self.circuit.any_of(literals.get(value, FALSE) for value in term.values)

    def _some_value(self, attribute: Attribute, test: Callable[[Any], bool]) -> int:
        return self.circuit.any_of(holds for value, holds in self._values(attribute).items() if test(value))

    def _compare(self, term: Compare, scale: Scale) -> int:
        if not isinstance(term.bound, FromNow):
            return scale.compare(term.order, term.bound)
        literal = scale.compare_with_now(term.order, term.bound)
        for instant, is_then in self.calendar.instants.items():
            self.circuit.require_equal(literal, scale.compare(term.order, term.bound.at(instant)), is_then)
        return literal

    def _matches(self, term: Matches) -> int:
        """A spare value stands for texts that match and for texts that do not, but in an example it is itself."""
        circuit, values = self.circuit, self._values(term.attribute)
        spare = {value: values[value] for value in self.space.spare[key_of(term.attribute)] if value in values}
        known = circuit.any_of(holds for value, holds in values.items() if term.test(value) and value not in spare)
        free = circuit.variable()
        circuit.require_equal(free, circuit.any_of(spare[value] for value in filter(term.test, spare)), self.real)
        return circuit.any_of([known, circuit.all_of([free, circuit.any_of(spare.values())])])

    def _link(self, link: Link) -> tuple[int, int]:
        left, right, circuit = key_of(link.left), key_of(link.right), self.circuit
        if left in self.space.scales:
            return self.space.scales[left].compare_with(link.relation, self.space.scales[right]), FALSE
        if link.relation == "within":
            return self._within(link)
        if (by_name := link.by_name) is None:
            return self._related(link.relation, self._values(link.left), self._values(link.right)), FALSE
        holds, unknown = self._by_name(link, by_name)
        if left in self.space.lacks_spellings:  # then only an example can rest on those in the space
            exact, (holds, unknown) = (holds, unknown), (circuit.variable(), circuit.variable())
            circuit.require_equal(holds, exact[0], self.real)
            circuit.require_equal(unknown, exact[1], self.real)
            unknown = unknown if link.hierarchy else FALSE
        circuit.require(-self.complete, -unknown)
        return holds, unknown

    def _within(self, link: Link) -> tuple[int, int]:
        """Text may be any network, but in an example it is the very address."""
        circuit, texts = self.circuit, self.space.members[key_of(link.right)]
        holds, unknown = (circuit.all_of([free, texts.filled]) for free in (circuit.variable(), self._avoidable()))
        circuit.require_equal(holds, self._related("meets", self._values(link.left), texts.holds), self.real)
        has_other_text = self._some_value(link.right, lambda text: text not in self._values(link.left))
        circuit.require_equal(unknown, circuit.all_of([has_other_text, -holds]), self.real)
        return holds, unknown

    def _by_name(self, link: Link, by_name: ByName) -> tuple[int, int]:
        circuit, own, undeclared = self.circuit, self._values(by_name.own), dict[str, int]()
        other = self._values(by_name.other)
        if link.hierarchy:
            roles = self.roles_under(link.hierarchy)
            own = {role: roles.any_of(frozenset([role])) for role in link.hierarchy.names}
            other, undeclared = (own, {}) if by_name.other is ROLE else (other, roles.undeclared)
        if link.relation == "covers" and link.left is not by_name.own:
            return self._related("covers", grouped(circuit, other, by_name.meaning), own), FALSE
        surely = {text: own.get(by_name.meaning(text), FALSE) for text in other}
        perhaps = {
            text: circuit.any_of([surely[text], undeclared.get(by_name.names.key(text), FALSE)]) for text in other
        }
        holds = self._related(link.relation, surely, other)
        return holds, circuit.all_of([self._related(link.relation, perhaps, other), -holds]) if undeclared else FALSE

    def _related(self, relation: str, left: Mapping[Any, int], right: Mapping[Any, int]) -> int:
        every, some = self.circuit.all_of, self.circuit.any_of
        if relation == "meets":
            return some(every([left.get(value, FALSE), holds]) for value, holds in right.items())
        return every(some([left.get(value, FALSE), -holds]) for value, holds in right.items())


def _roles_in(terms: Sequence[Term]) -> Iterable[str]:
    """Whoever holds other roles looks the same as someone who holds, directly, those of these that they imply."""
    for term in terms:
        if isinstance(term, Holds):
            yield from term.named or sorted(term.roles)
        if isinstance(term, HoldsIn):
            yield term.role
    # A breach in a scope bars nobody, so it must be possible here too.
    for exclusives in dict.fromkeys(term.exclusives for term in terms if isinstance(term, HoldsIn)):
        yield from sorted(frozenset[str]().union(*exclusives))
