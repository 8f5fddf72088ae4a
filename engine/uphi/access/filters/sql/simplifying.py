"""A condition as it is for one database, without the joins and tests that are needless there.

It is done here, since PostgreSQL chooses its joins before it sees that `x OR FALSE` is `x`.
"""

from collections.abc import Callable, Iterator
from typing import Any

from uphi.access.filters.sql.conditions import (
    Below,
    ByDialect,
    Dangling,
    Junction,
    Listing,
    Not,
    Phrase,
    Ref,
    Related,
    Sql,
    all_of,
    is_null,
    joined,
    negated,
)
from uphi.access.filters.sql.models import Column, Relation

IsKept = Callable[[Relation], bool]  # whether every key of a relation finds its row


def simplified(sql: Sql, dialect: str, is_kept: IsKept) -> Sql:
    def simple(part: Sql) -> Sql:
        match part:
            case ByDialect():
                return simple(getattr(part, dialect))
            case Not(operand):
                return negated(simple(operand))
            case Junction(word, operands):
                return joined(word, map(simple, operands))
            case Dangling(key, any_row):
                return not is_kept(any_row.relation) and all_of(negated(is_null(key)), Not(any_row))
            case Related():
                where = simple(part.where)
                return where is not False and _without_a_join(part._replace(where=where), is_kept)
            case Below() | Listing():
                where = simple(part.where)
                return where is not False and part._replace(where=where)
        return part

    return simple(sql)


def columns_in(node: object, row: int) -> Iterator[Column]:
    """Those of one row, anywhere in a condition."""
    if isinstance(node, Ref):
        yield from [node.column] if node.row == row else []
    elif isinstance(node, tuple):
        for part in node:
            yield from columns_in(part, row)


def _without_a_join(related: Related, is_kept: IsKept) -> Sql:
    """What is asked of a row's key alone is asked of the foreign key, which may have an index."""
    relation, (foreign_key, *_), row, where = related
    key = relation.key
    if key is None or set(columns_in(where, row)) - {key}:
        return related
    if not (key.is_exact_key and foreign_key.column.is_exact_key and key.sort is foreign_key.column.sort):
        return related
    of_the_foreign_key = _renamed(where, Ref(row, key), foreign_key)
    if not is_kept(relation):
        return all_of(of_the_foreign_key, related._replace(where=True))
    # To say it twice would halve the planner's estimate.
    return all_of(of_the_foreign_key, _is_false_of_null(where, row) or negated(is_null(foreign_key)))


def _is_false_of_null(sql: Sql, row: int) -> bool:
    if isinstance(sql, Junction):
        return (any if sql.word == "AND" else all)(_is_false_of_null(part, row) for part in sql.operands)
    return isinstance(sql, (Phrase, Below)) and any(columns_in(sql, row))


def _renamed(node: Any, old: Ref, new: Ref) -> Any:
    if isinstance(node, Ref):
        return new if node == old else node
    if not isinstance(node, tuple):
        return node
    parts = [_renamed(part, old, new) for part in node]
    return tuple(parts) if type(node) is tuple else type(node)(*parts)
