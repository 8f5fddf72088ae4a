"""A filter as an expression of Django."""

import json
from functools import lru_cache
from typing import Any

from django.db import models

from uphi.access.filters.sql.conditions import Param, Query, Sql
from uphi.access.filters.sql.models import Column, Relation, Sort
from uphi.access.filters.sql.writing import Piece, Select, pieces
from uphi_grammar.errors import RequestError, code

Written = tuple[str, list[Any]]

_TYPES: dict[object, str] = {Sort.TEXT: "text", Sort.INTEGER: "bigint"}


def allowed(model: Any, condition: Sql, query: Query) -> Any:
    return models.Q(Allowed(model, condition, query))


class Allowed(models.Expression):  # type: ignore[misc]
    output_field = models.BooleanField()

    def __init__(self, model: Any, condition: Sql, query: Query) -> None:
        super().__init__()
        self._model, self._condition, self._query = model, condition, query
        self._row = [models.F(column.name) for column in query.columns]

    def get_source_expressions(self) -> list[Any]:
        return self._row

    def set_source_expressions(self, expressions: list[Any]) -> None:
        self._row = expressions

    def resolve_expression(self, query: Any = None, *arguments: Any, **options: Any) -> Any:
        """Another model may well have fields of the same names."""
        is_first_use = not hasattr(self, "_is_resolved")
        if is_first_use and query is not None and query.model is not self._model:
            message = f"this filter was made for {code(self._model.__name__)}, and not for {code(query.model.__name__)}"
            raise RequestError(message, help="pass the queryset's own model to `to_django`")
        resolved = super().resolve_expression(query, *arguments, **options)
        resolved._is_resolved = True
        return resolved

    def as_sql(self, compiler: Any, connection: Any) -> Written:
        row = dict(zip(self._query.columns, self._row, strict=True))

        def written(piece: Piece) -> Written:
            match piece:
                case Column():
                    return compiler.compile(row[piece])  # type: ignore[no-any-return]
                case Param(number):
                    return _bound(piece, self._query.values[number], connection)
                case Select():
                    is_fixed = _manager(piece).auto_created  # an application's own may go by the request
                    return _fixed_rows(piece, connection.alias) if is_fixed else _rows(piece, connection.alias)
            return piece, []

        parts = list(map(written, _pieces(self._condition, connection.vendor)))
        return f"({''.join(text for text, _ in parts)})", [value for _, values in parts for value in values]


@lru_cache(256)
def _pieces(condition: Sql, dialect: str) -> list[Piece]:
    return pieces(condition, dialect, lambda relation: relation.is_constrained)


def _manager(select: Select) -> Any:
    """The one through which an object would get these rows."""
    target: Any = select.model.cls
    is_to_many = isinstance(select.source, Relation) and select.source.is_many
    return target._default_manager if is_to_many else target._base_manager


def _rows(select: Select, database: str) -> Written:
    source, links, columns = select
    names = {label: column.name for label, column in columns}
    if isinstance(source, Relation):
        names[links[0]] = source.remote[0].name if source.remote else source.native.remote_field.name
    queryset = _manager(select).order_by().values(**{label: models.F(name) for label, name in names.items()})
    text, values = queryset.query.get_compiler(database, elide_empty=False).as_sql()
    return text, list(values)


_fixed_rows = lru_cache(1024)(_rows)


def _bound(param: Param, value: Any, connection: Any) -> Written:
    field = param.like.native if isinstance(param.like, Column) else None
    values = value if param.is_a_list else [value]
    stored = [field.get_db_prep_value(each, connection) for each in values] if field else values
    if not param.is_a_list:
        return "%s", stored
    if connection.vendor == "sqlite":
        return "%s", [json.dumps(stored, ensure_ascii=False)]
    member = field.cast_db_type(connection) if field else _TYPES[param.like]
    return f"%s::{member}[]", [stored]
