"""Which single seats go to one person, whoever that is. Most of a workflow's difficulty lies here."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, islice

from uphi.workers.clock import Clock
from uphi_policy.logic.circuit import Circuit

Two = tuple[int, int]  # jobs, in order

_MOST_TRIANGLES = 60_000


class Pattern:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._same: defaultdict[Two, int] = defaultdict(circuit.variable)
        self.shareable: dict[Two, int] = {}  # the variables that can meet an `at_most`; people must bear them out

    def require_shared(self, jobs: Iterable[int], when: Sequence[int]) -> None:
        """Some two of these jobs have one person, if every literal of `when` holds."""
        same = {two: self._same[two] for two in combinations(sorted(jobs), 2)}
        self.shareable.update(same)
        self._circuit.require(*[-literal for literal in when], *same.values())

    def require_apart(self, jobs: Iterable[int], when: int) -> None:
        for two in combinations(sorted(jobs), 2):
            self._circuit.require(-when, -self._same[two])

    def add_transitivity(self, clock: Clock) -> None:
        """The people imply it, but the solver would have to find that out for each of them."""
        for three in islice(_triangles([*self._same, *_diagonals(self.shareable, clock)]), _MOST_TRIANGLES):
            a, b, c = (self._same[two] for two in combinations(three, 2))
            self._circuit.require_each([(-a, -b, c), (-a, b, -c), (a, -b, -c)])


def _diagonals(edges: Iterable[Two], clock: Clock) -> list[Two]:
    """Jobs with two neighbours in common. With no variables for them the search is longer; with one for all, slower."""
    common: Counter[Two] = Counter()
    for jobs in _neighbours(edges).values():
        clock.check()
        common.update(combinations(sorted(jobs), 2))
    return [two for two, count in common.items() if count > 1]


def _triangles(edges: Iterable[Two]) -> Iterator[tuple[int, int, int]]:
    neighbours = _neighbours(edges)
    for first, others in neighbours.items():
        later = {job for job in others if job > first}
        for second in sorted(later):
            yield from ((first, second, third) for third in sorted(later & neighbours[second]) if third > second)


def _neighbours(edges: Iterable[Two]) -> dict[int, set[int]]:
    neighbours = defaultdict(set)
    for first, second in edges:
        neighbours[first].add(second)
        neighbours[second].add(first)
    return neighbours
