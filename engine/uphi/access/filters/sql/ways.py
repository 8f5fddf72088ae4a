"""The way from a row to an attribute's value, as `inputs/views.py` takes it on an object."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from uphi.access.filters.sql import lists
from uphi.access.filters.sql.cells import Cell
from uphi.access.filters.sql.conditions import Sql, all_of, any_of, is_null, negated
from uphi.access.filters.sql.listed import ListedCell
from uphi.access.filters.sql.models import IN_PYTHON, Column, Relation, Sort, Untranslatable
from uphi.access.filters.sql.ordered import OrderedCell
from uphi.access.filters.sql.rows import Row, RowTest
from uphi.access.filters.sql.texts import TextCell
from uphi_policy.checking.lookup import what_it_is
from uphi_policy.values.reading import UNKNOWN, read_given
from uphi_policy.values.schema import TEXTUAL, Attribute, Kind

NO_MARKERS = frozenset[str]()


class Members(NamedTuple):
    """A set."""

    in_some_row: Callable[[RowTest], Sql]
    member: "InAColumn"

    def some(self, test: Callable[[Cell], Sql]) -> Sql:
        return self.in_some_row(lambda row: test(self.member.cell(row)))


ValueTest = Callable[[Cell | Members], Sql]


class Way(ABC):
    @abstractmethod
    def where(self, row: Row, test: ValueTest) -> Sql:
        """The way leads to a cell or a set, which passes."""

    def is_absent(self, row: Row) -> Sql:
        """Not where it is unknown."""
        return False

    @property
    def may_be_absent(self) -> bool:
        return True


class InAColumn(Way):
    def __init__(
        self, column: Column, attribute: Attribute, markers: frozenset[str], *, is_an_id: bool = False
    ) -> None:
        self._cell = _kind_of_cell(column, attribute)
        self.column, self._attribute, self.markers, self._is_an_id = column, attribute, markers, is_an_id

    def cell(self, row: Row) -> Cell:
        return self._cell(row, self.column, self._attribute, self.markers)

    def where(self, row: Row, test: ValueTest) -> Sql:
        return test(self.cell(row))

    def is_absent(self, row: Row) -> Sql:
        return not self._is_an_id and self.cell(row).is_blank()

    @property
    def may_be_absent(self) -> bool:
        return self.column.is_nullable or self.column.sort in (Sort.TEXT, Sort.LISTED) or bool(self.markers)


@dataclass(frozen=True)
class InMembers(Way):
    path: tuple[Relation, ...]
    member: InAColumn

    def where(self, row: Row, test: ValueTest) -> Sql:
        return test(Members(partial(row.along, self.path), self.member))

    @property
    def may_be_absent(self) -> bool:
        return False


@dataclass(frozen=True)
class InAList(Way):
    column: Column
    member: InAColumn

    def where(self, row: Row, test: ValueTest) -> Sql:
        cell = row.ref(self.column)
        members = Members(partial(lists.some_item, row, cell), self.member)
        # A null makes a set unknown, unless a block's `blank` line drops it.
        has_a_null = not self.member.markers and members.some(lambda member: is_null(member.ref))
        return all_of(test(members), lists.is_flat(cell), negated(has_a_null))

    def is_absent(self, row: Row) -> Sql:
        return lists.is_no_list(row.ref(self.column))


@dataclass(frozen=True)
class Through(Way):
    relation: Relation
    rest: Way

    def where(self, row: Row, test: ValueTest) -> Sql:
        return row.related(self.relation, lambda other: self.rest.where(other, test))

    def is_absent(self, row: Row) -> Sql:
        return any_of(row.has_none(self.relation), row.related(self.relation, self.rest.is_absent))


@dataclass(frozen=True)
class Otherwise(Way):
    """The second serves where the first is absent."""

    first: Way
    second: Way

    def where(self, row: Row, test: ValueTest) -> Sql:
        return any_of(self.first.where(row, test), all_of(self.first.is_absent(row), self.second.where(row, test)))

    def is_absent(self, row: Row) -> Sql:
        return all_of(self.first.is_absent(row), self.second.is_absent(row))


def way_along(steps: Sequence[Column | Relation], attribute: Attribute, markers: frozenset[str]) -> Way:
    first, *rest = steps
    if isinstance(first, Relation) and first.is_many:
        return _to_members(steps, attribute, markers)
    if isinstance(first, Relation) and rest:
        return Through(first, way_along(rest, attribute, markers))
    if attribute.kind is Kind.SET:
        if isinstance(first, Relation) or first.item is None:
            message = f"{what_it_is(attribute)}, and {first} is neither a list nor a to-many relationship"
            raise Untranslatable(message, "for one value, declare it as `text`")
        return InAList(first, InAColumn(first.item, replace(attribute, kind=Kind.TEXT), markers))
    end = _end(first, attribute, markers)
    return Through(first, end) if isinstance(first, Relation) else end


def _to_members(steps: Sequence[Column | Relation], attribute: Attribute, markers: frozenset[str]) -> Way:
    if attribute.kind is not Kind.SET:
        raise Untranslatable(f"{what_it_is(attribute)}, and {steps[0]} has many rows", "declare it as a `set`")
    path = tuple(step for step in steps if isinstance(step, Relation))
    for relation in path:
        if relation.raises_if_missing and not relation.is_constrained:
            raise Untranslatable(f"{relation} may raise an error, and so make the whole set unknown", IN_PYTHON)
    return InMembers(path, _end(steps[-1], replace(attribute, kind=Kind.TEXT), markers))


def _end(last: Column | Relation, attribute: Attribute, markers: frozenset[str]) -> InAColumn:
    """A related row stands for its id."""
    if isinstance(last, Column):
        return InAColumn(last, attribute, markers)
    if attribute.kind not in TEXTUAL:
        raise Untranslatable(f"{what_it_is(attribute)}, and {last} is a relationship", "name its column with `from`")
    return InAColumn(last.target.id_column(), attribute, NO_MARKERS, is_an_id=True)


def _kind_of_cell(column: Column, attribute: Attribute) -> type[Cell]:
    if attribute.kind in (Kind.HOURS, Kind.IP):
        raise Untranslatable(f"{what_it_is(attribute)}, which a filter cannot read from a column", IN_PYTHON)
    if column.sort is Sort.OTHER:
        raise column.model.unreadable(column.name, column.native)
    if any(read_given(attribute, value) is not UNKNOWN for value in column.values):
        return ListedCell
    if attribute.kind in TEXTUAL and column.sort in (Sort.TEXT, Sort.INTEGER, Sort.UUID):
        return TextCell
    if OrderedCell.can_read(attribute, column):
        return OrderedCell
    help = "declare it with the column's type, or name another column with `from`"
    raise Untranslatable(f"{what_it_is(attribute)}, and {column} holds {column.sort.value}", help)
