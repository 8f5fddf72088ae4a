"""What a request gives, under the policy's own names. A block's lines and dotted paths say where each value is."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from uphi_policy.inputs.lines import LineReader, without_blanks
from uphi_policy.inputs.paths import Miss, follow, only_member
from uphi_policy.model.layout import Layout
from uphi_policy.model.policy import Policy
from uphi_policy.values.geo import point_reader
from uphi_policy.values.pace import LEFT_BLANK
from uphi_policy.values.reading import COLLECTIONS, UNKNOWN, is_blank, read_text
from uphi_policy.values.schema import Attribute, Kind, Scope
from uphi_policy.values.units import BadValue

Given = Mapping[str, Any]


class Flat(dict[str, Any]):
    """Values that are under the policy's own names already, so that no line or path applies to them."""


ORIGINAL: Any = object()  # under this key, a `Flat` has what it was made from, in which parents are looked for
Shape = Callable[[Given], Flat]


class Shapes:
    """Each is `None` where the policy has no line and no path for it, which keeps the usual check short."""

    def __init__(self, policy: Policy) -> None:
        users, resources = policy.layouts["users"], policy.layouts["resources"]
        self._read_point = point_reader(policy.sites)
        self._users, self._resources = Fields(users), Fields(resources)
        own = policy.listed_attributes
        self.subject = _shape(policy.attributes_of(Scope.USER), users, self._subject_fields)
        self.resource = _shape(
            own, resources, partial(self._resource_fields, keeps_original=bool(policy.nesting.parents))
        )
        self.action = _shape(policy.attributes_of(Scope.ACTION))
        self.context = _shape(policy.attributes_of(Scope.CONTEXT))

    def _subject_fields(self, given: Given) -> dict[str, Any]:
        fields = {name: self._users.value(name, given) for name in ("id", "roles", "lat", "lon")}
        fields |= {each.attribute.name: self._users.pace(each.name, given) for each in self._users.layout.pace}
        if (position := self._users.declared("position", given)) is not None:
            try:
                fields["lat"], fields["lon"] = self._read_point(position)
            except BadValue:
                fields["lat"] = fields["lon"] = UNKNOWN
        return fields

    def _resource_fields(self, given: Given, *, keeps_original: bool) -> dict[str, Any]:
        return self._type_and_id(given) | ({ORIGINAL: given} if keeps_original else {})

    def _type_and_id(self, given: Given) -> dict[str, Any]:
        only_type = self._resources.layout.line("type").constant
        is_in_the_blocks_form = given.get("id") is None and self._resources.declared("id", given) is not None
        if only_type is None:
            return {name: self._resources.value(name, given) for name in ("type", "id")}
        if given.get("type") in (None, only_type) or is_in_the_blocks_form:
            return {"type": only_type, "id": self._resources.value("id", given)}
        return {name: given.get(name) for name in ("type", "id")}  # the block is about another type


def _shape(
    attributes: list[Attribute], layout: Layout | None = None, fields: Callable[[Given], dict[str, Any]] | None = None
) -> Shape | None:
    blanks = layout.blanks if layout else frozenset()
    has_paths = any("." in each.name or "." in (each.column or "") for each in attributes)
    if not (has_paths or blanks or (layout and layout.lines)):
        return None

    def flatten(given: Given) -> Flat:
        if isinstance(given, Flat):
            return given
        values = {each.name: attribute_in(given, each, blanks) for each in attributes}
        if fields:
            values |= fields(given)
        return Flat((name, value) for name, value in values.items() if value is not None)

    return flatten


def attribute_in(given: Given, attribute: Attribute, blanks: frozenset[str] = frozenset()) -> Any:
    """At its dotted `from`, or else under its name. `None` if it is absent, and UNKNOWN in data of the wrong shape."""
    nothing = None
    for path in attribute.paths:
        value = value_at(given, path, blanks, is_single=attribute.kind is not Kind.SET and "." in path)
        if value is UNKNOWN:
            nothing = UNKNOWN
        elif value is not None:
            return value
    return nothing


def value_at(given: Given, path: str, blanks: frozenset[str], *, is_single: bool) -> Any:
    value = follow(given, path)
    if isinstance(value, Miss):
        return UNKNOWN if value is Miss.MISSHAPEN else None
    value = without_blanks(value, blanks) if blanks else value
    value = only_member(value) if is_single else value
    return None if is_blank(value) else value


class Fields:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._readers = {name: LineReader(name, line) for name, line in layout.lines.items()}

    def has_an_id_line_for(self, kind: str) -> bool:
        return "id" in self.layout.lines and self.layout.line("type").constant in (None, kind)

    def has_its_key_for_an_id(self, kind: str) -> bool:
        """Is an object's id its primary key?"""
        return not self.has_an_id_line_for(kind) or self.layout.line("id").columns in (("id",), ("pk",))

    def value(self, name: str, given: Given) -> Any:
        """The declared path wins; where it is absent, the field's own name serves."""
        value = self.declared(name, given)
        if value is None or value is UNKNOWN:
            own = value_at(given, self.layout.own_name(name), self.layout.blanks, is_single=False)
            return value if own is None else own
        return value

    def pace(self, name: str, given: Given) -> Any:
        """As `value`; but a key that is there says something even if it is blank."""
        paths = *self.layout.line(name).columns, self.layout.own_name(name)
        if all(follow(given, path) is Miss.ABSENT for path in paths):
            return None
        return self.or_blank(name, self.value(name, given))

    def or_blank(self, name: str, value: Any) -> Any:
        return (self._readers[name].for_a_blank or LEFT_BLANK) if is_blank(value) else value

    def declared(self, name: str, given: Given) -> Any:
        line = self.layout.line(name)
        parts = [value_at(given, path, self.layout.blanks, is_single=name != "roles") for path in line.columns]
        if any(part is UNKNOWN for part in parts):
            return UNKNOWN
        return self.translated(name, parts)

    def translated(self, name: str, parts: list[Any]) -> Any:
        """What the field's line makes of the values at its paths."""
        try:
            parts = [None if part is None else self._readers[name](part) for part in parts]
            return _combined(name, parts)
        except BadValue:
            return _Refused()


class _Refused:
    """A value that a line cannot read. It is of no type, so whatever rests on it is unknown."""

    def __repr__(self) -> str:
        return "a value that the block cannot read"


def _combined(name: str, parts: list[Any]) -> Any:
    given = [part for part in parts if part is not None]
    if len(parts) < 2 or not given:
        return next(iter(given), None)
    if name != "roles":
        return " ".join(map(read_text, given))
    if not all(isinstance(part, COLLECTIONS) for part in given):
        raise BadValue("roles come in a list")
    return [role for part in given for role in part]
