"""Where each row is; and which columns plainly hold positions, though nothing reads them."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from uphi_grammar.errors import DataError
from uphi_grammar.printer import quoted
from uphi_policy.inputs.cells import read_degrees
from uphi_policy.inputs.headers import words
from uphi_policy.inputs.sources import Source
from uphi_policy.inputs.table import Column
from uphi_policy.values import geo
from uphi_policy.values.arrays import Floats
from uphi_policy.values.geo import Point, point_reader
from uphi_policy.values.reading import is_blank, read_number
from uphi_policy.values.units import BadValue

_SAMPLE = 200  # cells that are not blank
ROWS_SEARCHED = 100 * _SAMPLE
_AXES = {
    "lat": re.compile(r"lat|lat+itud[ei]?|breite(ngrad)?"),
    "lon": re.compile(r"lon|lng|long|long?t?itud[ei]?|lange(ngrad)?"),
    "y": re.compile(r"y|ycoord(inate)?"),
    "x": re.compile(r"x|xcoord(inate)?"),
}


def read_positions(source: Source, sites: Mapping[str, Point]) -> tuple[Floats, Floats]:
    """NaN where there is none."""
    table, fields = source.table, source.fields
    lat, lon = (
        read_degrees(table, fields[name], read, most) if name in fields else np.full(len(table), np.nan)
        for name, read, most in (("lat", geo.read_latitude, 90), ("lon", geo.read_longitude, 180))
    )
    if len(halves := np.flatnonzero(np.isnan(lat) != np.isnan(lon))):
        if table.has_header and not {"lat", "lon"} <= fields.keys():
            raise no_position(source, "a position needs both `lat` and `lon`", sites)
        raise DataError("a position needs both `lat` and `lon`", table.place(int(halves[0])))
    if "position" in fields:
        for row, point in enumerate(table.read(fields["position"], point_reader(sites))):
            if point:
                lat[row], lon[row] = point
    return lat, lon


def no_position(source: Source, why: str, sites: Mapping[str, Point]) -> DataError:
    found = next(iter(find_positions(source.table.columns, sites)), None)
    missing = "lon" if "lat" in source.fields else "lat"
    near = (found.columns.get(missing) or found.columns["position"]).header if found else None
    lines = found.lines if found else 'lat from "COLUMN"  lon from "COLUMN"'
    return source.mender.error(missing, near, f"{why}: {source.mender.adding(lines)}")


@dataclass(frozen=True)
class Located:
    columns: dict[str, Column]  # by field: `position`, or `lat` and `lon`
    doubt: str | None = None

    @property
    def lines(self) -> str:
        return "  ".join(f"{field} from {quoted(column.header)}" for field, column in self.columns.items())

    def holds_one(self, row: int) -> bool:
        return not any(is_blank(column.cells[row]) for column in self.columns.values())


def find_positions(columns: Sequence[Column], sites: Mapping[str, Point]) -> list[Located]:
    """The plainest first."""
    read = point_reader(sites)
    named = [_in_degrees(*pair, is_x_and_y=False) for pair in paired(columns, "lat", "lon")]
    points = [Located({"position": column}) for column in columns if _mostly(read, column)]
    x_and_y = [_in_degrees(*pair, is_x_and_y=True) for pair in paired(columns, "y", "x")]
    return list(filter(None, [*named, *points, *x_and_y]))


def paired(columns: Sequence[Column], north: str, east: str) -> list[tuple[Column, Column]]:
    """The columns whose headers differ only in naming one axis or the other."""
    along: dict[str, dict[tuple[str, ...], Column]] = {north: {}, east: {}}
    for column in columns:
        for axis, by_rest in along.items():
            said = words(column.header)
            rest = tuple(word for word in said if not _AXES[axis].fullmatch(word))
            if len(rest) < len(said):
                by_rest.setdefault(rest, column)
    return [(column, along[east][rest]) for rest, column in along[north].items() if rest in along[east]]


def _in_degrees(north: Column, east: Column, *, is_x_and_y: bool) -> Located | None:
    lats, lons = _mostly(_number, north), _mostly(_number, east)
    if not lats or not lons or (is_x_and_y and all(number.is_integer() for number in (*lats, *lons))):
        return None
    most_lat, most_lon = (float(np.median(np.abs(numbers))) for numbers in (lats, lons))
    if most_lat <= 90 and most_lon <= 180:
        doubt = "X is taken as the longitude, and both as degrees" if is_x_and_y and most_lon <= 90 else None
        return Located({"lat": north, "lon": east}, doubt)
    if most_lon <= 90 and most_lat <= 180:
        return Located({"lat": east, "lon": north}, "the headers say the opposite, but no latitude is over 90")
    return None


def _number(cell: object) -> float:
    return read_number(cell.replace(",", ".") if isinstance(cell, str) else cell)


def _mostly(read: Callable[[object], Any], column: Column) -> list[Any]:
    """Some of its values, if half its cells or more can be read so."""
    cells = list(islice((cell for cell in column.cells[:ROWS_SEARCHED] if not is_blank(cell)), _SAMPLE))
    values = []
    for cell in cells:
        with suppress(BadValue):
            values.append(read(cell))
    return values if 2 * len(values) >= len(cells) else []
