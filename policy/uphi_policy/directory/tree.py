"""The attributes of a resource that are read from what it lies in."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from uphi_policy.directory.lineages import Climber
from uphi_policy.directory.parents import NO_LINKS, Links, Node, Parents
from uphi_policy.inputs.objects import ObjectView, Snapshot, at, is_object
from uphi_policy.inputs.paths import Miss
from uphi_policy.inputs.shapes import ORIGINAL, Flat, attribute_in, value_at
from uphi_policy.inputs.views import Views, value_in
from uphi_policy.model.policy import Policy
from uphi_policy.values.nesting import Lineage
from uphi_policy.values.reading import UNKNOWN, absent, read_given
from uphi_policy.values.schema import LINEAGE, Attribute, Kind, Value

# By an attribute's name, what is left of its path, and a type: the catalogue's values, by `type:id`.
Inherited = Mapping[tuple[str, str, str], Mapping[str, Value]]


class Listed(NamedTuple):
    """What a catalogue says."""

    links: Links
    inherited: Inherited
    lineages: Mapping[str, Lineage]  # the short ones, by `type:id`


class Tree:
    def __init__(self, policy: Policy, views: Views, listed: Listed | None = None) -> None:
        self._nesting, self._blanks = policy.nesting, policy.layouts["resources"].blanks
        self._parents = Parents(policy, views)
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
        if type(given) is not ObjectView:
            original = given.get(ORIGINAL, given) if type(given) is Flat else given
            return self._value(attribute, (kind, f"{kind}:{name}", original, self._links))
        if (key := (attribute.name, kind)) not in given:
            given[key] = self._value(
                attribute, (kind, "" if name is UNKNOWN else f"{kind}:{name}", given.thing, NO_LINKS)
            )
        return given[key]

    def _value(self, attribute: Attribute, node: Node) -> Any:
        kind, place, given, links = node
        if attribute.name == LINEAGE:
            return self._climber.of(node)
        paths = list(filter(None, [attribute.column, attribute.name]))
        if _is_an_object(given):
            usable = (path for path in paths if self._nesting.step(kind, path) or at(given, path) is not Miss.ABSENT)
            values = [self._along(attribute, node, next(usable, attribute.name))]
        elif given is not None and _is_plain(raw := attribute_in(given, attribute, self._blanks)):
            values = [read_given(attribute, raw)]
        else:  # a `from` that names only a file's column is no key of a request
            is_a_key = {path: path in attribute.paths or self._nesting.step(kind, path) for path in paths}
            values = [self._along(attribute, node if is_a_key[p] else (kind, place, None, links), p) for p in paths]
        known = (value for value in values if value is not None and value is not UNKNOWN)
        return next(known, UNKNOWN if UNKNOWN in values else absent(attribute))

    def _along(self, attribute: Attribute, node: Node, path: str) -> Any:
        """The request speaks before the catalogue, and a resource before its parent. `None` is absent."""
        is_a_parent = False
        while step := self._nesting.step(node[0], path):
            (parent, rest), given = step, node[2]
            raw = None if path == parent.key else self._given(attribute, given, path)
            if _is_plain(raw):
                return read_given(attribute, raw)
            is_moved = given is not None and self._parents.given_in(given, parent.key) not in (None, Miss.ABSENT)
            if not is_moved and (value := (self._column(attribute, node, path) or {}).get(node[1])) is not None:
                return value
            node, path, is_a_parent = self._parents.of(node, parent), rest, True
            if node is None or node is UNKNOWN:
                return node
        if is_a_parent and path == "id":
            return read_given(attribute, node[1].partition(":")[2])
        if (raw := self._given(attribute, node[2], path)) is not None:
            return read_given(attribute, raw)
        if (column := self._column(attribute, node, path)) is not None:
            return column.get(node[1])
        return UNKNOWN if is_a_parent and node[2] is None else None

    def _given(self, attribute: Attribute, given: Any, path: str) -> Any:
        if _is_an_object(given):
            return value_in(given, attribute, [path], self._blanks)
        is_single = attribute.kind is not Kind.SET and "." in path
        return None if given is None else value_at(given, path, self._blanks, is_single=is_single)

    def _column(self, attribute: Attribute, node: Node, path: str) -> Mapping[str, Value] | None:
        """If the catalogue has the resource, and a column for this."""
        kind, place, _, links = node
        return self._inherited.get((attribute.name, path, kind)) if place in links else None


def _is_plain(raw: object) -> bool:
    """A value, and not a parent that may have one."""
    return raw is not None and raw is not UNKNOWN and not isinstance(raw, Mapping) and not is_object(raw)


def _is_an_object(given: object) -> bool:
    return given is not None and not isinstance(given, Mapping)
