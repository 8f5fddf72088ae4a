"""A column of a few values: a bool or an enum. Each is put to the test that a check uses."""

from collections.abc import Callable, Iterable
from typing import Any

from uphi.access.filters.settling import value_test
from uphi.access.filters.sql.cells import EQUALS, Cell
from uphi.access.filters.sql.conditions import Phrase, Sql, all_of, any_of, joined
from uphi_policy.inputs.lines import without_blanks
from uphi_policy.model.formulas import OneOf, Term
from uphi_policy.values.reading import UNKNOWN, is_blank, read_given


class ListedCell(Cell):
    def is_blank(self) -> Sql:
        return any_of(super().is_blank(), self._equals_any(filter(is_blank, self.column.values)))

    def compared(self, order: str, other: Cell, wanted: bool) -> Sql:
        if order != "==":
            raise self._not_comparable(other)
        terms = [OneOf(self.attribute, frozenset([value])) for value in dict.fromkeys(self._readings().values())]
        return joined("OR", (all_of(self.gives(term, True), other.gives(term, wanted)) for term in terms))

    def _has_a_value(self) -> Sql:
        return self._where(lambda value: True)

    def _gives(self, term: Term, wanted: bool) -> Sql:
        test = value_test(term)
        return self._where(lambda value: test(value) is wanted)

    def _is_among(self, texts: frozenset[str]) -> Sql:
        return self._equals_any(stored for stored in self.column.values if without_blanks(stored, texts) is None)

    def _where(self, test: Callable[[Any], bool]) -> Sql:
        return self._equals_any(stored for stored, value in self._readings().items() if test(value))

    def _equals_any(self, stored: Iterable[Any]) -> Sql:
        return joined("OR", (Phrase(EQUALS, (self.ref, self.query.param(value, self.column))) for value in stored))

    def _readings(self) -> dict[Any, Any]:
        """By the stored value; not those that are blank or unknown."""
        pairs = ((stored, read_given(self.attribute, stored)) for stored in self.column.values)
        return {stored: value for stored, value in pairs if value is not None and value is not UNKNOWN}
