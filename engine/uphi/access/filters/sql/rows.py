"""From one row to those that it is related to."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from uphi.access.filters.sql.conditions import (
    Dangling,
    Query,
    Ref,
    Related,
    Sql,
    any_of,
    is_null,
    negated,
)
from uphi.access.filters.sql.models import Column, Relation

RowTest = Callable[["Row"], Sql]


class Row(NamedTuple):
    query: Query
    number: int

    def ref(self, column: Column) -> Ref:
        return self.query.ref(self.number, column)

    def another(self) -> "Row":
        return Row(self.query, self.query.new_row())

    def related(self, relation: Relation, test: RowTest) -> Sql:
        """Some related row passes."""
        other = self.another()
        where = test(other)
        return where is not False and Related(relation, tuple(map(self.ref, relation.local)), other.number, where)

    def along(self, path: Sequence[Relation], test: RowTest) -> Sql:
        return self.related(path[0], lambda other: other.along(path[1:], test)) if path else test(self)

    def has_none(self, relation: Relation) -> Sql:
        """The attribute is `None`."""
        if relation.key is None:
            return not relation.raises_if_missing and negated(self._any_row(relation))
        is_missing = not relation.raises_if_missing and self.dangles(relation)
        return any_of(is_null(self.ref(relation.local[0])), is_missing)

    def raises(self, relation: Relation) -> Sql:
        if not relation.raises_if_missing:
            return False
        return self.dangles(relation) if relation.key is not None else negated(self._any_row(relation))

    def dangles(self, relation: Relation) -> Sql:
        return Dangling(self.ref(relation.local[0]), self._any_row(relation))

    def _any_row(self, relation: Relation) -> Related:
        return Related(relation, tuple(map(self.ref, relation.local)), self.query.new_row(), True)
