"""One step up from a row, as `directory/parents.py` takes it from an object."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from uphi.access.filters.sql.cells import Cell
from uphi.access.filters.sql.conditions import Sql, all_of, any_of, is_null, negated
from uphi.access.filters.sql.models import Relation
from uphi.access.filters.sql.rows import Row, RowTest
from uphi.access.filters.sql.ways import InAColumn, ValueTest, Way


class Cases(NamedTuple):
    """What is asked, for each thing that a parent may be."""

    a_row: RowTest
    an_id: Callable[[Cell], Sql]  # it must be false of a cell that is null
    unknown: bool = False
    none: bool = False


@dataclass(frozen=True)
class Step:
    before: tuple[Relation, ...]  # if the key has dots
    key: Relation | InAColumn
    spare: InAColumn | None  # `KEY_id`, which counts where the key is `None`
    spare_is_the_id: bool

    def where(self, row: Row, cases: Cases, passed: int = 0) -> Sql:
        if passed == len(self.before):
            return any_of(self._by_the_key(row, cases), self._without_the_key(row, cases))
        relation = self.before[passed]
        return any_of(
            row.related(relation, lambda other: self.where(other, cases, passed + 1)),
            cases.none and row.has_none(relation),
            cases.unknown and row.raises(relation),
        )

    def _by_the_key(self, row: Row, cases: Cases) -> Sql:
        if isinstance(self.key, InAColumn):
            return _by_id(self.key.cell(row), cases)
        return any_of(row.related(self.key, cases.a_row), cases.unknown and row.raises(self.key))

    def _without_the_key(self, row: Row, cases: Cases) -> Sql:
        key = self.key
        if self.spare is None:
            return cases.none and self._is_none(row)
        spare = self.spare.cell(row)
        by_the_spare = _by_id(spare, cases) if self.spare_is_the_id else cases.unknown and negated(is_null(spare.ref))
        if isinstance(key, Relation) and key.key and key.local == (spare.column,):
            only_the_spare = not key.raises_if_missing and row.dangles(key)
            return any_of(all_of(only_the_spare, by_the_spare), cases.none and is_null(spare.ref))
        return all_of(self._is_none(row), any_of(by_the_spare, cases.none and is_null(spare.ref)))

    def _is_none(self, row: Row) -> Sql:
        return row.has_none(self.key) if isinstance(self.key, Relation) else is_null(row.ref(self.key.column))


def _by_id(cell: Cell, cases: Cases) -> Sql:
    return any_of(cases.an_id(cell), cases.none and cell.is_a_marker)


@dataclass(frozen=True)
class InAParent(Way):
    step: Step
    rest: Way | None  # if the parent is a row
    ends_here: bool  # of a bare id, nothing else is known

    def where(self, row: Row, test: ValueTest) -> Sql:
        def in_its_row(parent: Row) -> Sql:
            return self.rest is not None and self.rest.where(parent, test)

        return self.step.where(row, Cases(in_its_row, lambda cell: self.ends_here and test(cell)))

    def is_absent(self, row: Row) -> Sql:
        def in_its_row(parent: Row) -> Sql:
            return self.rest is not None and self.rest.is_absent(parent)

        return self.step.where(row, Cases(in_its_row, lambda cell: False, none=True))
