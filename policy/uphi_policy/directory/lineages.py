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

    def of_plain(self, kind: str, name: str, given: dict[str, Any]) -> Lineage | None:
        """What `of` gives for a few nested dicts with plain ids, in half the time; `None` for anything else."""
        parents, links, known = self._steps, self._links, [f"{kind}:{name}"]
        pending = [(parents.get(kind, ()), known[0], given)]
        for own_parents, own_place, resource in pending:
            for kind, key in own_parents:
                nested = resource.get(key, UNKNOWN)
                if nested is None and own_place not in links:
                    continue
                is_nested = type(nested) is dict and nested.get("type", kind) == kind
                raw = nested.get("id") if is_nested else nested
                if not (
                    raw.isascii() and (raw := raw.strip()) if type(raw) is str else type(raw) is int and raw in _IDS
                ):
                    return None
                place = f"{kind}:{raw}"
                if kind not in parents:
                    known += [] if place in known else [place]
                elif is_nested and len(known) < _FEW:
                    known.append(place)
                    pending.append((parents[kind], place, nested))
                elif not is_nested and (listed := self._listed.get(place)) and not listed.lost:
                    known += listed.known
                else:
                    return None
        has_no_cycle = len(set(known)) == len(known)
        return Lineage(tuple(known), NONE_LOST) if has_no_cycle and self._parents.are_at_their_keys else None

    def of(self, start: Node) -> Lineage:
        """Depth first. The place of a resource that has no id yet is empty."""
        if start[2] is None and (listed := self._listed.get(start[1])):
            return listed
        parents, parent_of = self._nesting.parents, self._parents.of
        lost = NONE_LOST if start[1] else frozenset(start[:1])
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
                if found is None:
                    continue
                if found is UNKNOWN:
                    lost |= self._nesting.from_here_up(parent.type)
                else:
                    pending.append((found, level + 1))
        level_of.pop("", None)
        return Lineage(tuple(level_of), lost)

    def _endless(self, start: Node) -> Lineage:
        kind, place = start[:2]
        return Lineage((place,), self._nesting.above(kind)) if place else Lineage((), self._nesting.from_here_up(kind))
