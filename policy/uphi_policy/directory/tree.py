"""The attributes of a resource that are read from what it lies in."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from uphi_policy.directory.lineages import Climber
from uphi_policy.directory.parents import NO_LINKS, Links, Node, Parents
from uphi_policy.inputs.objects import ObjectView, Snapshot, at, is_object
from uphi_policy.inputs.paths import Miss
from uphi_policy.inputs.shapes import ORIGINAL, Flat, value_at
from uphi_policy.inputs.views import value_in
from uphi_policy.model.policy import Policy
from uphi_policy.values.nesting import Lineage, Parent, step_into
from uphi_policy.values.reading import UNKNOWN, absent, is_blank, read_given
from uphi_policy.values.schema import LINEAGE, Attribute, Kind, Value

# By an attribute's name, what is left of its path, and a type: the catalogue's values, by `type:id`.
Inherited = Mapping[tuple[str, str, str], Mapping[str, Value]]


class Listed(NamedTuple):
    """What a catalogue says."""

    links: Links
    inherited: Inherited
    lineages: Mapping[str, Lineage]  # some, by `type:id`


class Tree:
    def __init__(self, policy: Policy, listed: Listed | None = None) -> None:
        self._blanks = policy.layouts["resources"].blanks
        self._parents = Parents(policy)
        self._links, self._inherited, lineages = listed or Listed(NO_LINKS, {}, {})
        self._climber = Climber(policy.nesting, self._parents, self._links, lineages)

    def read(self, attribute: Attribute, kind: Any, name: Any, given: Any) -> Any:
        """What `Facts.value` gives, for an attribute that has a `nesting`."""
        if kind is UNKNOWN:
            return UNKNOWN
        if type(given) is dict and attribute.name == LINEAGE and (lineage := self._climber.of_plain(kind, name, given)):
            return lineage
        if type(given) is Snapshot:
            return given.get((attribute.name, kind))
        if type(given) is ObjectView:
            if (key := (attribute.name, kind)) not in given:
                place = "" if name is UNKNOWN else f"{kind}:{name}"
                given[key] = self._value(attribute, (kind, place, given.thing, NO_LINKS))
            return given[key]
        original = given.get(ORIGINAL, given) if type(given) is Flat else given
        return self._value(attribute, (kind, f"{kind}:{name}", original, self._links))

    def _value(self, attribute: Attribute, node: Node) -> Any:
        """The declared path wins, also if it is unknown. Where it is absent, the attribute's own name serves."""
        if attribute.name == LINEAGE:
            return self._climber.of(node)
        (kind, place, given, links), parents = node, self._parents.declared(node)
        paths = attribute.sources
        if is_object(given):
            paths = [path for path in paths if step_into(parents, path) or at(given, path) is not Miss.ABSENT] or paths
        keys = [path for path in paths if is_object(given) or path in attribute.paths or step_into(parents, path)]
        starts = [(node, path) for path in keys]
        starts += [((kind, place, None, links), path) for path in paths if path not in keys]  # only a file's column
        for start, path in starts:
            value = self._along(attribute, start, path)
            if value is not None:
                return value
        return absent(attribute)

    def _along(self, attribute: Attribute, node: Node, path: str) -> Any:
        """The request speaks before the catalogue, and a resource before its parent. `None` is absent."""
        is_a_parent = False
        while step := step_into(self._parents.declared(node), path):
            (parent, rest), given = step, node[2]
            if _is_plain(raw := self._beside_the_key(attribute, given, path, parent)):
                return read_given(attribute, raw)
            is_moved = self._parents.given_in(given, parent) not in (None, Miss.ABSENT)
            if not is_moved and (value := (self._column(attribute, node, path) or {}).get(node[1])) is not None:
                return value
            node, path, is_a_parent = self._parents.of(node, parent), rest, True
            if node is None or node is UNKNOWN:
                return node
        if is_a_parent and path == "id":
            return read_given(attribute, node[1].partition(":")[2])
        if not is_blank(raw := self._given(attribute, node[2], path)):
            return read_given(attribute, raw)
        if (column := self._column(attribute, node, path)) is not None:
            return column.get(node[1])
        return UNKNOWN if is_a_parent and node[2] is None else None

    def _beside_the_key(self, attribute: Attribute, given: Any, path: str, parent: Parent) -> Any:
        """A value that does not come through the parent's key: `folder.owner` as one key, or beside `folder_id`."""
        if given is None or path == parent.key:
            return None
        if not is_object(given) and path in given:
            return given[path]
        if path.startswith(f"{parent.key}."):
            return None
        beside = at(given, parent.type) if is_object(given) else given.get(parent.type)
        is_nested = isinstance(beside, Mapping) or is_object(beside)
        return self._given(attribute, given, path) if is_nested or path == parent.type else None

    def _given(self, attribute: Attribute, given: Any, path: str) -> Any:
        if is_object(given):
            return value_in(given, attribute, [path], self._blanks)
        is_single = attribute.kind is not Kind.SET and "." in path
        return None if given is None else value_at(given, path, self._blanks, is_single=is_single)

    def _column(self, attribute: Attribute, node: Node, path: str) -> Mapping[str, Value] | None:
        """If the catalogue has the resource, and a column for this."""
        kind, place, _, links = node
        return self._inherited.get((attribute.name, path, kind)) if place in links else None


def _is_plain(raw: object) -> bool:
    """A value, and not a parent that may have one."""
    return not is_blank(raw) and raw is not UNKNOWN and not isinstance(raw, Mapping) and not is_object(raw)
