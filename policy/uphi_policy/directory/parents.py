"""One step up from a resource: what the request says of its parent, or else the catalogue."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

from uphi_policy.inputs.lines import as_digits, without_blanks
from uphi_policy.inputs.objects import at, is_object
from uphi_policy.inputs.paths import Miss, follow, splits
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
    def __init__(self, policy: Policy) -> None:
        self._nesting, self._views, self._fields = policy.nesting, Views(policy), Fields(policy.layouts["resources"])
        self._blanks, self._id_line = self._fields.layout.blanks, self._fields.layout.line("id")
        self._read_id = as_digits if self._id_line.digits else read_text
        self._of_types = lru_cache(256)(policy.nesting.parents_of)
        has_paths = any("." in parent.key for parents in policy.nesting.parents.values() for parent in parents)
        self.are_at_their_keys = not (self._blanks or self._id_line.columns or has_paths)

    def declared(self, node: Node) -> Sequence[Parent]:
        """An object has the parents of each of its types."""
        kind, _, given, _ = node
        if not is_object(given):
            return self._nesting.parents.get(kind, ())
        return self._of_types(kind, *self._views.types_of(given))

    def of(self, node: Node, parent: Parent) -> Any:
        """A node; `None` if it lies in none; or UNKNOWN."""
        (_, place, given, links), (kind, key) = node, parent
        raw = self.given_in(given, parent)
        if raw is None or raw is Miss.ABSENT:
            raw = links[place].get(key, raw) if place in links else raw
        if raw is None:
            return None
        if is_object(raw):
            name = self._views.resource_id(raw, kind) if self._views.could_be_a(raw, kind) else UNKNOWN
            links = NO_LINKS
        elif type(raw) is not str and isinstance(raw, (dict, Mapping)):
            name = self._fields.value("id", raw) if self._fields.has_an_id_line_for(kind) else raw.get("id")
            name = name if raw.get("type") in (None, kind) else UNKNOWN
        else:
            name, raw = raw, None
        try:
            text = "" if isinstance(name, Miss) else self._read_id(name)
        except BadValue:
            text = ""
        return (kind, f"{kind}:{text}", raw, links) if text else UNKNOWN

    def given_in(self, given: Any, parent: Parent) -> Any:
        """`None` is null. Empty text is absent."""
        if given is None:
            return Miss.ABSENT
        raw = self._in_an_object(given, parent) if is_object(given) else _in_a_mapping(given, parent.key)
        if self._blanks:
            raw = without_blanks(raw, self._blanks)
        return Miss.ABSENT if isinstance(raw, str) and is_blank(raw) else raw

    def _in_an_object(self, thing: object, parent: Parent) -> Any:
        """A row that is not saved yet has only its parent's primary key."""
        if (raw := at(thing, parent.key)) is not None:
            return raw
        if (raw := at(thing, f"{parent.key}_id")) is None or raw is Miss.ABSENT:
            return None
        return raw if self._fields.has_its_key_for_an_id(parent.type) else Miss.MISSHAPEN


def _in_a_mapping(given: Mapping[str, Any], key: str) -> Any:
    raw = follow(given, key)
    stops_at_text = raw is None and any(isinstance(follow(given, start), str) for start, _ in splits(key))
    return Miss.ABSENT if stops_at_text else raw
