"""Every user and request that some terms can tell apart, as a circuit.

Values stand here as the data spells them. Each term reads them with its own policy's declarations.
"""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

from uphi_policy.logic.calendar import Calendar
from uphi_policy.logic.circuit import Circuit
from uphi_policy.logic.domains import Members, Scale, grid_around, unmentioned
from uphi_policy.model.formulas import (
    Compare,
    Custom,
    During,
    HoldsIn,
    Inside,
    Link,
    Matches,
    OneOf,
    Only,
    Reach,
    Term,
    Under,
    When,
    Within,
    attributes_of,
)
from uphi_policy.values import units
from uphi_policy.values.networks import telling_addresses
from uphi_policy.values.patterns import sample_matches
from uphi_policy.values.schema import HOLDINGS, LATITUDE, LINEAGE, ORDERED, ROLE, Attribute, Kind, Scalar
from uphi_policy.values.time import FromNow

Key = tuple[str, Kind]
_STEPS = {Kind.NUMBER: 1.0, Kind.DURATION: float(units.YEAR), Kind.DATE: float(units.DAY)}


def key_of(attribute: Attribute) -> Key:
    """Two policies' attributes with one key are the same data."""
    return attribute.path, Kind.TEXT if attribute.kind is Kind.CHOICE else attribute.kind


def has_a_domain(attribute: object) -> bool:
    """The others are modelled apart."""
    return isinstance(attribute, Attribute) and attribute.name not in (LATITUDE.name, HOLDINGS.name, LINEAGE)


class Space:
    def __init__(self, circuit: Circuit, terms: Sequence[Term], roles: Iterable[str], calendar: Calendar) -> None:
        self.circuit, self._calendar = circuit, calendar
        self.attributes: dict[Key, dict[Attribute, None]] = {}  # as each policy declares it
        self.members: dict[Key, Members] = {}
        self.scales: dict[Key, Scale] = {}
        self.spare: dict[Key, list[str]] = {}  # the values that stand for all those not mentioned
        self.lacks_spellings: set[Key] = set()
        self.respelt: list[Scalar] = []  # the values that are there only as another spelling of a name
        self._roles = list(roles)
        for group, group_terms in self._linked(terms):
            if next(iter(group))[1] in ORDERED:
                self._add_scales(group, group_terms)
            else:
                self._add_members(group, group_terms)

    def domain(self, attribute: Attribute) -> Members | Scale:
        return self.members.get(key_of(attribute)) or self.scales[key_of(attribute)]

    def _linked(self, terms: Sequence[Term]) -> list[tuple[list[Key], list[Term]]]:
        """Group the attributes that are compared with each other, each group with its terms."""
        groups: dict[Key, list[Key]] = {}
        # Roles matter to an `exclusive` even if no term reads them.
        self.attributes[key_of(ROLE)], groups[key_of(ROLE)] = {ROLE: None}, [key_of(ROLE)]
        for term in terms:
            for attribute in attributes_of(term):
                if has_a_domain(attribute):
                    self.attributes.setdefault(key_of(attribute), {})[attribute] = None
                    groups.setdefault(key_of(attribute), [key_of(attribute)])
        scopes: list[Any] = [term.scope for term in terms if isinstance(term, HoldsIn) and has_a_domain(term.scope)]
        links = [(term.left, term.right) for term in terms if isinstance(term, Link)]
        for one, other in (*links, *pairwise(scopes)):  # it matters whether two scopes are one
            left, right = groups[key_of(one)], groups[key_of(other)]
            if left is not right:
                left += right
                groups.update(dict.fromkeys(right, left))
        terms_of: dict[Key, list[Term]] = {group[0]: [] for group in groups.values()}
        for term in terms:
            if not isinstance(term, (Reach, Inside, Custom, When, During, Under)):
                for attribute in (scopes if isinstance(term, HoldsIn) else attributes_of(term))[:1]:
                    terms_of[groups[key_of(attribute)][0]].append(term)
        return [(groups[first], group_terms) for first, group_terms in terms_of.items()]

    def _add_scales(self, group: list[Key], terms: list[Term]) -> None:
        constants = [float(value) for term in terms if isinstance(term, OneOf) for value in term.values]
        for bound in (term.bound for term in terms if isinstance(term, Compare)):
            if isinstance(bound, FromNow):
                constants += [min(max(bound.at(now), -6e10), 2.5e11) for now in self._calendar.instants]
            else:
                constants.append(bound)
        kind = group[0][1]
        grid = grid_around(constants, len(group), _STEPS[kind], signed=kind is not Kind.DURATION)
        self.scales.update((key, Scale(self.circuit, grid)) for key in group)

    def _add_members(self, group: list[Key], terms: list[Term]) -> None:
        values: list[Scalar] = [choice for key in group for each in self.attributes[key] for choice in each.choices]
        values += [value for term in terms for value in _mentioned(term)]
        networks = [term.networks for term in terms if isinstance(term, Within)]
        addresses = list(telling_addresses(networks, len(group))) if any(key[1] is Kind.IP for key in group) else []
        values += addresses
        links = [term for term in terms if isinstance(term, Link)]
        for hierarchy in dict.fromkeys(link.hierarchy for link in links):
            values += hierarchy.names if hierarchy else ()
        if any(link.by_name for link in links):
            values += self._other_spellings(group, terms, values)
        # Each attribute may need a value of its own, and each link between sets one more to tell them apart.
        set_links = sum(link.left.kind is link.right.kind is Kind.SET for link in links)
        spare = unmentioned(values, len(group) + set_links)
        for key in group:
            self.spare[key] = spare
            own: list[Scalar] = [False, True] if key[1] is Kind.BOOL else [*spare, *values]
            if key[1] is Kind.IP:
                own = [*addresses]
            if key == key_of(ROLE):  # only a link notices an undeclared role
                own = [*self._roles, *own] if links else [*self._roles]
            self.members[key] = Members(self.circuit, dict.fromkeys(own), is_set=key[1] is Kind.SET)

    def _other_spellings(self, group: list[Key], terms: list[Term], values: list[Scalar]) -> list[str]:
        """Text can match a role or a choice without being equal to it. For one text, one such spelling is enough."""
        declared = [each for key in group for each in self.attributes[key] if each is not ROLE]
        texts = {key_of(each) for each in declared if each.kind is not Kind.CHOICE}
        has_patterns = any(isinstance(term, Matches) for term in terms)
        names = [term.hierarchy.names for term in terms if isinstance(term, Link) and term.hierarchy]
        is_ambiguous = any(each.ambiguous for each in (*names, *(attribute.choices for attribute in declared)))
        if len(texts) > 1 or (texts and has_patterns) or is_ambiguous:
            self.lacks_spellings.update(group)
        known, found = set(values), []
        for text in map(str, values if texts else ()):
            spellings = [text.lower(), text.upper(), text.swapcase(), _wide(text)]
            found += [each for each in spellings if each not in known][:1]
        self.respelt += found
        return found


def _mentioned(term: Term) -> Sequence[Scalar]:
    match term:
        case OneOf(_, values, named):
            return named or sorted(values, key=str)
        case HoldsIn(_, str(scope)):
            return [scope]
        case Only(_, allowed):
            return sorted(allowed)
        case Matches(_, pattern, test):
            return sample_matches(pattern, test)
    return ()


def _wide(text: str) -> str:
    return "".join(chr(ord(c) + 0xFEE0) if c.isascii() and c.isalnum() else c for c in text)
