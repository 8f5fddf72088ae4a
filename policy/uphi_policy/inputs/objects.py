"""Values from an application's own objects. Nothing is called, but the `all()` of a Django relation."""

from collections.abc import Callable, Mapping, Sequence, Set
from datetime import date, timedelta
from enum import Enum
from functools import lru_cache
from numbers import Number
from typing import Any

from uphi_policy.inputs.paths import Miss, follow
from uphi_policy.values.reading import COLLECTIONS, UNKNOWN, loaded_class

_PLAIN = (type(None), str, bytes, Enum, date, timedelta, Number, Mapping, *COLLECTIONS)
_DJANGO = "django.db.models"
_by_class: Callable[[Callable[[type], bool]], Callable[[type], bool]] = lru_cache(512)


def is_object(value: object) -> bool:
    """Not a plain value, nor a mapping or a list. A named tuple is one."""
    return _is_an_objects(value.__class__)


@_by_class
def _is_an_objects(cls: type) -> bool:
    if issubclass(cls, _PLAIN):
        return _is_a_named_tuple(cls)
    return not issubclass(cls, (loaded_class("uuid", "UUID"), loaded_class("numpy", "generic")))


@_by_class
def _is_a_collection(cls: type) -> bool:
    is_many = issubclass(cls, (Sequence, Set, loaded_class(_DJANGO, "QuerySet"), loaded_class(_DJANGO, "Manager")))
    return is_many and not issubclass(cls, (str, bytes)) and not _is_a_named_tuple(cls)


def _is_a_named_tuple(cls: type) -> bool:
    return issubclass(cls, tuple) and hasattr(cls, "_fields")


def at(thing: object, path: str) -> Any:
    """The value at a dotted path: `Miss.ABSENT` if an attribute is missing, and `Miss.MISSHAPEN` if one raises."""
    key, _, rest = path.partition(".")
    try:
        value = getattr(thing, key)
        if _is_a_collection(value.__class__):  # as a list, so that it is read once
            value = list(value.all() if isinstance(value, loaded_class(_DJANGO, "Manager")) else value)
    except AttributeError:
        return Miss.ABSENT
    except Exception:  # whatever went wrong in the application, the value is not known
        return Miss.MISSHAPEN
    return _within(value, rest) if rest else value


def id_of(thing: object) -> Any:
    """As `at`. A Django model may have only a `pk`."""
    found = at(thing, "id")
    return at(thing, "pk") if found is Miss.ABSENT else found


def as_id(value: object) -> Any:
    """A related object stands for its id."""
    if not is_object(value):
        return value
    found = id_of(value)
    return UNKNOWN if found is None or isinstance(found, Miss) else found


def _within(value: object, path: str) -> Any:
    if value is None or isinstance(value, Mapping):
        return follow(value, path)
    if type(value) is not list:
        return at(value, path)
    members = [_within(member, path) for member in value]
    if any(isinstance(member, Miss) for member in members):
        return Miss.MISSHAPEN
    return [each for member in members for each in (member if type(member) is list else [member]) if each is not None]


class Snapshot(dict[Any, Any]):
    """What a decision read of a subject or a resource. All else is unknown."""

    def get(self, key: Any, default: Any = UNKNOWN) -> Any:
        return super().get(key, default)


class ObjectView(dict[Any, Any]):
    """An object under the policy's own names. It holds what has been read: each value once, and only when asked for."""

    __slots__ = ("_readers", "other_types", "thing")

    def __init__(
        self, thing: object, readers: Mapping[str, Callable[[object], Any]], other_types: tuple[str, ...] = ()
    ) -> None:
        self.thing, self._readers, self.other_types = thing, readers, other_types

    def get(self, key: Any, default: Any = None) -> Any:
        if key not in self:
            self[key] = self._readers[key](self.thing)
        return self[key]

    def amended(self, values: Mapping[str, Any]) -> "ObjectView":
        view = ObjectView(self.thing, self._readers, self.other_types)
        view.update({**self, **values})
        return view
