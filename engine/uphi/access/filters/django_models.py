"""What a model of Django has."""

import inspect
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

from django.conf import settings
from django.db import models
from django.db.models.query_utils import DeferredAttribute

from uphi.access.filters.sql.models import Column, Model, Relation, Sort, describe_type
from uphi_grammar.errors import RequestError
from uphi_policy.values.reading import loaded_class

_SORTS = {  # a subclass comes before its base
    models.BooleanField: Sort.LISTED,
    models.CharField: Sort.TEXT,
    models.TextField: Sort.TEXT,
    models.IntegerField: Sort.INTEGER,
    models.UUIDField: Sort.UUID,
    models.FloatField: Sort.FLOAT,
    models.DecimalField: Sort.DECIMAL,
    models.DurationField: Sort.DURATION,
    models.DateTimeField: Sort.INSTANT,
    models.DateField: Sort.DAY,
}
_BITS = {models.BigIntegerField: 64, models.SmallIntegerField: 16, models.IntegerField: 32}


def model_of(cls: object) -> Model:
    if not isinstance(cls, type) or not issubclass(cls, models.Model) or cls._meta.abstract:  # type: ignore[attr-defined]
        raise RequestError(f"expected the class of a Django model that has a table, found {describe_type(cls)}")
    return _model(cls, settings.USE_TZ)


@lru_cache(1024)
def _model(cls: type, has_zones: bool) -> "DjangoModel":
    return DjangoModel(cls, has_zones)


class DjangoModel(Model):
    def __init__(self, cls: Any, has_zones: bool) -> None:
        super().__init__(cls)
        self._meta, self._has_zones = cls._meta, has_zones

    def __reduce__(self) -> tuple[Any, ...]:
        return model_of, (self.cls,)

    @cached_property
    def primary_key(self) -> tuple[Column, ...]:
        return tuple(self.column(field.attname) for field in getattr(self._meta, "pk_fields", [self._meta.pk]))

    @property
    def classes(self) -> tuple[type, ...]:
        if not hasattr(self.cls, "get_real_instance"):  # only django-polymorphic gives rows as their subclasses
            return (self.cls,)
        found = [self.cls]
        for cls in found:
            found += cls.__subclasses__()
        return tuple(found)

    def _names(self) -> Iterable[str]:
        return [field.name for field in self._meta.get_fields()]

    def _describe(self, name: str) -> Column | Relation | str | None:
        if name == "pk" and len(self.primary_key) == 1:
            return self.primary_key[0].name
        for field in self._meta.get_fields():
            if field.concrete and field.attname == name and not field.many_to_many:
                return self._column(field) if _is_read_plainly(self.cls, name) else None
            if (field.get_accessor_name() if isinstance(field, models.ForeignObjectRel) else field.name) == name:
                return self._relation(name, field)
        return None

    def _column(self, field: Any) -> Column:
        stored = field
        while stored.is_relation or getattr(stored, "generated", False):
            stored = stored.target_field if stored.is_relation else stored.output_field
        if type(stored) is models.JSONField and stored.decoder is None:
            return Column(self, field.attname, Sort.TEXT, None).of_a_list(Sort.JSON)
        if type(stored) is loaded_class("django.contrib.postgres.fields", "ArrayField"):
            return self._like(field.attname, stored.base_field).of_a_list(Sort.ARRAY)
        is_nullable = field.null or getattr(field, "generated", False)
        return replace(
            self._like(field.attname, stored), is_nullable=is_nullable, is_indexed=field.db_index or field.unique
        )

    def _like(self, name: str, stored: Any) -> Column:
        sort = next((sort for kind, sort in _SORTS.items() if isinstance(stored, kind)), None)
        if sort is None or hasattr(stored, "from_db_value"):
            return Column(self, name, Sort.OTHER, stored)
        return Column(
            self,
            name,
            Sort.WALL_TIME if sort is Sort.INSTANT and not self._has_zones else sort,
            stored,
            values=(False, True) if sort is Sort.LISTED else (),
            bits=next((bits for kind, bits in _BITS.items() if isinstance(stored, kind)), 64),
            places=getattr(stored, "decimal_places", None) or 0,
            has_own_collation=bool(getattr(stored, "db_collation", None)) or type(stored).__name__.startswith("CI"),
        )

    def _relation(self, name: str, field: Any) -> Relation:
        forward = field.field if isinstance(field, models.ForeignObjectRel) else field
        if not isinstance(forward, (models.ForeignKey, models.ManyToManyField)):
            raise self.unreadable(name, forward)
        target = _model(field.related_model, self._has_zones)
        if field.many_to_many:
            own_side = forward.m2m_target_field_name() if field is forward else forward.m2m_reverse_target_field_name()
            local = self.column(self._meta.get_field(own_side).attname)
            return Relation(self, name, target, (local,), is_many=True, native=field)
        own, other = (forward, forward.target_field) if field is forward else (forward.target_field, forward)
        return Relation(
            self,
            name,
            target,
            (self.column(own.attname),),
            is_many=field.one_to_many,
            remote=(target.column(other.attname),),
            raises_if_missing=not field.one_to_many,
            is_constrained=field is forward and forward.db_constraint and _is_enforced(forward),
            is_a_foreign_key=field is forward,
        )


def _is_read_plainly(cls: type, name: str) -> bool:
    """A `FieldTracker` only wraps Django's own descriptor."""
    descriptor = inspect.getattr_static(cls, name)
    return isinstance(getattr(descriptor, "descriptor", descriptor), DeferredAttribute)


def _is_enforced(foreign_key: Any) -> bool:
    """A table that Django does not manage may have no constraints, and a model's own base manager may hide rows."""
    return bool(foreign_key.model._meta.managed and foreign_key.related_model._base_manager.auto_created)
