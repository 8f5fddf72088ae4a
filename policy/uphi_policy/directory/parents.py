"""One step up from a resource: what the request says of its parent, or else the catalogue."""

from collections.abc import Mapping
from typing import Any

from uphi_policy.inputs.lines import without_blanks
from uphi_policy.inputs.objects import at, is_object
from uphi_policy.inputs.paths import Miss, follow
from uphi_policy.inputs.shapes import Fields
from uphi_policy.inputs.views import Views
from uphi_policy.model.policy import Policy
from uphi_policy.values.nesting import Parent
from uphi_policy.values.reading import UNKNOWN, is_blank, read_text
from uphi_policy.values.units import BadValue

# By `type:id`, the catalogue's cell for each parent's key that it has: an id, the parent itself, or `None`.
Links = Mapping[str, Mapping[str, Any]]
# A resource's type; its `type:id`; a mapping or an object, if one is given; and the links that may speak for it.
Node = tuple[str, str, Any, Links]

NO_LINKS: Links = {}


class Parents:
    def __init__(self, policy: Policy, views: Views) -> None:
        self._policy, self._views, self._fields = policy, views, Fields(policy.layouts["resources"])
        self._blanks, self._has_id_line = self._fields.layout.blanks, "id" in self._fields.layout.lines
        has_paths = any("." in parent.key for parents in policy.nesting.parents.values() for parent in parents)
        self.are_at_their_keys = not (self._blanks or self._has_id_line or has_paths)

    def of(self, node: Node, parent: Parent) -> Any:
        """A node; `None` if it lies in none; or UNKNOWN."""
        (_, place, given, links), (kind, key) = node, parent
        raw = Miss.ABSENT if given is None else self.given_in(given, key)
        if raw is None or raw is Miss.ABSENT:
            raw = links[place].get(key, raw) if place in links else raw
        if raw is None:
            return None
        if is_object(raw):
            name = _id(self._views.resource_id(raw, kind)) if self._views.could_be_a(raw, kind) else UNKNOWN
            links = NO_LINKS
        elif type(raw) is not str and isinstance(raw, (dict, Mapping)):
            name = self._id_in_mapping(raw, kind)
        else:
            name, raw = _id(raw), None
        return UNKNOWN if name is UNKNOWN else (kind, f"{kind}:{name}", raw, links)

    def given_in(self, given: Any, key: str) -> Any:
        """`None` is null. Empty text is absent."""
        if isinstance(given, (dict, Mapping)):
            raw = follow(given, key) if "." in key else given.get(key, Miss.ABSENT)
        elif (raw := at(given, key)) is None:  # a row that is not saved yet has only the id
            raw = None if (raw := at(given, f"{key}_id")) is Miss.ABSENT else raw
        if self._blanks:
            raw = without_blanks(raw, self._blanks)
        return Miss.ABSENT if isinstance(raw, str) and is_blank(raw) else raw

    def _id_in_mapping(self, nested: Mapping[str, Any], kind: str) -> Any:
        own = nested.get("type", kind)
        if own != kind and isinstance(own, str) and own in self._policy.types:
            return UNKNOWN
        is_by_line = self._has_id_line and self._fields.is_about(kind)
        return _id(self._fields.value("id", nested) if is_by_line else nested.get("id"))


def _id(raw: object) -> Any:
    try:
        return UNKNOWN if isinstance(raw, Miss) else read_text(raw) or UNKNOWN
    except BadValue:
        return UNKNOWN
