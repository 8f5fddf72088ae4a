"""Which types of resource lie in which, and what one resource is known to lie in."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from uphi_policy.values.names import clean

MAX_LEVELS = 10_000  # above a resource
NONE_LOST = frozenset[str]()


class Parent(NamedTuple):
    type: str
    key: str  # where a resource has it


class Lineage:
    """A resource and all that it lies in, each as `type:id`. Nothing changes one."""

    __slots__ = ("known", "levels", "lost")

    def __init__(self, known: tuple[str, ...], lost: frozenset[str] = NONE_LOST, levels: int = 0) -> None:
        self.known = known
        self.lost = lost  # it may also lie in any resource of these types
        self.levels = levels  # above it; past MAX_LEVELS for a cycle too

    def might_have(self, place: str) -> bool:
        return place.partition(":")[0] in self.lost


class Nesting:
    def __init__(self, parents: Mapping[str, Iterable[Parent]] | None = None) -> None:
        self.parents = {kind: tuple(listed) for kind, listed in (parents or {}).items()}
        self._above: dict[str, frozenset[str]] = {}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Nesting) and self._links() == other._links()

    def __hash__(self) -> int:
        return len(self.parents)

    @property
    def types(self) -> list[str]:
        return list(dict.fromkeys(name for kind, parent in self._links() for name in (kind, parent.type)))

    def parents_of(self, *types: str) -> tuple[Parent, ...]:
        """Of something that has all these types."""
        return tuple(dict.fromkeys(parent for kind in types for parent in self.parents.get(kind, ())))

    def above(self, kind: str) -> frozenset[str]:
        """The types that one of this type could lie in, however far up."""
        if kind in self.parents and kind not in self._above:
            found = dict.fromkeys(parent.type for parent in self.parents[kind])
            queue = list(found)
            for each in queue:
                queue += [parent.type for parent in self.parents.get(each, ()) if parent.type not in found]
                found |= dict.fromkeys(parent.type for parent in self.parents.get(each, ()))
            self._above[kind] = frozenset(found)
        return self._above.get(kind, frozenset())

    def from_here_up(self, kind: str) -> frozenset[str]:
        return self.above(kind) | {kind}

    def step(self, kind: str, path: str) -> tuple[Parent, str] | None:
        return step_into(self.parents.get(kind, ()), path)

    def leads_into_a_parent(self, path: str) -> bool:
        """For a resource of some type."""
        return any(self.step(kind, path) for kind in self.parents)

    def route(self, kind: str, path: str) -> list[Parent]:
        """The parents on the way, if the path names nothing but parents."""
        found = []
        while path != "id":
            if (step := self.step(kind, path)) is None:
                return []
            found.append(step[0])
            kind, path = step[0].type, step[1]
        return found

    def nested(self, kind: str, values: Mapping[str, Any]) -> dict[str, Any]:
        """As a request gives them: `folder = 3, folder.org = a` is a folder within. A blank parent is none."""
        resource = {path: value for path, value in values.items() if not self.route(kind, path)}
        for path in sorted(values.keys() - resource.keys(), key=lambda path: len(self.route(kind, path))):
            *way, last = self.route(kind, path)
            inner = resource
            for parent in way:
                if not isinstance(inner.get(parent.key), dict):
                    inner[parent.key] = {"id": inner.get(parent.key)}
                inner = inner[parent.key]
            inner[last.key] = values[path] or None
        return resource

    def _links(self) -> dict[tuple[str, Parent], None]:
        return {(kind, parent): None for kind, parents in self.parents.items() for parent in parents}


def step_into(parents: Sequence[Parent], path: str) -> tuple[Parent, str] | None:
    """The parent that a path leads into, by its key or else by its type, and the rest of the path."""
    types = [parent.type for parent in parents]
    names = [(parent.key, parent) for parent in parents]
    names += [(parent.type, parent) for parent in parents if types.count(parent.type) == 1]
    for name, parent in names:
        if path == name or path.startswith(f"{name}."):
            return parent, path[len(name) + 1 :] or "id"
    return None


def place_in(text: str) -> str | None:
    """As `type:id`, with each trimmed; `None` if it lacks one."""
    parts = list(map(clean, text.partition(":")))
    return "".join(parts) if all(parts) else None
