"""People's positions in k-d trees, which are kept from one plan to the next."""

from __future__ import annotations

import threading
from functools import cached_property
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # every engine has `Atlases`, and one that only checks must not load numpy
    from uphi_policy.values.arrays import Floats, Indexes

_TREES_A_PERSON = 16  # the room for trees grows with the directory ...
_MOST_POINTS = 6_000_000  # ... up to about 270 MB
_POINTS_A_TREE = 50  # what an empty one weighs


class Atlas:
    """Of one position for each row. A tree is kept under the very rows that it holds, so none can be stale."""

    def __init__(self, lat: Floats, lon: Floats) -> None:
        self._lat, self._lon = lat, lon
        self._trees: dict[bytes, Any] = {}  # the one used last comes last
        self._room = min(_TREES_A_PERSON * (len(lat) + _POINTS_A_TREE), _MOST_POINTS)  # in points
        self._lock = threading.Lock()

    def is_of(self, lat: Floats, lon: Floats) -> bool:
        return _are_the_same(self._lat, lat) and _are_the_same(self._lon, lon)

    def tree(self, rows: Indexes) -> Any:
        """A `KDTree` of these people, on the unit sphere."""
        from scipy.spatial import KDTree

        key = rows.tobytes()
        with self._lock:
            if key in self._trees:
                self._trees[key] = self._trees.pop(key)
                return self._trees[key]
        points = on_unit_sphere(self._lat[rows], self._lon[rows])
        tree = KDTree(points, leafsize=32, balanced_tree=False, compact_nodes=False)
        self._keep(key, tree)
        return tree

    def _keep(self, key: bytes, tree: Any) -> None:
        with self._lock:
            if self._trees.setdefault(key, tree) is tree:  # or another thread was quicker
                self._room -= tree.n + _POINTS_A_TREE
            while self._room < 0:
                self._room += self._trees.pop(next(iter(self._trees))).n + _POINTS_A_TREE

    @cached_property
    def axes(self) -> Floats:
        """Everyone's x, y and z on the unit sphere, for a search that is not worth a tree."""
        return on_unit_sphere(self._lat, self._lon).T.copy()


class Atlases:
    """Keeps the atlas of the positions asked about last. Engines derived from one another share it."""

    def __init__(self) -> None:
        self._last: Atlas | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy starts empty, since a lock cannot be copied."""
        return type(self), ()

    def of(self, lat: Floats, lon: Floats) -> Atlas:
        atlas = self._last
        if atlas is None or not atlas.is_of(lat, lon):
            atlas = self._last = Atlas(lat, lon)
        return atlas


def on_unit_sphere(lat: Floats, lon: Floats) -> Floats:
    """Chords there are in the order of great circles."""
    import numpy as np

    lat, lon = np.radians(lat), np.radians(lon)
    flat = np.cos(lat)
    return np.column_stack([flat * np.cos(lon), flat * np.sin(lon), np.sin(lat)])


def _are_the_same(one: Floats, other: Floats) -> bool:
    """Bit for bit, since a blank is NaN."""
    return one is other or (len(one) == len(other) and bool((one.view("u8") == other.view("u8")).all()))
