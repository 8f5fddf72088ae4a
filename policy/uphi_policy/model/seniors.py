"""The roles above each role. Written out they would be quadratic in a deep hierarchy, so they are kept as ranges."""

from bisect import bisect_right
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from itertools import chain

from uphi_policy.values.ranges import Edges, merged, pairs

Parents = Mapping[str, Sequence[str]]  # for each role, those directly above it
_MOST_LISTED = 64  # seniors in a plain set, which is faster to ask


class Ranking:
    """Numbers the roles so that those above any one fall in few ranges: in a chain, in a single one."""

    def __init__(self, parents: Parents) -> None:
        self.number: dict[str, int] = {}
        self._edges: dict[str, Edges] = {}
        for start in _lowest_first(parents):
            for role in seniors_first(start, parents, self.number):
                own = self.number[role] = len(self.number)
                self._edges[role] = merged([(own, own + 1), *(self._edges[parent] for parent in parents[role])])
        self.roles = list(self.number)

    def seniors(self, roles: frozenset[str]) -> "Seniors":
        ranges = Ranges(self, merged(self._edges[role] for role in roles))
        return frozenset(ranges) if len(ranges) <= len(roles) + _MOST_LISTED else ranges


@dataclass(frozen=True, slots=True)
class Ranges:
    """Many roles, which answer as a set of them would."""

    ranking: Ranking
    edges: Edges

    def __contains__(self, role: str) -> bool:
        return bisect_right(self.edges, self.ranking.number.get(role, -1)) % 2 == 1

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(self.ranking.roles[start:stop] for start, stop in pairs(self.edges))

    def __len__(self) -> int:
        return sum(stop - start for start, stop in pairs(self.edges))

    def isdisjoint(self, roles: Iterable[str]) -> bool:
        return not any(map(self.__contains__, roles))


Seniors = frozenset[str] | Ranges


def seniors_first(role: str, parents: Parents, done: Container[str]) -> Iterator[str]:
    """The role and all above it, each after its parents. The caller adds each to `done`, and none comes twice."""
    pending = [role]
    while pending:
        if pending[-1] in done:
            pending.pop()
        elif waiting := [parent for parent in parents[pending[-1]] if parent not in done]:
            pending += waiting
        else:
            yield pending.pop()


def _lowest_first(parents: Parents) -> list[str]:
    """So that the longest chains are numbered in one go."""
    ranked = {role: above for role, above in parents.items() if above}
    return [*reversed(list(TopologicalSorter(ranked).static_order())), *parents]
