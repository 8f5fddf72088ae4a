"""What a mapped class of SQLAlchemy has."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from functools import cached_property, lru_cache
from typing import Any
from uuid import UUID

import sqlalchemy as sql
from sqlalchemy import orm
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.ext.associationproxy import AssociationProxy
from sqlalchemy.ext.hybrid import hybrid_property
from sqlalchemy.sql import operators

from uphi.access.filters.sql.models import IN_PYTHON, Column, Model, Relation, Sort, Untranslatable, describe_type
from uphi_grammar.errors import RequestError

_SAMPLES = {Sort.UUID: UUID(int=2**127 + 1), Sort.INSTANT: datetime(2001, 2, 3, 4, 5, 6, 7, UTC)}
_CONVERSIONS = ("process_bind_param", "process_result_value", "bind_processor", "result_processor")
_IN_SQL = ("bind_expression", "column_expression")
_DIALECTS = sqlite.dialect(), postgresql.base.PGDialect()  # type: ignore[no-untyped-call]
_BITS = {sql.BigInteger: 64, sql.SmallInteger: 16}
_USUAL_SCALE = 10


def model_of(entity: object) -> Model:
    """Of a mapped class, or an alias of one."""
    mapper = getattr(sql.inspect(entity, raiseerr=False), "mapper", None)
    if mapper is None or not isinstance(entity, (type, orm.util.AliasedClass)):
        message = f"expected a mapped class of SQLAlchemy, or an alias of one, found {describe_type(entity)}"
        raise RequestError(message, help="pass the class itself, and outside any lambda, which SQLAlchemy would cache")
    return _model(mapper)


@lru_cache(1024)
def _model(mapper: orm.Mapper[Any]) -> "AlchemyModel":
    return AlchemyModel(mapper)


class AlchemyModel(Model):
    def __init__(self, mapper: orm.Mapper[Any]) -> None:
        super().__init__(mapper.class_)
        self._mapper = mapper

    @cached_property
    def primary_key(self) -> tuple[Column, ...]:
        return self._mapped(self._mapper.primary_key)

    @property
    def classes(self) -> tuple[type, ...]:
        is_polymorphic = self._mapper.polymorphic_on is not None
        return tuple(each.class_ for each in self._mapper.self_and_descendants) if is_polymorphic else (self.cls,)

    def _names(self) -> Iterable[str]:
        return self._mapper.attrs.keys()

    def _describe(self, name: str) -> Column | Relation | str | None:
        found = self._mapper.attrs.get(name) or self._mapper.all_orm_descriptors.get(name)
        if any(isinstance(getattr(cls, name, None), property) for cls in self.classes):
            return None
        match found:
            case orm.ColumnProperty():
                return self._column(name, found.columns[0])
            case orm.RelationshipProperty():
                return self._relation(name, found)
            case orm.SynonymProperty() if _has_no_code_of_its_own(found):
                return found.name
            case AssociationProxy():
                return f"{found.target_collection}.{found.value_attr}"
            case hybrid_property():
                message = f"{self.show(name)} is a hybrid, whose SQL may not say what its Python does"
                raise Untranslatable(message, "make it a `column_property`, or write the condition in the policy")
        return None

    def _column(self, name: str, column: Any) -> Column:
        plain = _undecorated(column.type)
        if isinstance(plain, sql.JSON):
            return Column(self, name, Sort.TEXT, None).of_a_list(Sort.JSON)
        if isinstance(plain, sql.ARRAY):
            return self._of_type(name, plain.item_type).of_a_list(Sort.ARRAY)
        described = self._of_type(name, column.type)
        return replace(described, is_nullable=getattr(column, "nullable", True), is_indexed=_is_indexed(column))

    def _of_type(self, name: str, own: Any) -> Column:
        plain = _undecorated(own)
        sort = _sort_of(plain) or _sort_by_trying(own)
        variants = [_undecorated(own.dialect_impl(dialect)) for dialect in _DIALECTS] if sort is Sort.TEXT else []
        if sort is None or any(_sort_of(variant) is not Sort.TEXT for variant in variants):
            return Column(self, name, Sort.OTHER, own)
        described = Column(self, name, sort, own)
        if isinstance(plain, sql.Enum):
            return replace(described, values=tuple(plain.enum_class or plain.enums))
        return replace(
            described,
            values=(False, True) if sort is Sort.LISTED else (),
            bits=next((bits for kind, bits in _BITS.items() if isinstance(plain, kind)), 32),
            places=_places(plain),
            has_own_collation=any(each.collation or isinstance(each, postgresql.CITEXT) for each in variants),
        )

    def _relation(self, name: str, found: orm.RelationshipProperty[Any]) -> Relation:
        self._refuse_what_is_not_read_whole(name, found)
        target, pairs = _model(found.mapper), list(found.local_remote_pairs or ())
        relation = Relation(self, name, target, self.primary_key, bool(found.uselist))
        if found.secondary is not None or not _is_only_equal(found.primaryjoin, pairs):
            return relation
        with suppress(orm.exc.UnmappedColumnError):
            local, remote = self._mapped(own for own, _ in pairs), target._mapped(other for _, other in pairs)
            is_a_foreign_key = found.direction is orm.MANYTOONE
            own_table = found.mapper.local_table  # a key to a base class's table may find a row of another class
            is_constrained = all(own.references(other) and other.table is own_table for own, other in pairs)
            return replace(
                relation, local=local, remote=remote, is_a_foreign_key=is_a_foreign_key, is_constrained=is_constrained
            )
        return relation

    def _refuse_what_is_not_read_whole(self, name: str, found: orm.RelationshipProperty[Any]) -> None:
        is_a_list_or_set = not found.uselist or not isinstance((found.collection_class or list)(), dict)
        if found.lazy in ("dynamic", "write_only", "noload", None) or not is_a_list_or_set:
            raise Untranslatable(f"{self.show(name)} does not load as a row, a list or a set", IN_PYTHON)
        if found.entity.is_aliased_class:
            raise Untranslatable(f"{self.show(name)} leads to an alias", IN_PYTHON)
        if not found.uselist and not _is_unique({other for _, other in found.local_remote_pairs or ()}):
            help = "declare the key of the other side unique, or make the relationship a list"
            raise Untranslatable(f"{self.show(name)} is one row of what may be several", help)

    def _mapped(self, columns: Iterable[Any]) -> tuple[Column, ...]:
        return tuple(self.column(self._mapper.get_property_by_column(column).key) for column in columns)


def _has_no_code_of_its_own(synonym: Any) -> bool:
    getter = getattr(synonym.descriptor, "fget", None)
    return getter is not None and getter.__module__.startswith("sqlalchemy.")


def _is_only_equal(join: Any, pairs: list[Any]) -> bool:
    """Does the join say no more than that each pair of columns is equal?"""
    tests = join.clauses if getattr(join, "operator", None) is operators.and_ else [join]
    if any(getattr(test, "operator", None) is not operators.eq for test in tests):
        return False
    return len(tests) == len(pairs) and all({test.left, test.right} in map(set, pairs) for test in tests)


def _is_indexed(column: Any) -> bool:
    table = getattr(column, "table", None)
    keys: list[Any] = [table.primary_key, *table.indexes] if isinstance(table, sql.Table) else []
    return any(column is next(iter(key.columns), None) for key in keys)


def _is_unique(columns: set[Any]) -> bool:
    for table in {column.table for column in columns}:
        keys = [table.primary_key, *(each for each in table.constraints if isinstance(each, sql.UniqueConstraint))]
        keys += [index for index in table.indexes if index.unique]
        if any(len(key.columns) and columns.issuperset(key.columns) for key in keys):
            return True
    return False


def _undecorated(kind: Any) -> Any:
    """Without the decorators that leave values as they are."""
    while isinstance(kind, sql.TypeDecorator) and not _overrides(kind, (*_CONVERSIONS, *_IN_SQL)):
        kind = kind.impl_instance
    return kind


def _overrides(kind: sql.TypeDecorator[Any], methods: Iterable[str]) -> bool:
    return any(getattr(type(kind), name) is not getattr(sql.TypeDecorator, name) for name in methods)


def _sort_of(kind: Any) -> Sort | None:
    match kind:
        case sql.Enum() | sql.Boolean():
            return Sort.LISTED
        case sql.String():
            return Sort.TEXT
        case sql.Integer():
            return Sort.INTEGER
        case sql.Uuid():
            return Sort.UUID
        case sql.Float() if not kind.asdecimal:
            return Sort.SINGLE if isinstance(kind, sql.REAL) or (kind.precision or 53) <= 24 else Sort.FLOAT
        case sql.Numeric() if not isinstance(kind, sql.Float):
            return Sort.DECIMAL if kind.asdecimal else Sort.FLOAT
        case sql.DateTime():
            return Sort.INSTANT_IN_POSTGRESQL if kind.timezone else Sort.WALL_TIME
        case sql.Date():
            return Sort.DAY
        case sql.Interval() | postgresql.INTERVAL():
            return Sort.DURATION
    return None


def _sort_by_trying(kind: Any) -> Sort | None:
    """Applications have their own types for UUIDs and for times in UTC. Such a type gives one back as it got it."""
    if not isinstance(kind, sql.TypeDecorator) or _overrides(kind, _IN_SQL):
        return None
    is_stored_as_a_time = isinstance(kind.impl_instance, sql.DateTime)
    sort = Sort.INSTANT if is_stored_as_a_time else Sort.UUID
    dialect, sample = _DIALECTS[0], _SAMPLES[sort]
    own: Any = kind.dialect_impl(dialect)
    try:
        stored, again = (own.bind_processor(dialect)(sample) for _ in range(2))
        read = own.result_processor(dialect, None)(stored)
    except Exception:  # it is a type for other values
        return None
    return sort if isinstance(stored, str) and stored == again and read == sample else None


def _places(kind: Any) -> int:
    scales = (getattr(kind, name, None) for name in ("decimal_return_scale", "scale"))
    return next((scale for scale in scales if scale is not None), _USUAL_SCALE)
