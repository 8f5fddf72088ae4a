"""Each term of a settled condition, as SQL."""

from collections.abc import Callable
from functools import partial

from uphi.access.filters.settling import OneOfNames, OnlyNames
from uphi.access.filters.sql.bindings import Binding
from uphi.access.filters.sql.cells import Cell
from uphi.access.filters.sql.conditions import Sql, all_of, any_of, joined, negated
from uphi.access.filters.sql.lineages import lies_under
from uphi.access.filters.sql.models import IN_PYTHON, Untranslatable
from uphi.access.filters.sql.rows import Row
from uphi.access.filters.sql.ways import Members
from uphi.access.filters.wording import spelt
from uphi_grammar.errors import RequestError, code
from uphi_grammar.source import NOWHERE
from uphi_policy.model.formulas import (
    ORDERS,
    And,
    Constant,
    Custom,
    Formula,
    Has,
    Link,
    Not,
    OneOf,
    Only,
    Or,
    Term,
    Under,
    attributes_of,
)
from uphi_policy.values.schema import Attribute


def to_sql(condition: Formula, row: Row, binding: Binding, wanted: bool = True) -> Sql:
    match condition:
        case And(parts) | Or(parts):
            return joined("AND" if type(condition) is And else "OR", [to_sql(part, row, binding) for part in parts])
        case Not(term):
            return to_sql(term, row, binding, False)
        case Constant(value):
            return value
    assert isinstance(condition, Term)
    try:
        return _term(condition, row, binding, wanted)
    except Untranslatable as refusal:
        message = f"{code(spelt(condition))} cannot be asked of the database: {refusal.message}"
        raise RequestError(message, None if condition.span is NOWHERE else condition.span, refusal.help) from None


def _term(term: Term, row: Row, binding: Binding, wanted: bool) -> Sql:
    match term:
        case Under(_, frozenset(places)):
            return lies_under(row, binding, places, wanted)
        case Under():
            raise Untranslatable("the places differ from row to row", IN_PYTHON)
        case Custom():
            raise Untranslatable("the application's function would have to see each row", IN_PYTHON)
        case Link(_, "within"):
            raise Untranslatable("a filter cannot look for an address in networks", IN_PYTHON)
        case Link():
            return _link(term, row, binding, wanted)
    (attribute,) = attributes_of(term)
    with_a_value = binding.way_to(attribute).where(row, partial(_of_a_value, term, wanted))
    return with_a_value if wanted else any_of(with_a_value, _is_blank(attribute, row, binding))


def _is_blank(attribute: Attribute, row: Row, binding: Binding) -> Sql:
    return attribute.optional and binding.way_to(attribute).is_absent(row)


def _of_a_value(term: Term, wanted: bool, value: Cell | Members) -> Sql:
    if isinstance(value, Cell):
        return (wanted and value.has_a_value()) if isinstance(term, Has) else value.gives(term, wanted)
    match term:
        case Has(_, even_empty=True):
            return wanted
        case Has():
            return _some(value, lambda member, wanted: wanted and member.has_a_value(), wanted)
        case OneOf(_, values) if not values:
            return not wanted
        case Only(attribute, values):
            is_listed = OneOf(attribute, values)
            if isinstance(term, OnlyNames):
                is_listed = OneOfNames(attribute, values, by_name=term.by_name)
            return _some(value, lambda member, wanted: member.gives(is_listed, not wanted), not wanted)
    return _some(value, lambda member, wanted: member.gives(term, wanted), wanted)


def _some(value: Cell | Members, test: Callable[[Cell, bool], Sql], wanted: bool) -> Sql:
    """That some member passes is false only if each surely does not. A blank is no member."""
    if isinstance(value, Cell):
        return test(value, wanted)
    if wanted:
        return value.some(lambda member: test(member, True))
    return negated(value.some(lambda member: negated(any_of(member.is_blank(), test(member, False)))))


def _link(link: Link, row: Row, binding: Binding, wanted: bool) -> Sql:
    left, right = binding.way_to(link.left), binding.way_to(link.right)
    with_values = left.where(row, lambda own: right.where(row, partial(_related, link.relation, wanted, own)))
    if wanted:
        return with_values

    def is_known(attribute: Attribute) -> Sql:
        return _term(OneOf(attribute, frozenset()), row, binding, False)

    sides = (link.left, link.right), (link.right, link.left)
    return any_of(with_values, *(all_of(_is_blank(one, row, binding), is_known(other)) for one, other in sides))


def _related(relation: str, wanted: bool, left: Cell | Members, right: Cell | Members) -> Sql:
    if isinstance(left, Cell) and isinstance(right, Cell):
        return left.compared(relation if relation in ORDERS else "==", right, wanted)

    def is_on_the_left(member: Cell, wanted: bool) -> Sql:
        found = _some(left, lambda own, wanted: own.compared("==", member, wanted), wanted)
        return found if wanted else all_of(member.has_a_value(), found)

    if relation == "meets":
        holds = _some(right, is_on_the_left, wanted)
    else:
        holds = _some(right, lambda member, wanted: is_on_the_left(member, not wanted), not wanted)
    return all_of(holds, *(side.has_a_value() for side in (left, right) if isinstance(side, Cell)))
