"""One column of one row, asked what a check would make of it."""

from abc import ABC, abstractmethod

from uphi.access.filters.sql.conditions import Sql, all_of, any_of, everywhere, is_null, negated
from uphi.access.filters.sql.models import IN_PYTHON, Column, Untranslatable
from uphi.access.filters.sql.rows import Row
from uphi_policy.model.formulas import Term
from uphi_policy.values.schema import Attribute

EQUALS = everywhere("{0} = {1}")


class Cell(ABC):
    """`attribute` is no set: a member of one is text. Where the stored value is in doubt, no question is true."""

    def __init__(self, row: Row, column: Column, attribute: Attribute, markers: frozenset[str]) -> None:
        self.query, self.column, self.attribute = row.query, column, attribute
        self.ref = row.ref(column)
        self._markers = markers  # the `blank` values of a block

    def is_blank(self) -> Sql:
        return any_of(is_null(self.ref), self.is_a_marker)

    def has_a_value(self) -> Sql:
        return self._unless_a_marker(self._has_a_value())

    def gives(self, term: Term, wanted: bool) -> Sql:
        """It has a value, of which the term's test says this."""
        return self._unless_a_marker(self._gives(term, wanted))

    @abstractmethod
    def compared(self, order: str, other: "Cell", wanted: bool) -> Sql:
        """Both have a value, and to put them in this order gives this."""

    @abstractmethod
    def _has_a_value(self) -> Sql: ...

    @abstractmethod
    def _gives(self, term: Term, wanted: bool) -> Sql: ...

    @abstractmethod
    def _is_among(self, texts: frozenset[str]) -> Sql: ...

    @property
    def is_a_marker(self) -> Sql:
        return bool(self._markers) and self._is_among(self._markers)

    def _unless_a_marker(self, sql: Sql) -> Sql:
        return all_of(sql, negated(self.is_a_marker)) if self._markers else sql

    def _not_comparable(self, other: "Cell") -> Untranslatable:
        message = f"{self.column} holds {self.column.sort.value}, and {other.column} {other.column.sort.value}"
        return Untranslatable(f"{message}, which the database would not compare as a check does", IN_PYTHON)
