"""A condition on rows, with its values kept apart, so that the SQL for one user serves the next.

All that counts is where a condition is true: NULL is as good as false, and `Not` is `IS NOT TRUE`. The nodes are
tuples and serve as keys of caches, so no two kinds may have members of the same types.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

from uphi.access.filters.sql.models import Column, Model, Relation, Sort

ROOT = 0  # the number of the row that the application's query is about


class Ref(NamedTuple):
    row: int
    column: Column


class Param(NamedTuple):
    number: int  # among the values
    like: Column | Sort  # how it is stored
    is_a_list: bool


class Spelling(NamedTuple):
    """Templates, with `{0}` for the first part. They never hold a value."""

    sqlite: str
    postgresql: str


class Phrase(NamedTuple):
    spelling: Spelling
    parts: tuple[Operand, ...]


class IsNull(NamedTuple):
    ref: Ref


class Not(NamedTuple):
    operand: Sql


class Junction(NamedTuple):
    word: str  # AND or OR
    operands: tuple[Sql, ...]


class ByDialect(NamedTuple):
    sqlite: Sql
    postgresql: Sql


class Related(NamedTuple):
    """Some related row, which has the number `row`, meets the condition."""

    relation: Relation
    local: tuple[Ref, ...]
    row: int
    where: Sql


class Listing(NamedTuple):
    """Some item of a list in a column, as the row with the number `row`, meets the condition."""

    items: Phrase  # a query with the one column ITEM
    row: int
    where: Sql


class Dangling(NamedTuple):
    """A foreign key names a row that is not there."""

    key: Ref
    any_row: Related


class Below(NamedTuple):
    """The row with this primary key meets the condition, or leads to one that does by any number of the paths."""

    model: Model
    key: tuple[Ref, ...]
    row: int
    where: Sql
    paths: tuple[tuple[Relation, ...], ...]
    has_few_tops: bool  # as far as the condition shows


Operand = Ref | Param | Phrase
Sql = bool | Phrase | IsNull | Not | Junction | ByDialect | Related | Listing | Dangling | Below


class Query:
    """Hands out the numbers of rows and values, and notes what is read of the application's own row."""

    def __init__(self) -> None:
        self.params: list[Param] = []
        self.values: list[Any] = []
        self.columns: dict[Column, None] = {}
        self._rows = ROOT

    def new_row(self) -> int:
        self._rows += 1
        return self._rows

    def param(self, value: object, like: Column | Sort, *, is_a_list: bool = False) -> Param:
        self.params.append(Param(len(self.values), like, is_a_list))
        self.values.append(value)
        return self.params[-1]

    def ref(self, row: int, column: Column) -> Ref:
        if row == ROOT:
            self.columns[column] = None
        return Ref(row, column)


def everywhere(template: str) -> Spelling:
    return Spelling(template, template)


def all_of(*parts: Sql) -> Sql:
    return joined("AND", parts)


def any_of(*parts: Sql) -> Sql:
    return joined("OR", parts)


def joined(word: str, parts: Iterable[Sql]) -> Sql:
    decisive = word == "OR"
    operands: list[Sql] = []
    for part in parts:
        if part is decisive:
            return decisive
        if type(part) is Junction and part.word == word:
            operands += part.operands
        elif type(part) is not bool:
            operands.append(part)
    if len(operands) > 1:
        return Junction(word, tuple(operands))
    return operands[0] if operands else not decisive


def negated(sql: Sql) -> Sql:
    """It moves inwards, where two cancel and an index can serve again."""
    if type(sql) is bool:
        return not sql
    if type(sql) is Junction:
        return joined("AND" if sql.word == "OR" else "OR", map(negated, sql.operands))
    return sql.operand if type(sql) is Not else Not(sql)


def is_null(ref: Ref) -> Sql:
    return IsNull(ref) if ref.column.is_nullable else False
