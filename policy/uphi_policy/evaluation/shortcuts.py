"""The commonest terms as one closure each. They mean what `terms.py` says; a check's time is mostly calls."""

from collections.abc import Callable
from typing import Any

from uphi_policy.evaluation.facts import Facts, reader
from uphi_policy.evaluation.terms import relation
from uphi_policy.formulas import ORDERS, Compare, Link, OneOf, Term
from uphi_policy.schema import Kind, Scope
from uphi_policy.values import UNKNOWN

Test = Callable[[Facts], bool | None]  # only its truth counts


def shortcut(term: Term, wanted: bool) -> Test | None:
    """A test of whether the term is `wanted`, if it has one of these shapes."""
    match term:
        case OneOf(attribute, values) if attribute.scope is Scope.USER and wanted:
            return (_holds_one if attribute.kind is Kind.SET else _is_one)(attribute.name, values)
        case Compare(attribute, order, float(bound)):
            return _compares(reader(attribute), ORDERS[order], bound, wanted)
        case Link(left, _, right) if left.scope is Scope.USER and wanted:
            return _relates(left.name, relation(term), reader(right))
    return None


def _is_one(name: str, values: frozenset[Any]) -> Test:
    return lambda facts: facts.user[name][facts.row] in values


def _holds_one(name: str, values: frozenset[Any]) -> Test:
    return lambda facts: type(held := facts.user[name][facts.row]) is tuple and not values.isdisjoint(held)


def _compares(read: Callable[[Facts], Any], order: Callable[[Any, Any], bool], bound: float, wanted: bool) -> Test:
    return lambda facts: (value := read(facts)) is not UNKNOWN and (value is not None and order(value, bound)) is wanted


def _relates(name: str, related: Callable[[Any, Any], bool], read: Callable[[Facts], Any]) -> Test:
    def relates(facts: Facts) -> bool:
        own, other = facts.user[name][facts.row], read(facts)
        return not (own is None or own is UNKNOWN or other is None or other is UNKNOWN) and related(own, other)

    return relates
