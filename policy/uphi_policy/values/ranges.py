"""Sets of whole numbers, as the edges of their ranges."""

from collections.abc import Iterable, Iterator
from itertools import chain

Edges = tuple[int, ...]  # where the first range starts, where it stops, where the second starts, and so on


def pairs(edges: Edges) -> Iterator[tuple[int, int]]:
    return zip(edges[::2], edges[1::2], strict=True)


def merged(parts: Iterable[Edges]) -> Edges:
    edges: list[int] = []
    for start, stop in sorted(chain.from_iterable(map(pairs, parts))):
        if edges and start <= edges[-1]:
            edges[-1] = max(edges[-1], stop)
        else:
            edges += start, stop
    return tuple(edges)
