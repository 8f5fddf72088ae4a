"""The commonest terms as one closure each. They mean what `terms.py` says; a check's time is mostly calls."""

from collections.abc import Callable
from typing import Any

from uphi_policy.evaluation.facts import Facts, reader
from uphi_policy.evaluation.links import relation
from uphi_policy.model.formulas import ORDERS, Compare, Link, OneOf, Term
from uphi_policy.values.reading import UNKNOWN
from uphi_policy.values.schema import BUILT_IN, Kind, Scope

Test = Callable[[Facts], bool | None]  # only its truth counts


def shortcut(term: Term, wanted: bool) -> Test | None:
    """A test of whether the term is `wanted`, if it has one of these shapes."""
    match term:
        case OneOf(attribute, values) if attribute.scope is Scope.USER and wanted:
            return (_holds_one if attribute.kind is Kind.SET else _is_one)(attribute.name, values)
        case Compare(attribute, order, float(bound)):
            compares = _compares(reader(attribute), ORDERS[order], bound, wanted)
            is_plain = attribute.scope is Scope.CONTEXT and attribute.kind is Kind.NUMBER
            return _context_compares(attribute.name, ORDERS[order], bound, wanted, compares) if is_plain else compares
        case Link(left, _, right) if left.scope is Scope.USER and wanted and not term.hierarchy:
            relates = _relates(left.name, relation(term), reader(right))
            is_plain = right.scope is Scope.RESOURCE and right not in BUILT_IN
            return _relates_to_listed(left.name, relation(term), right.name, relates) if is_plain else relates
    return None


def _is_one(name: str, values: frozenset[Any]) -> Test:
    return lambda facts: facts.user[name][facts.row] in values


def _holds_one(name: str, values: frozenset[Any]) -> Test:
    return lambda facts: type(held := facts.user[name][facts.row]) is tuple and not values.isdisjoint(held)


def _compares(read: Callable[[Facts], Any], order: Callable[[Any, Any], bool], bound: float, wanted: bool) -> Test:
    return lambda facts: (value := read(facts)) is not UNKNOWN and (value is not None and order(value, bound)) is wanted


def _relates(name: str, related: Callable[[Any, Any], Any], read: Callable[[Facts], Any]) -> Test:
    def relates(facts: Facts) -> bool:
        own, other = facts.user[name][facts.row], read(facts)
        return not (own is None or own is UNKNOWN or other is None or other is UNKNOWN) and related(own, other)

    return relates


def _context_compares(
    name: str, order: Callable[[Any, Any], bool], bound: float, wanted: bool, otherwise: Test
) -> Test:
    def compares(facts: Facts) -> bool | None:
        value = facts.context.get(name)
        if (type(value) is int or type(value) is float) and -1e15 < value < 1e15:
            return order(value, bound) is wanted
        return otherwise(facts)

    return compares


def _relates_to_listed(own_name: str, related: Callable[[Any, Any], Any], name: str, otherwise: Test) -> Test:
    def relates(facts: Facts) -> bool | None:
        if facts.resource or name not in facts.listed:
            return otherwise(facts)
        own = facts.user[own_name][facts.row]
        return own is not None and own is not UNKNOWN and related(own, facts.listed[name])

    return relates
