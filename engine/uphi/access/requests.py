"""From what a caller passes to the facts of a question."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from uphi_grammar.errors import RequestError, code
from uphi_policy.directory.directory import BARRED
from uphi_policy.inputs.shapes import Shape
from uphi_policy.model.policy import Policy
from uphi_policy.values import geo
from uphi_policy.values.arguments import identifier
from uphi_policy.values.names import clean
from uphi_policy.values.reading import UNKNOWN, describe, read_given
from uphi_policy.values.schema import LATITUDE, LONGITUDE, ROLE, UNDECLARED, USER_ID, Scope
from uphi_policy.values.units import BadValue


@dataclass(frozen=True)
class Amended:
    """A user of the directory, with some attributes as the request gives them."""

    id: str
    attributes: Mapping[str, Any]


Subject = str | int | Mapping[str, Any] | Amended
Resource = str | Mapping[str, Any]
Attributes = Mapping[str, Any] | None

NOTHING: Mapping[Any, Any] = {}


def read_resource(resource: object, shape: Shape | None = None) -> tuple[str, str, Mapping[str, Any]]:
    """Its type, its id and the attributes that come with it."""
    if isinstance(resource, str):
        kind, _, name = resource.partition(":")
        if (kind := clean(kind)) and (name := clean(name)):
            return kind, name, NOTHING
    elif type(resource) is dict or isinstance(resource, Mapping):
        resource = shape(resource) if shape else resource
        kind = identifier("resource's `type`", resource.get("type"))
        if ":" in kind:
            raise RequestError(f"the resource type {code(kind)} cannot hold `:`")
        return kind, identifier("resource's `id`", resource.get("id")), resource
    help = "write `chart:7`, or in Python also a mapping with `type` and `id`"
    raise RequestError(f"a resource needs a type and an id, and {describe(resource)} has not", help=help)


def read_attributes(name: str, given: object, shape: Shape | None) -> Mapping[str, Any]:
    if type(given) is dict or isinstance(given, Mapping):
        return shape(given) if shape else given
    raise RequestError(f"{code(name)} must be a mapping, not {describe(given)}")


class Subjects:
    """Reads a subject that the caller describes into columns of one row. What is left out is unknown."""

    def __init__(self, policy: Policy) -> None:
        self._policy = policy
        self._readers = {
            attribute.name: partial(read_given, attribute) for attribute in policy.attributes_of(Scope.USER)
        }

    def columns(self, subject: Mapping[str, Any]) -> dict[str, tuple[Any]]:
        hierarchy, roles = self._policy.hierarchy, self._roles(subject.get("roles"))
        # Someone whose roles are not known might be breaking an `exclusive`.
        barred = bool(hierarchy.exclusives) and (roles is UNKNOWN or hierarchy.clash(roles) is not None)
        try:
            lat, lon = geo.read_latitude(subject.get("lat")), geo.read_longitude(subject.get("lon"))
            position: tuple[Any, Any] = lat, lon
        except BadValue:
            position = UNKNOWN, UNKNOWN
        return {name: (read(subject.get(name)),) for name, read in self._readers.items()} | {
            USER_ID.name: (identifier("subject's `id`", subject.get("id")),),
            ROLE.name: (roles,),
            UNDECLARED.name: (self._undeclared(subject.get("roles")),),
            BARRED: (barred,),
            LATITUDE.name: (position[0],),
            LONGITUDE.name: (position[1],),
        }

    def amended(self, columns: Mapping[str, Any], row: int, attributes: Mapping[str, Any]) -> Mapping[str, Any]:
        described = self.columns({**attributes, "id": "any"})
        names = [name for name in self._readers if name in attributes] + [ROLE.name, UNDECLARED.name] * (
            "roles" in attributes
        )
        names += [LATITUDE.name, LONGITUDE.name] * ("lat" in attributes or "lon" in attributes)
        names += [BARRED] * ("roles" in attributes and not columns[BARRED][row])
        return {**columns, **{name: {row: described[name][0]} for name in names}}

    def _undeclared(self, given: object) -> Any:
        written = read_given(ROLE, given)
        find = self._policy.hierarchy.names.find
        return tuple(text for text in written if find(text) is None) if isinstance(written, tuple) else UNKNOWN

    def _roles(self, given: object) -> Any:
        if not isinstance(written := read_given(ROLE, given), tuple):
            return UNKNOWN
        found = {text: self._policy.hierarchy.names.find(text) for text in written}
        if any(role is None and self._policy.role_guard.lookalike(text) for text, role in found.items()):
            return UNKNOWN
        return tuple(filter(None, found.values()))  # a token may well carry roles of other systems
