"""Where a user can be, as variables of a circuit."""

import math
from collections.abc import Sequence

import numpy as np

from uphi_policy.logic.circuit import Circuit
from uphi_policy.logic.domains import Scale, grid_around
from uphi_policy.model.formulas import ORDERS, Inside, Reach
from uphi_policy.values import geo

EXAMPLE_EVENT = geo.Point(0.0, 0.0)  # where an example's event is
_METRES_A_MINUTE = geo.DEFAULT_SPEED * 1000 / 60
_BEARINGS = [math.radians(degrees) for degrees in range(0, 360, 30)]


class Places:
    """Distances from one site are known to be in order. Nothing is assumed of different sites or areas."""

    def __init__(self, circuit: Circuit, terms: Sequence[Reach | Inside]) -> None:
        self.circuit = circuit
        self.placed = circuit.variable()
        self.literals: dict[Reach | Inside, int] = {}
        self._scales: dict[tuple[geo.Point | None, bool], Scale] = {}
        self._points: dict[geo.Point, int] = {}
        bounds: dict[tuple[geo.Point | None, bool], list[float]] = {}
        for term in terms:
            if isinstance(term, Reach):
                bounds.setdefault((term.site, term.by_time), []).append(term.bound)
        for (site, by_time), amounts in bounds.items():
            scale = self._scales[site, by_time] = Scale(circuit, grid_around(amounts, 1, 1.0, signed=False))
            if site or not by_time:  # a table may give the minutes to an event without any position
                circuit.require_equal(scale.filled, self.placed)
        for term in terms:
            if isinstance(term, Reach):
                self.literals[term] = self._scales[term.site, term.by_time].compare(term.order, term.bound)
            else:
                self.literals[term] = circuit.all_of([circuit.variable(), self.placed])

    def tie_to_the_map(self, when: int) -> None:
        """With `when`, the user is nowhere or at one of some real points, and each term is what it is there."""
        points = list(dict.fromkeys(self._candidates()))
        self._points = {point: self.circuit.variable() for point in points}
        self.circuit.require_at_most(1, list(self._points.values()))
        self.circuit.require_equal(self.placed, self.circuit.any_of(self._points.values()), when)
        lat, lon = np.array(points).reshape(-1, 2).T
        for term, literal in self.literals.items():
            if isinstance(term, Inside):
                true = term.area.covers(lat, lon)
            else:
                far = geo.StraightLine().minutes if term.by_time else geo.metres
                true = ORDERS[term.order](far(lat, lon, term.site or EXAMPLE_EVENT), term.bound)
            somewhere = self.circuit.any_of(self._points[points[index]] for index in np.flatnonzero(true))
            self.circuit.require_equal(literal, somewhere, when)

    def position(self, solution: set[int]) -> geo.Point | None:
        return next((point for point, literal in self._points.items() if literal in solution), None)

    def _candidates(self) -> list[geo.Point]:
        points = []
        for (site, by_time), scale in self._scales.items():
            for amount in scale.grid:
                metres = amount * _METRES_A_MINUTE if by_time else amount
                points += [_towards(site or EXAMPLE_EVENT, bearing, metres) for bearing in _BEARINGS]
        for term in self.literals:
            if isinstance(term, Inside):
                west, south, east, north = term.area.shape.bounds
                inner = term.area.shape.representative_point()
                points.append(geo.Point(inner.y, inner.x))
                lats, lons = np.linspace(south, north, 7).tolist(), np.linspace(west, east, 7).tolist()
                points += [geo.Point(lat, lon) for lat in lats for lon in lons]
        return [*points, geo.Point(-89.0, 0.0), geo.Point(89.0, 0.0)] if points else []


def _towards(start: geo.Point, bearing: float, metres: float) -> geo.Point:
    lat, angle = math.radians(start.lat), metres / geo.EARTH_RADIUS
    sine = max(-1.0, min(1.0, math.sin(lat) * math.cos(angle) + math.cos(lat) * math.sin(angle) * math.cos(bearing)))
    east = math.atan2(math.sin(bearing) * math.sin(angle) * math.cos(lat), math.cos(angle) - math.sin(lat) * sine)
    return geo.Point(
        round(math.degrees(math.asin(sine)), 7), round((start.lon + math.degrees(east) + 180) % 360 - 180, 7)
    )
