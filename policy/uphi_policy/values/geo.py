"""Positions, great-circle distances and regions."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from uphi_grammar.errors import code
from uphi_policy.values.reading import read_number
from uphi_policy.values.units import BadValue, show_number

EARTH_RADIUS = 6_371_008.8  # metres
DEFAULT_SPEED = 40.0  # km/h
GIVE_POLYGONS = "give a Polygon, a MultiPolygon or features of them"

Floats = NDArray[np.float64]


class Point(NamedTuple):
    lat: float
    lon: float


def read_latitude(raw: object) -> float:
    return _within(read_number(raw), 90, "latitude", "latitude comes first; are the two swapped?")


def read_longitude(raw: object) -> float:
    return _within(read_number(raw), 180, "longitude", None)


def _within(degrees: float, most: int, what: str, help: str | None) -> float:
    if abs(degrees) > most:
        raise BadValue(f"{what} {code(show_number(degrees))} is not between -{most} and {most}", help)
    return degrees


def metres(lat: Floats, lon: Floats, to: Point | tuple[Floats, Floats]) -> Floats:
    """Great-circle distances; NaN where a position is."""
    north, east = np.radians(lat - to[0]), np.radians(lon - to[1])
    haversine = np.sin(north / 2) ** 2 + np.cos(np.radians(lat)) * np.cos(np.radians(to[0])) * np.sin(east / 2) ** 2
    distances: Floats = 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    return distances


@dataclass(frozen=True)
class TopSpeed:
    """Nobody covers a great circle faster than this, once `slack` metres are taken off it."""

    speed: float  # km/h
    slack: float = 0.0

    def soonest(self, metres: Floats) -> Floats:
        return np.maximum(metres - self.slack, 0) / 1000 / self.speed * 60


class Travel(Protocol):
    @property
    def top_speed(self) -> TopSpeed | None: ...

    def minutes(self, lat: Floats, lon: Floats, to: Point) -> Floats:
        """Minutes from each position; infinite where there is no way."""


@dataclass(frozen=True)
class StraightLine:
    speed: float = DEFAULT_SPEED

    @property
    def top_speed(self) -> TopSpeed:
        return TopSpeed(self.speed)

    def minutes(self, lat: Floats, lon: Floats, to: Point) -> Floats:
        return self.top_speed.soonest(metres(lat, lon, to))


@dataclass(frozen=True)
class Circle:
    centre: Point
    radius: float

    def covers(self, lat: Floats, lon: Floats) -> NDArray[np.bool_]:
        return metres(lat, lon, self.centre) <= self.radius


@dataclass(frozen=True)
class Area:
    """Polygons from GeoJSON; the boundary is inside."""

    outline: bytes = field(repr=False)  # WKB, so that two policies' equal areas are equal
    shape: Any = field(compare=False, repr=False)

    @classmethod
    def of(cls, geometries: Sequence[Any]) -> "Area":
        """All that some GeoJSON geometries cover."""
        import shapely

        try:
            parts = shapely.get_parts(shapely.get_parts([shapely.geometry.shape(each) for each in geometries]))
        except (AttributeError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError):
            raise BadValue("this is not GeoJSON", GIVE_POLYGONS) from None
        if not len(parts) or any(part.is_empty or shapely.get_dimensions(part) != 2 for part in parts):
            raise BadValue("a region needs an area", GIVE_POLYGONS)
        for part in parts:  # one by one, since shapely lets no two parts of a MultiPolygon share an edge
            if not part.is_valid:
                raise BadValue(f"the polygon is not valid: {shapely.is_valid_reason(part)}")
        shape = shapely.union_all(parts)
        west, south, east, north = shape.bounds
        if max(-west, east) > 180 or max(-south, north) > 90:
            raise BadValue("the polygon lies off the globe", "GeoJSON puts longitude first, in degrees")
        return cls(shape.normalize().wkb, shape)

    def covers(self, lat: Floats, lon: Floats) -> NDArray[np.bool_]:
        import shapely

        # A prepared geometry is not safe across threads, and shapely prepares what it is given: give it a copy.
        inside: NDArray[np.bool_] = shapely.intersects_xy(shapely.from_wkb(self.outline), lon, lat)
        return inside


Region = Circle | Area
