"""The role hierarchy, and the roles that nobody may hold together."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial

from uphi_grammar.source import Span
from uphi_policy.model.seniors import Ranking, Seniors
from uphi_policy.values.names import Names


@dataclass(frozen=True)
class Exclusive:
    roles: tuple[str, ...]
    span: Span


class Hierarchy:
    def __init__(
        self, names: Names, juniors: Mapping[str, Sequence[str]] | None = None, exclusives: Sequence[Exclusive] = ()
    ) -> None:
        self.names, self.roles = names, frozenset(names)
        self.juniors = {role: (juniors or {}).get(role, ()) for role in names}
        self.exclusives = exclusives
        self.parents: dict[str, list[str]] = {role: [] for role in names}
        for role, below in self.juniors.items():
            for junior in below:
                self.parents[junior].append(role)
        self._seniors_of: dict[str, Seniors] = {}
        self._reached_from = lru_cache(1)(partial(reach, edges=self.juniors))  # reasons ask of one user many times

    def __eq__(self, other: object) -> bool:
        """The same roles in the same ranks, so that equal terms of two policies are seen to be."""
        return self is other or (isinstance(other, Hierarchy) and self._signature == other._signature)

    def __hash__(self) -> int:
        return len(self.juniors)

    @cached_property
    def _signature(self) -> str:
        return repr((self.names.is_exact, sorted((role, sorted(below)) for role, below in self.juniors.items())))

    @cached_property
    def _ranking(self) -> Ranking:
        return Ranking(self.parents)

    def seniors(self, roles: frozenset[str]) -> Seniors:
        """The roles whose holders hold one of these, which are among them."""
        return self._ranking.seniors(roles) if any(map(self.parents.__getitem__, roles)) else roles

    def holds(self, direct: Iterable[str], role: str) -> bool:
        """Does the role come with the `direct` ones?"""
        if role not in self._seniors_of:
            self._seniors_of[role] = self.seniors(frozenset([role]))
        return not self._seniors_of[role].isdisjoint(direct)

    def held(self, direct: Iterable[str]) -> tuple[str, ...]:
        """Every role that comes with the `direct` ones."""
        return tuple(reach(direct, self.juniors))

    def path(self, direct: Iterable[str], role: str) -> list[str]:
        """A shortest way down from one of the `direct` roles to `role`; empty if there is none."""
        came_from = self._reached_from(tuple(direct))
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
    def exclusive_sets(self) -> frozenset[frozenset[str]]:
        return frozenset(frozenset(exclusive.roles) for exclusive in self.exclusives)

    @cached_property
    def exclusive_roles(self) -> frozenset[str]:
        """Whoever holds none of these directly breaks no `exclusive`."""
        return frozenset(self.exclusive_below)

    @cached_property
    def exclusive_below(self) -> dict[str, list[tuple[int, str]]]:
        """For each role, the members of each `exclusive` (by index) that come with it."""
        below: dict[str, list[tuple[int, str]]] = {}
        for group, exclusive in enumerate(self.exclusives):
            for member in exclusive.roles:
                for senior in reach([member], self.parents):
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
