"""Objects as subjects and resources: the type of each, and where it has the policy's attributes."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any

from uphi_policy.inputs.lines import without_blanks
from uphi_policy.inputs.objects import ObjectView, as_id, at, id_of, is_object
from uphi_policy.inputs.paths import Miss, only_member
from uphi_policy.inputs.shapes import Fields
from uphi_policy.model.policy import Policy
from uphi_policy.values.geo import point_reader
from uphi_policy.values.names import clean
from uphi_policy.values.reading import UNKNOWN, is_blank
from uphi_policy.values.schema import Attribute, Kind, Scope
from uphi_policy.values.units import BadValue

_WORD_BREAK = re.compile(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")


class Views:
    def __init__(self, policy: Policy) -> None:
        self._policy, self._read_point = policy, point_reader(policy.sites)
        self._users, self._resources = Fields(policy.layouts["users"]), Fields(policy.layouts["resources"])
        self._of_resources = _readers(policy, Scope.RESOURCE, self._resources)
        self._of_users = _readers(policy, Scope.USER, self._users) | {"roles": self._roles}
        self._of_users |= {name: partial(self._degrees, name) for name in ("lat", "lon")}
        self._of_users |= {each.attribute.name: partial(self._pace, each.name) for each in self._users.layout.pace}
        self._class_types: Callable[[type], tuple[str, ...]] = lru_cache(256)(self._types_in_the_policy)

    def subject(self, thing: object) -> tuple[Any, ObjectView]:
        """With its id, as `at` gives it."""
        return _field(self._users, "id", thing), ObjectView(thing, self._of_users)

    def resource(self, thing: object, kind: str) -> ObjectView:
        others = self._class_types(thing.__class__)
        return ObjectView(thing, self._of_resources, tuple(other for other in others if other != kind))

    def type_of(self, thing: object) -> Any:
        """It is not yet checked to be text."""
        own = at(thing, "uphi_type")
        if own is not None and own is not Miss.ABSENT:
            return UNKNOWN if own is Miss.MISSHAPEN else own
        return self._type_by_name(thing.__class__)

    def types_of_class(self, cls: type) -> tuple[str, ...]:
        """The type of its objects, if they have no `uphi_type` of their own; and then their other types."""
        own = getattr(cls, "uphi_type", None) or self._type_by_name(cls)
        return tuple(dict.fromkeys([clean(own), *self._class_types(cls)]))

    def could_be_a(self, thing: object, kind: str) -> bool:
        """Not if it is of another of the policy's types."""
        own = self.type_of(thing)
        is_another = own != kind and (own is UNKNOWN or (isinstance(own, str) and own in self._policy.types))
        return not is_another or kind in self._class_types(thing.__class__)

    def types_of(self, thing: object) -> list[str]:
        """Those of the policy: its own, and those of the classes that its own derives from."""
        own = self.type_of(thing)
        return [*([own] if isinstance(own, str) else []), *self._class_types(thing.__class__)]

    def resource_id(self, thing: object, kind: str) -> Any:
        return _field(self._resources, "id", thing) if self._resources.has_an_id_line_for(kind) else id_of(thing)

    def _type_by_name(self, cls: type) -> str:
        return next(iter(self._class_types(cls)), None) or _snake_case(cls.__name__)

    def _types_in_the_policy(self, cls: type) -> tuple[str, ...]:
        names = (name for each in cls.__mro__ for name in (vars(each).get("uphi_type"), _snake_case(each.__name__)))
        types = self._policy.types
        return tuple(dict.fromkeys(name for name in names if isinstance(name, str) and name in types))

    def _roles(self, thing: object) -> Any:
        roles = _field(self._users, "roles", thing)
        return list(map(self._role, roles)) if type(roles) is list else _known(roles)

    def _role(self, member: object) -> Any:
        if not is_object(member):
            return member
        role, scope = at(member, "role"), at(member, "scope")
        if role is not Miss.ABSENT or scope is not Miss.ABSENT:
            return {"role": self._name_of(_known(role)), "scope": _known(scope)}
        return self._name_of(member)

    def _name_of(self, role: object) -> Any:
        # A row's number is no role of another system, to be ignored: it could stand for one that restricts.
        name = as_id(role)
        return name if isinstance(name, str) or self._policy.hierarchy.names.find(str(name)) else UNKNOWN

    def _pace(self, name: str, thing: object) -> Any:
        return self._users.or_blank(name, _known(_field(self._users, name, thing)))

    def _degrees(self, name: str, thing: object) -> Any:
        if "position" not in self._users.layout.lines:
            return _known(_field(self._users, name, thing))
        try:
            return getattr(self._read_point(_known(_field(self._users, "position", thing))), name)
        except BadValue:
            return UNKNOWN


def value_in(thing: object, attribute: Attribute, paths: Sequence[str], blanks: frozenset[str]) -> Any:
    """At the first of the paths that has a value. `None` is absent."""
    value: Any = Miss.ABSENT
    for path in paths:
        if (found := at(thing, path)) is not Miss.ABSENT:
            value = only_member(found) if "." in path and attribute.kind is not Kind.SET else found
            value = without_blanks(value, blanks) if blanks else value
            if not is_blank(value):
                break
    if isinstance(value, Miss):
        return UNKNOWN
    if attribute.kind in (Kind.TEXT, Kind.CHOICE):
        value = as_id(value)
    elif type(value) is list:
        value = list(map(as_id, value))
    return value


def _readers(policy: Policy, scope: Scope, fields: Fields) -> dict[str, Callable[[object], Any]]:
    blanks = fields.layout.blanks
    return {
        each.name: partial(value_in, attribute=each, paths=each.sources, blanks=blanks)
        for each in policy.attributes_of(scope)
    }


def _field(fields: Fields, name: str, thing: object) -> Any:
    """By its line; or, where that gives nothing, by its own name."""
    parts = [at(thing, path) for path in fields.layout.line(name).columns]
    if all(part is Miss.ABSENT for part in parts) or all(part is None for part in parts):
        own = id_of(thing) if name == "id" else at(thing, fields.layout.own_name(name))
        return parts[0] if parts and own is Miss.ABSENT else own
    if any(isinstance(part, Miss) for part in parts):
        return Miss.MISSHAPEN
    blanks = fields.layout.blanks
    return fields.translated(name, [None if is_blank(part) else without_blanks(part, blanks) for part in parts])


def _known(value: object) -> Any:
    return UNKNOWN if isinstance(value, Miss) else value


@lru_cache(256)
def _snake_case(name: str) -> str:
    return _WORD_BREAK.sub("_", name).lower()
