"""What a resource lies in, and the attributes that are read from there."""

from collections.abc import Mapping
from typing import Any

from uphi_policy.directory.parents import NO_LINKS, Links, Node, Parents
from uphi_policy.inputs.objects import ObjectView, Snapshot, at, is_object
from uphi_policy.inputs.paths import Miss
from uphi_policy.inputs.shapes import ORIGINAL, Flat, attribute_in, value_at
from uphi_policy.inputs.views import Views, value_in
from uphi_policy.model.policy import Policy
from uphi_policy.values.nesting import MAX_LEVELS, Lineage
from uphi_policy.values.reading import UNKNOWN, absent, read_given
from uphi_policy.values.schema import LINEAGE, Attribute, Kind, Value

# By an attribute's name, what is left of its path, and a type: the catalogue's values, by `type:id`.
Inherited = Mapping[tuple[str, str, str], Mapping[str, Value]]

_MOST_KEPT = 32  # places in a lineage that is kept: those of a deep chain would take quadratic room
_MOST_PLACES = 10 * MAX_LEVELS
_NONE_LOST = frozenset[str]()


class Tree:
    def __init__(
        self, policy: Policy, views: Views, links: Links = NO_LINKS, inherited: Inherited | None = None
    ) -> None:
        self._nesting, self._blanks = policy.nesting, policy.layouts["resources"].blanks
        self.parents, self._links, self._inherited = Parents(policy, views), links, inherited or {}
        self._kept: dict[str, Lineage] = {}

    def read(self, attribute: Attribute, kind: Any, name: Any, given: Any) -> Any:
        """What `Facts.value` gives, for an attribute that has a `nesting`."""
        if kind is UNKNOWN:
            return UNKNOWN
        if given is None and attribute.name == LINEAGE:
            return self._kept.get(place := f"{kind}:{name}") or self._listed_lineage(kind, place)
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
        if attribute.name == LINEAGE:
            return self._lineage(node)
        kind, place, given, links = node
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

    def _listed_lineage(self, kind: str, place: str) -> Lineage:
        lineage = self._lineage((kind, place, None, self._links))
        if place in self._links and len(lineage.known) <= _MOST_KEPT:
            self._kept[place] = lineage
        return lineage

    def _lineage(self, start: Node) -> Lineage:
        """Depth first. The place of a resource that has no id yet is empty."""
        parents, parent_of, above = self._nesting.parents, self.parents.of, self._nesting.above
        lost = _NONE_LOST if start[1] else frozenset(start[:1])
        level_of: dict[str, int] = {}
        way_up: list[str] = []
        pending = [(start, 0)]
        while pending:
            node, level = pending.pop()
            place = node[1]
            del way_up[level:]
            if place in level_of:
                if level_of[place] < level and way_up[level_of[place]] == place:
                    return self._endless(start)
                continue
            if level > MAX_LEVELS or len(level_of) > _MOST_PLACES:
                return self._endless(start)
            level_of[place] = level
            way_up.append(place)
            for parent in parents.get(node[0], ()):
                found = parent_of(node, parent)
                if found is UNKNOWN:
                    lost = lost | {parent.type} | above(parent.type)
                elif found is not None:
                    pending.append((found, level + 1))
        level_of.pop("", None)
        return Lineage(tuple(level_of), lost)

    def _endless(self, start: Node) -> Lineage:
        kind, place = start[:2]
        above = self._nesting.above(kind)
        return Lineage((place,), above) if place else Lineage((), above | {kind})

    def _along(self, attribute: Attribute, node: Node, path: str) -> Any:
        """The request speaks before the catalogue, and a resource before its parent. `None` is absent."""
        is_a_parent = False
        while step := self._nesting.step(node[0], path):
            (parent, rest), given = step, node[2]
            raw = None if path == parent.key else self._given(attribute, given, path)
            if _is_plain(raw):
                return read_given(attribute, raw)
            is_moved = given is not None and self.parents.given_in(given, parent.key) not in (None, Miss.ABSENT)
            if not is_moved and (value := (self._column(attribute, node, path) or {}).get(node[1])) is not None:
                return value
            node, path, is_a_parent = self.parents.of(node, parent), rest, True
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
