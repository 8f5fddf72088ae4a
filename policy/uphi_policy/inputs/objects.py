"""Values from an application's own objects. Nothing is called, but the `all()` of a Django relation."""

from collections.abc import Callable, Mapping, Sequence, Set
from datetime import date, timedelta
from enum import Enum
from numbers import Number
from typing import Any

from uphi_policy.inputs.paths import Miss, collected, follow
from uphi_policy.values.reading import COLLECTIONS, UNKNOWN, is_a

_PLAIN = (str, int, dict, type(None), bytes, Enum, date, timedelta, *COLLECTIONS, Number, Mapping)


def is_object(value: object) -> bool:
    """Not a plain value, nor a mapping or a list. A named tuple is one."""
    if isinstance(value, _PLAIN):
        return isinstance(value, tuple) and hasattr(value, "_fields")
    return not (is_a(value, "uuid", "UUID") or is_a(value, "numpy", "generic"))


def at(thing: object, path: str) -> Any:
    """The value at a dotted path: `Miss.ABSENT` if an attribute is missing, and `Miss.MISSHAPEN` if one raises."""
    key, _, rest = path.partition(".")
    try:
        value = getattr(thing, key)
        value = value if type(value) in (str, int) or value is None else _listed(value)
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
        found = follow(value, path)
        return None if found is Miss.ABSENT else found
    if type(value) is not list:
        return at(value, path)
    members = [_within(member, path) for member in value]
    return Miss.MISSHAPEN if any(member is Miss.ABSENT for member in members) else collected(members)


def _listed(value: Any) -> Any:
    """Any kind of collection as a list, so that it is read once."""
    if is_a(value, "django.db.models", "Manager"):
        return list(value.all())
    is_many = isinstance(value, (Sequence, Set)) or is_a(value, "django.db.models", "QuerySet")
    return list(value) if is_many and not isinstance(value, (str, bytes)) and not hasattr(value, "_fields") else value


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
