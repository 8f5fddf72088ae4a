"""A term about the resource, with all else that it reads filled in."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations
from typing import Any

from uphi.access.filters.junctions import all_of, any_of, having, joined
from uphi_policy.evaluation.facts import Facts
from uphi_policy.evaluation.links import members, relation
from uphi_policy.evaluation.scopes import holds_in
from uphi_policy.evaluation.terms import meaning, verdict
from uphi_policy.model.formulas import (
    FALSE,
    MIRRORED,
    TRUE,
    And,
    ByName,
    Compare,
    Formula,
    Has,
    HoldsIn,
    Link,
    Matches,
    OneOf,
    Only,
    Or,
    Term,
    Under,
    attributes_of,
)
from uphi_policy.model.holdings import Holdings
from uphi_policy.values.nesting import place_in
from uphi_policy.values.reading import UNKNOWN
from uphi_policy.values.schema import RESOURCE_ID, UNDECLARED, Attribute, Kind, Scalar, Scope, is_lineage
from uphi_policy.values.time import FromNow

Settler = Callable[[Facts], Formula]


@dataclass(frozen=True, slots=True)
class OneOfNames(OneOf):
    """The values are roles, or those of a `one of`, so that their case and spacing do not count."""

    by_name: ByName = field(kw_only=True)


@dataclass(frozen=True, slots=True)
class OnlyNames(Only):
    by_name: ByName = field(kw_only=True)


def is_open(attribute: Attribute) -> bool:
    return attribute.scope is Scope.RESOURCE and attribute.name != "type"


def value_test(term: Term) -> Callable[[Any], bool | None]:
    """What a settled term says of one value: the attribute's, or a member of it."""
    match term:
        case OneOfNames(_, values, by_name=by_name):
            keys = {by_name.names.key(str(value)) for value in values if value not in by_name.names}
            return lambda text: by_name.meaning(text) in values or (None if by_name.names.key(text) in keys else False)
        case OneOf(_, values):
            return values.__contains__
        case Matches():
            return term.test
    return meaning(term).test


def settler(term: Term, wanted: bool) -> Settler:
    """What it gives is true where the term has the `wanted` verdict."""
    known = [each for each in attributes_of(term) if not is_open(each)]
    if len(known) == len(attributes_of(term)):
        return lambda facts: TRUE if verdict(term, facts) is wanted else FALSE
    if isinstance(term, Compare) and isinstance(moment := term.bound, FromNow):
        return lambda facts: having(Compare(term.attribute, term.order, moment.at(facts.now)), wanted)
    if not known:
        as_it_is = _of_the_resource_alone(term, wanted)
        return lambda facts: as_it_is
    with_values = _with_values(term, wanted)
    known += [UNDECLARED] if isinstance(term, Link) and term.hierarchy else []

    def settle(facts: Facts) -> Formula:
        values = list(map(facts.value, known))
        return FALSE if UNKNOWN in values else with_values(*values)

    return settle


def _with_values(term: Term, wanted: bool) -> Callable[..., Formula]:
    """A function of what the term reads beside the resource."""
    match term:
        case HoldsIn(_, Attribute() as scope) if is_lineage(scope):
            return partial(_in_a_lineage, term, scope, wanted)
        case HoldsIn(_, Attribute() as scope):
            return partial(_in_one_scope, holds_in(term), scope, wanted)
        case Under(lineage, _):
            return partial(_under_given, lineage, wanted)
        case Link(left, _, right):
            return partial(_link, term, left if is_open(left) else right, wanted)
    return lambda *values: having(term, wanted)


def _in_one_scope(test: Callable[..., bool | None], attribute: Attribute, wanted: bool, holdings: Holdings) -> Formula:
    """Most scopes are like no scope at all. The rest are listed."""
    is_so_elsewhere = test(holdings, None) is wanted
    a_scope_with = {roles: scope for scope, roles in holdings.items() if scope}  # many have the same roles
    differing = {roles for roles, scope in a_scope_with.items() if (test(holdings, scope) is wanted) != is_so_elsewhere}
    if is_so_elsewhere and not differing:
        return TRUE
    apart = [scope for scope, roles in holdings.items() if scope and roles in differing]
    if attribute.kind is Kind.CHOICE:
        apart = [scope for scope in apart if scope in attribute.choices]
    return _one_of(attribute, apart, not is_so_elsewhere)


def _in_a_lineage(term: HoldsIn, lineage: Attribute, wanted: bool, holdings: Holdings) -> Formula:
    def holds(role: str, wanted: bool) -> Formula:
        seniors = term.hierarchy.seniors(frozenset([role]))
        if not seniors.isdisjoint(holdings[None]):
            return TRUE if wanted else FALSE
        places = frozenset(scope for scope, roles in holdings.items() if scope and not seniors.isdisjoint(roles))
        return having(Under(lineage, places), wanted)

    pairs = (pair for exclusive in term.hierarchy.exclusives for pair in combinations(exclusive.roles, 2))
    is_lawful = [any_of(holds(role, False) for role in pair) for pair in pairs]
    return all_of([holds(term.role, wanted), *is_lawful])


def _under_given(lineage: Attribute, wanted: bool, given: Any) -> Formula:
    places = [] if given is None else list(map(place_in, members(given)))
    if None in places and not wanted:
        return FALSE
    return having(Under(lineage, frozenset(filter(None, places))), wanted)


def _of_the_resource_alone(term: Term, wanted: bool) -> Formula:
    """A `one of` that is compared with another attribute is taken value by value."""
    if not isinstance(term, Link) or term.by_name is None:
        return having(term, wanted)
    own, _, other = term.by_name
    cases = {choice: _one_of(own, [choice], True) for choice in own.choices} | {None: having(Has(own), False)}
    return any_of(all_of([is_so, _link(term, other, wanted, value)]) for value, is_so in cases.items())


def _link(link: Link, attribute: Attribute, wanted: bool, value: Any, undeclared: Collection[str] = ()) -> Formula:
    """`attribute` is the side that is open, and `value` is that of the other."""
    is_left = attribute is link.left
    if value is None:
        return _one_of(attribute, (), wanted)
    if link.relation == "within":
        return having(link, wanted)
    if attribute.kind is Kind.CHOICE:
        return _by_trying(link, attribute, value, undeclared, wanted)
    if link.relation in MIRRORED:
        return having(Compare(attribute, link.relation if is_left else MIRRORED[link.relation], value), wanted)
    values, by_name = members(value), link.by_name
    if link.hierarchy:
        values = link.hierarchy.held(values)
    if link.relation == "covers" and is_left:
        each = [_one_of(attribute, [member], wanted, by_name) for member in values]
        return joined(And if wanted else Or, each or [having(Has(attribute, even_empty=True), wanted)])
    if not wanted:  # an undeclared role leaves the term unknown
        values += tuple(undeclared)
    if link.relation == "meets":
        return _one_of(attribute, values, wanted, by_name)
    if by_name:
        return having(OnlyNames(attribute, frozenset(values), by_name=by_name), wanted)
    return having(Only(attribute, frozenset(values)), wanted)


def _by_trying(link: Link, attribute: Attribute, value: Any, undeclared: Collection[str], wanted: bool) -> Formula:
    """Each value of a `one of` is put to the term's own test."""
    test = relation(link)

    def says(choice: str) -> bool | None:
        return test(choice, value, undeclared) if attribute is link.left else test(value, choice, undeclared)

    return _one_of(attribute, [each for each in attribute.choices if (says(each) is wanted) is wanted], wanted)


def _one_of(attribute: Attribute, values: Iterable[Scalar], wanted: bool, by_name: ByName | None = None) -> Formula:
    """With no values, it is false wherever the attribute is not unknown."""
    listed = frozenset(values)
    if not listed and attribute is RESOURCE_ID:
        return FALSE if wanted else TRUE
    return having(OneOfNames(attribute, listed, by_name=by_name) if by_name else OneOf(attribute, listed), wanted)
