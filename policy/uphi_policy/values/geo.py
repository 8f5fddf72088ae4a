"""Positions, great-circle distances and regions."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from uphi_grammar.errors import code, did_you_mean
from uphi_grammar.printer import quoted
from uphi_policy.values.libraries import require
from uphi_policy.values.names import Names, clean
from uphi_policy.values.reading import describe, read_number, read_text
from uphi_policy.values.units import BadValue, show_number

if TYPE_CHECKING:
    from uphi_policy.values.arrays import Floats, Mask

EARTH_RADIUS = 6_371_008.8  # metres
DEFAULT_SPEED = 40.0  # km/h
GIVE_POLYGONS = "give a Polygon, a MultiPolygon or features of them"
_GIVE_A_POINT = "write it as `POINT (lon lat)` or `(lat, lon)`"

_DEGREES = r"([+-]?[0-9]+(?:\.[0-9]*)?(?:[eE]-?[0-9]+)?)"
_WELL_KNOWN_TEXT = re.compile(
    rf"(?:SRID=4326;)?POINT ?Z? ?\( ?{_DEGREES} +{_DEGREES}(?: +{_DEGREES})? ?\)", re.IGNORECASE
)
_PAIR_AT_THE_END = re.compile(rf"(?:^|\s)(?<!POINT )\( ?{_DEGREES}°? ?,\s*{_DEGREES}°? ?\)$", re.IGNORECASE)
_BARE_PAIR = re.compile(r"([+-]?[0-9]+\.[0-9]+) ?, ?([+-]?[0-9]+\.[0-9]+)")  # `47,6` is one number
_KEYS_OF_A_POINT = [*product(("lat", "latitude"), ("lon", "lng", "long", "longitude")), ("y", "x")]


class Point(NamedTuple):
    lat: float
    lon: float


def read_latitude(raw: object) -> float:
    return _within(read_number(raw), 90, "latitude", "latitude comes first; are the two swapped?")


def read_longitude(raw: object) -> float:
    return _within(read_number(raw), 180, "longitude", None)


def read_point(raw: object) -> Point:
    """`POINT (lon lat)`, `(lat, lon)`, a GeoJSON point, or an object with a latitude and a longitude."""
    if isinstance(raw, str):
        return _written_point(clean(raw))
    if isinstance(raw, Mapping):
        return _described_point(raw)
    if isinstance(raw, (list, tuple)) and len(raw) == 2:
        return _in_either_order(*map(read_number, raw))
    raise BadValue(f"{describe(raw)} is not a position", _GIVE_A_POINT)


def point_reader(sites: Mapping[str, Point]) -> Callable[[object], Point]:
    """Reads a point, or the name of a site."""
    names = Names(sites)

    def read(raw: object) -> Point:
        name = read_text(raw) if isinstance(raw, str) or type(raw) is int else None
        site = names.find(name) if name else None
        if site:
            return sites[site]
        try:
            return read_point(raw)
        except BadValue as bad:
            if name is None or "is not a position" not in bad.message:
                raise
            declare = f"declare it as `site {quoted(name[:80])} = (latitude, longitude)`, or {bad.help}"
            raise BadValue(f"{bad.message} or a site", did_you_mean(name, sites) or declare) from None

    return read


def _written_point(text: str) -> Point:
    if match := _WELL_KNOWN_TEXT.fullmatch(text):
        return _longitude_first(match[1], match[2])
    if match := _BARE_PAIR.fullmatch(text) or _PAIR_AT_THE_END.search(text[-100:]):  # an address may come before it
        return Point(read_latitude(match[1]), read_longitude(match[2]))
    if text.startswith("{"):
        with suppress(json.JSONDecodeError, RecursionError):
            return _described_point(json.loads(text if '"' in text[:3] else text.replace("'", '"')))
    raise BadValue(f"{code(text)} is not a position", _GIVE_A_POINT)


def _described_point(raw: Mapping[Any, Any]) -> Point:
    given = {str(key).lower(): value for key, value in raw.items()}
    match given.get("type"), given.get("coordinates"):
        case ("Point", [lon, lat, *_]) | ("MultiPoint", [[lon, lat, *_]]):
            return _longitude_first(lon, lat)
        case str(kind), list():
            raise BadValue(f"this {code(kind)} is not one point")
    for lat_key, lon_key in _KEYS_OF_A_POINT:
        if lat_key in given and lon_key in given:
            return Point(read_latitude(given[lat_key]), read_longitude(given[lon_key]))
    raise BadValue("this object is not a position", _GIVE_A_POINT)


def _in_either_order(first: float, second: float) -> Point:
    if max(abs(first), abs(second)) <= 90 or (first.is_integer() and second.is_integer()):
        help = "give the GeoJSON point that holds them, or an object with `lat` and `lon`"
        raise BadValue("in a list of two numbers, the latitude could be first or last", help)
    return _longitude_first(first, second) if abs(first) > 90 else _longitude_first(second, first)


def _longitude_first(lon: object, lat: object) -> Point:
    help = "here longitude comes first, and both are in degrees"
    return Point(_within(read_number(lat), 90, "latitude", help), _within(read_number(lon), 180, "longitude", help))


def _within(degrees: float, most: int, what: str, help: str | None) -> float:
    if abs(degrees) > most:
        raise BadValue(f"{what} {code(show_number(degrees))} is not between -{most} and {most}", help)
    return degrees


def metres(lat: Floats, lon: Floats, to: Point | tuple[Floats, Floats]) -> Floats:
    """Great-circle distances; NaN where a position is."""
    import numpy as np

    north, east = np.radians(lat - to[0]), np.radians(lon - to[1])
    haversine = np.sin(north / 2) ** 2 + np.cos(np.radians(lat)) * np.cos(np.radians(to[0])) * np.sin(east / 2) ** 2
    distances: Floats = 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    return distances


@dataclass(frozen=True)
class TopSpeed:
    """Nobody covers a great circle faster than this, once `slack` metres are taken off it."""

    speed: float | Floats  # km/h: for everyone, or for each person
    slack: float = 0.0

    def soonest(self, metres: Floats) -> Floats:
        minutes: Floats = (metres - self.slack).clip(0) / 1000 / self.speed * 60
        return minutes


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

    def covers(self, lat: Floats, lon: Floats) -> Mask:
        return metres(lat, lon, self.centre) <= self.radius


@dataclass(frozen=True)
class Area:
    """Polygons from GeoJSON; the boundary is inside."""

    outline: bytes = field(repr=False)  # WKB, so that two policies' equal areas are equal
    shape: Any = field(compare=False, repr=False)

    @classmethod
    def of(cls, geometries: Sequence[Any]) -> Area:
        """All that some GeoJSON geometries cover."""
        require("a region from GeoJSON", "shapely")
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

    def covers(self, lat: Floats | float, lon: Floats | float) -> Mask:
        import shapely

        # A prepared geometry is not safe across threads, and shapely prepares what it is given: give it a copy.
        inside: Mask = shapely.intersects_xy(shapely.from_wkb(self.outline), lon, lat)
        return inside


Region = Circle | Area
