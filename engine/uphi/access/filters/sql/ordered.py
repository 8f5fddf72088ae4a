"""A column of numbers, durations or times."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from math import inf
from typing import Any

from uphi.access.filters.sql.cells import Cell
from uphi.access.filters.sql.conditions import (
    ByDialect,
    Operand,
    Phrase,
    Spelling,
    Sql,
    all_of,
    everywhere,
    is_null,
    joined,
    negated,
)
from uphi.access.filters.sql.models import Column, Sort
from uphi.access.filters.sql.scales import Scale, just_below, scale_of
from uphi_policy.inputs.lines import without_blanks
from uphi_policy.model.formulas import ORDERS, Compare, OneOf, Term
from uphi_policy.values.schema import Attribute, Kind

Span = tuple[float, float]  # more than the first, and at most the second

_SIGNS = {order: everywhere(f"{{0}} {order.replace('==', '=')} {{1}}") for order in ORDERS}
_SINGLE = Spelling("{0}", "CAST(CAST({0} AS TEXT) AS DOUBLE PRECISION)")  # Python gets the digits that it prints
_WITH_A_FRACTION = Spelling("substr({0} || '.000000', 1, 26)", "{0}")  # a time that SQLite itself wrote has none
_FLOATS = (Sort.FLOAT, Sort.SINGLE, Sort.DECIMAL)


class OrderedCell(Cell):
    @staticmethod
    def can_read(attribute: Attribute, column: Column) -> bool:
        return all(scale_of(attribute, sort) for sort in _sorts(column))

    def compared(self, order: str, other: Cell, wanted: bool) -> Sql:
        is_alike = self.column.sort is other.column.sort and self.attribute.unit == other.attribute.unit
        if not isinstance(other, OrderedCell) or not (is_alike or self.attribute.kind is Kind.NUMBER):
            raise self._not_comparable(other)
        sides = self._value, other._value
        if self.attribute.kind is Kind.DATE and self.column.sort is not Sort.DAY:
            sides = Phrase(_WITH_A_FRACTION, sides[:1]), Phrase(_WITH_A_FRACTION, sides[1:])
        holds = Phrase(_SIGNS[order], sides)
        return all_of(holds if wanted else negated(holds), self.has_a_value(), other.has_a_value())

    def _has_a_value(self) -> Sql:
        return self._within([(-inf, inf)])

    def _gives(self, term: Term, wanted: bool) -> Sql:
        spans = _spans(term)
        return self._within(spans if wanted else _gaps(spans))

    def _is_among(self, texts: frozenset[str]) -> Sql:
        read = {Sort.INTEGER: int, Sort.FLOAT: float, Sort.SINGLE: float}.get(self.column.sort)
        if read is None:
            return False
        numbers = []
        for text in sorted(texts):
            with suppress(ValueError):
                numbers.append(read(text))
        return joined("OR", (self._is("==", each) for each in numbers if without_blanks(each, texts) is None))

    def _within(self, spans: list[Span]) -> Sql:
        ways = [joined("OR", self._stretches(spans, _scale(self.attribute, sort))) for sort in _sorts(self.column)]
        return ways[0] if len(ways) == 1 else ByDialect(*ways)

    def _stretches(self, spans: list[Span], scale: Scale) -> Iterator[Sql]:
        for after, up_to in (stretch for span in spans for stretch in scale.between(*span)):
            if after is None and up_to is None:
                yield negated(is_null(self.ref))
            else:
                yield all_of(after is None or self._is(">", after), up_to is None or self._is("<=", up_to))

    def _is(self, order: str, stored: Any) -> Sql:
        sort = self.column.sort
        like = Sort.FLOAT if sort in _FLOATS else Sort.INTEGER if sort is Sort.INTEGER else self.column
        return Phrase(_SIGNS[order], (self._value, self.query.param(stored, like)))

    @property
    def _value(self) -> Operand:
        if self.column.sort is Sort.DECIMAL:
            as_a_float = Spelling(f"round({{0}}, {self.column.places:d})", "CAST({0} AS DOUBLE PRECISION)")
            return Phrase(as_a_float, (self.ref,))
        return Phrase(_SINGLE, (self.ref,)) if self.column.sort is Sort.SINGLE else self.ref


def _sorts(column: Column) -> tuple[Sort, ...]:
    """In SQLite and in PostgreSQL, if they differ."""
    return (Sort.WALL_TIME, Sort.INSTANT) if column.sort is Sort.INSTANT_IN_POSTGRESQL else (column.sort,)


def _scale(attribute: Attribute, sort: Sort) -> Scale:
    scale = scale_of(attribute, sort)
    assert scale
    return scale


def _spans(term: Term) -> list[Span]:
    """Where the term is true, in order."""
    match term:
        case OneOf(_, values):
            return [(just_below(value), value) for value in sorted(map(float, values))]
        case Compare(_, order, float(bound)):
            below = just_below(bound)
            by_order = {"<": (-inf, below), "<=": (-inf, bound), ">": (bound, inf), ">=": (below, inf)}
            return [by_order.get(order, (below, bound))]
    raise AssertionError(term)


def _gaps(spans: list[Span]) -> list[Span]:
    return [(before[1], after[0]) for before, after in pairwise([(-inf, -inf), *spans, (inf, inf)])]
