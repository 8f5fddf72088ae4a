"""The role hierarchy, and the roles that nobody may hold together."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from uphi_grammar.source import Span
from uphi_policy.values.names import Names


@dataclass(frozen=True)
class Exclusive:
    roles: tuple[str, ...]
    span: Span


class Hierarchy:
    def __init__(
        self, names: Names, juniors: Mapping[str, Sequence[str]] | None = None, exclusives: Sequence[Exclusive] = ()
    ) -> None:
        self.names = names
        self.juniors = {role: (juniors or {}).get(role, ()) for role in names}
        self.exclusives = exclusives
        self._parents: dict[str, list[str]] = {role: [] for role in names}
        for role, below in self.juniors.items():
            for junior in below:
                self._parents[junior].append(role)
        self._closed: dict[str, frozenset[str]] = {}

    def __eq__(self, other: object) -> bool:
        """The same roles in the same ranks, so that equal terms of two policies are seen to be."""
        return self is other or (isinstance(other, Hierarchy) and self.juniors == other.juniors)

    def __hash__(self) -> int:
        return len(self.juniors)

    def seniors(self, role: str) -> frozenset[str]:
        """The roles whose holders hold `role`, itself among them. Closed once, when first asked for."""
        if role not in self._closed:
            self._closed[role] = frozenset(reach([role], self._parents))
        return self._closed[role]

    def held(self, direct: Iterable[str]) -> tuple[str, ...]:
        """Every role that comes with the `direct` ones."""
        return tuple(reach(direct, self.juniors))

    def path(self, direct: Iterable[str], role: str) -> list[str]:
        """A shortest way down from one of the `direct` roles to `role`; empty if there is none."""
        came_from = reach(direct, self.juniors)
        steps, step = [], role if role in came_from else None
        while step is not None:
            steps.append(step)
            step = came_from[step]
        return steps[::-1]

    def clash(self, direct: Iterable[str]) -> tuple[Exclusive, str, str] | None:
        """An `exclusive` that these roles break, and two roles of it that they hold."""
        first: dict[int, str] = {}
        for role in direct:
            for group, member in self.exclusive_below.get(role, ()):
                if first.setdefault(group, member) != member:
                    return self.exclusives[group], first[group], member
        return None

    @cached_property
    def exclusive_below(self) -> dict[str, list[tuple[int, str]]]:
        """For each role, the members of each `exclusive` (by index) that come with it."""
        below: dict[str, list[tuple[int, str]]] = {}
        for group, exclusive in enumerate(self.exclusives):
            for member in exclusive.roles:
                for senior in self.seniors(member):
                    below.setdefault(senior, []).append((group, member))
        return below


def reach(starts: Iterable[str], edges: Mapping[str, Iterable[str]]) -> dict[str, str | None]:
    """Breadth first: each role reached, with the one it was reached from."""
    came_from: dict[str, str | None] = dict.fromkeys(starts)
    queue = list(came_from)
    for role in queue:
        for neighbour in edges.get(role, ()):
            if neighbour not in came_from:
                came_from[neighbour] = role
                queue.append(neighbour)
    return came_from
