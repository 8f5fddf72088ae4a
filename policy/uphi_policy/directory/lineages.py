"""All that a resource lies in, found by walking up from it."""

from collections.abc import Mapping
from typing import Any

from uphi_policy.directory.parents import Links, Node, Parents
from uphi_policy.values.nesting import MAX_LEVELS, NONE_LOST, Lineage, Nesting
from uphi_policy.values.reading import UNKNOWN

_FEW = 32  # places
_MOST_PLACES = 10 * MAX_LEVELS
_IDS = range(2**63)


class Climber:
    def __init__(self, nesting: Nesting, parents: Parents, links: Links, listed: Mapping[str, Lineage]) -> None:
        """`links` and `listed` are the catalogue's."""
        self._nesting, self._parents, self._links, self._listed = nesting, parents, links, listed
        # A plain tuple is taken apart faster than a named one.
        self._steps = {kind: [tuple(each) for each in listed] for kind, listed in nesting.parents.items()}

    def of(self, start: Node) -> Lineage:
        """Depth first. The place of a resource that has no id yet is empty."""
        if start[2] is None and (listed := self._listed.get(start[1])):
            return listed
        known: dict[str, None] = {}
        lost, levels = NONE_LOST if start[1] else frozenset(start[:1]), 0
        seen: dict[tuple[str, int], Node] = {}  # two copies of a parent may differ; the node keeps its `id` taken
        way_up: dict[str, None] = {}
        pending = [(start, 0)]
        while pending:
            node, level = pending.pop()
            _, place, given, links = node
            while len(way_up) > level:
                way_up.popitem()
            listed = self._listed.get(place) if given is None and links else None
            levels = max(levels, level + listed.levels if listed else level)
            is_a_cycle = not way_up.keys().isdisjoint(listed.known if listed else [place])
            if is_a_cycle or levels > MAX_LEVELS or len(seen) > _MOST_PLACES:
                return self._endless(start)
            if listed:
                known |= dict.fromkeys(listed.known)
                lost |= listed.lost
            elif seen.setdefault((place, id(given)), node) is node:
                known[place] = way_up[place] = None
                for parent in self._parents.declared(node):
                    if (found := self._parents.of(node, parent)) is UNKNOWN:
                        lost |= self._nesting.from_here_up(parent.type)
                    elif found is not None:
                        pending.append((found, level + 1))
        known.pop("", None)
        return Lineage(tuple(known), lost or NONE_LOST, levels)

    def of_plain(self, own_type: str, name: str, given: dict[str, Any]) -> Lineage | None:
        """The places that `of` gives, several times as fast, for a few nested dicts with plain ids. Else `None`."""
        if not self._parents.are_at_their_keys:
            return None
        parents, links, known = self._steps, self._links, [f"{own_type}:{name}"]
        pending = [(parents.get(own_type, ()), known[0], given)]
        for own_parents, own_place, resource in pending:
            for kind, key in own_parents:
                nested = resource.get(key, UNKNOWN)
                if nested is None and own_place not in links:
                    continue
                is_nested = type(nested) is dict and nested.get("type", kind) == kind
                raw = nested.get("id") if is_nested else nested
                is_text = type(raw) is str and raw.isascii() and raw == raw.strip() != ""
                if not is_text and not (type(raw) is int and raw in _IDS):
                    return None
                place = f"{kind}:{raw}"
                if kind not in parents:
                    if place not in known:
                        known.append(place)
                elif is_nested and len(known) < _FEW:
                    known.append(place)
                    pending.append((parents[kind], place, nested))
                elif not is_nested and place in self._listed:
                    if self._listed[place].lost or self._listed[place].levels > _FEW:
                        return None
                    known += self._listed[place].known
                else:
                    return None
        has_no_cycle = len(set(known)) == len(known)
        return Lineage(tuple(known), NONE_LOST) if has_no_cycle else None

    def _endless(self, start: Node) -> Lineage:
        kind, place = start[:2]
        lost = NONE_LOST.union(*(self._nesting.from_here_up(parent.type) for parent in self._parents.declared(start)))
        return Lineage((place,) if place else (), lost if place else lost | {kind}, MAX_LEVELS + 1)
