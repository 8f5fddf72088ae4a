"""A filter as an expression of SQLAlchemy."""

import json
from functools import lru_cache
from typing import Any

import sqlalchemy as sql
from sqlalchemy import orm
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.visitors import InternalTraversal

from uphi.access.filters.sql.conditions import Param, Query, Sql
from uphi.access.filters.sql.models import Column, Relation, Sort
from uphi.access.filters.sql.writing import Piece, Select, pieces

_TYPES = {Sort.TEXT: sql.Text(), Sort.INTEGER: sql.BigInteger(), Sort.FLOAT: sql.Double()}


class Allowed(sql.ColumnElement[bool]):
    """SQLAlchemy compiles it once for each `condition`. It sees the row's columns and the values, and adapts them."""

    inherit_cache = True
    type = sql.Boolean()
    _traverse_internals: Any = [  # noqa: RUF012
        ("condition", InternalTraversal.dp_plain_obj),
        ("described", InternalTraversal.dp_plain_obj),
        ("row", InternalTraversal.dp_clauseelement_tuple),
        ("joins", InternalTraversal.dp_clauseelement_tuple),
        ("values", InternalTraversal.dp_clauseelement_tuple),
    ]

    def __init__(self, entity: Any, condition: Sql, query: Query) -> None:
        self.condition, self.described = condition, tuple(query.columns)
        self.row = tuple(getattr(entity, column.name).__clause_element__() for column in query.columns)
        self.joins = _joins_of(entity) if isinstance(entity, type) else ()
        self.values = tuple(map(_bound, query.params, query.values))

    @property
    def _from_objects(self) -> list[Any]:
        return [table for part in (*self.row, *self.joins) for table in part._from_objects]

    def self_group(self, against: object = None) -> Any:
        """It has its own brackets. SQLite would else get `(...) = 1`, and use no index."""
        return self

    def _negate(self) -> Any:
        """Where it is NULL, a row is not allowed."""
        return sql.func.coalesce(self, sql.false()) == sql.false()


@compiles(Allowed)
def _compiled(allowed: Allowed, compiler: SQLCompiler, **options: Any) -> str:
    if options.get("uphi_is_within"):  # by `with_loader_criteria`; a rule reads a parent that the user may not
        return "1 = 1"
    row = dict(zip(allowed.described, allowed.row, strict=True))
    dialect = "postgresql" if compiler.dialect.name == "default" else compiler.dialect.name  # for `print`
    inner = {"literal_binds": options.get("literal_binds", False), "uphi_is_within": True}
    outer = options | {"within_columns_clause": False}

    def written(piece: Piece) -> str:
        match piece:
            case Column():
                return compiler.process(row[piece].self_group(), **outer)
            case Param(number):
                return compiler.process(allowed.values[number], **inner)
            case Select():
                return compiler.process(_select(piece).scalar_subquery(), **inner)[1:-1]
        return piece

    def is_kept(relation: Relation) -> bool:
        """SQLite enforces no foreign key unless it is told to, and the statement's options may hide rows."""
        if dialect == "sqlite" or not relation.is_constrained:
            return False
        return "WHERE" not in written(Select(relation.target, (), (("uphi_key", relation.target.primary_key[0]),)))

    parts = [compiler.process(join, **outer) for join in allowed.joins]
    parts.append("".join(map(written, pieces(allowed.condition, dialect, is_kept))))
    return f"({' AND '.join(parts)})"


@lru_cache(1024)
def _joins_of(cls: type) -> tuple[Any, ...]:
    """Between the tables of a class and its bases. An `UPDATE` would leave them out, and so change every row."""
    conditions = (mapper.inherit_condition for mapper in orm.class_mapper(cls).iterate_to_root())
    return tuple(condition for condition in conditions if condition is not None)


def _select(select: Select) -> sql.Select[Any]:
    source, links, columns = select
    target = select.model.cls
    statement, linked = sql.select().correlate(None), []
    if isinstance(source, Relation) and source.remote:
        linked = [getattr(target, column.name) for column in source.remote]
    elif isinstance(source, Relation):
        owner: Any = orm.aliased(source.model.cls, flat=True)  # not the target: loader criteria may skip an alias
        linked = [getattr(owner, column.name) for column in source.local]
        statement = statement.select_from(owner).join(getattr(owner, source.name))
    labelled = [*zip(links, linked, strict=True), *((label, getattr(target, c.name)) for label, c in columns)]
    return statement.add_columns(*(column.label(label) for label, column in labelled))


def _bound(param: Param, value: Any) -> sql.BindParameter[Any]:
    like = param.like
    if isinstance(like, Column) and like.sort is Sort.UUID and not getattr(like.native, "as_uuid", True):
        value = list(map(str, value)) if param.is_a_list else str(value)
    return sql.BindParameter("uphi", value, _type_of(like, param.is_a_list), unique=True)


@lru_cache(1024)
def _type_of(like: Column | Sort, is_a_list: bool) -> Any:
    single = _TYPES[like] if isinstance(like, Sort) else like.native
    return _List(single) if is_a_list else single


class _List(sql.TypeDecorator[Any]):
    """An array for PostgreSQL, and JSON for SQLite."""

    impl = sql.Text
    cache_ok = True

    def __init__(self, member: Any) -> None:
        super().__init__()
        self.member = member

    def load_dialect_impl(self, dialect: sql.Dialect) -> Any:
        return dialect.type_descriptor(sql.ARRAY(self.member) if dialect.name == "postgresql" else sql.Text())

    def process_bind_param(self, value: Any, dialect: sql.Dialect) -> Any:
        if dialect.name == "postgresql":
            return value
        stored = self.member.dialect_impl(dialect).bind_processor(dialect)
        return json.dumps(list(map(stored, value)) if stored else value, ensure_ascii=False)
