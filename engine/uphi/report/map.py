"""A map in SVG, with no tiles: events, the people sent, and the others nearby."""

import math
from collections.abc import Sequence
from xml.etree.ElementTree import Element

import numpy as np

from uphi.dispatch.plan import Plan, show_minutes
from uphi.report.markup import add, colour_of
from uphi.report.places import Trip, trips
from uphi_policy.directory import bitsets
from uphi_policy.directory.directory import Directory
from uphi_policy.values import geo, units
from uphi_policy.values.arrays import Floats

_WIDTH, _HEIGHT, _MARGIN = 960, 560, 50
_MOST_LABELLED = 40
_MOST_BYSTANDERS = 1500
_METRES_A_DEGREE = math.radians(geo.EARTH_RADIUS)


class _Projection:
    """Flat, around the points' own middle, wherever on the globe that is."""

    def __init__(self, points: Sequence[geo.Point]) -> None:
        self._meridian = points[0].lon
        lat, lon = np.array(points).T
        self._squeeze = max(math.cos(math.radians((lat.min() + lat.max()) / 2)), 0.01)
        east = self._east(lon)
        self._middle = (east.min() + east.max()) / 2, (lat.min() + lat.max()) / 2
        self.degrees_a_pixel = max(np.ptp(east) / (_WIDTH - 2 * _MARGIN), np.ptp(lat) / (_HEIGHT - 2 * _MARGIN), 1e-5)

    def _east(self, lon: Floats) -> Floats:
        return ((lon - self._meridian + 180) % 360 - 180) * self._squeeze

    def many(self, lat: Floats, lon: Floats) -> tuple[Floats, Floats]:
        x, y = self._east(lon) - self._middle[0], self._middle[1] - lat
        return _WIDTH / 2 + x / self.degrees_a_pixel, _HEIGHT / 2 + y / self.degrees_a_pixel

    def __call__(self, point: geo.Point) -> tuple[float, float]:
        x, y = self.many(np.array([point.lat]), np.array([point.lon]))
        return float(x[0]), float(y[0])


def add_map(parent: Element, plan: Plan, directory: Directory) -> None:
    journeys = trips(plan, directory)
    points = [point for point in (*(e.position for e in plan.events), *(t.start for t in journeys)) if point]
    if not points:
        add(parent, "p", "There is no map, because nobody and nothing in this plan has a position.", class_="quiet")
        return
    project, figure = _Projection(points), add(parent, "figure")
    box = f"0 0 {_WIDTH} {_HEIGHT}"
    svg = add(figure, "svg", viewBox=box, class_="map", role="img", aria_label="Map of who goes where")
    left_out = _add_bystanders(svg, project, directory)
    colour = {event.id: colour_of(number) for number, event in enumerate(plan.events, 1)}
    for trip in journeys:
        _add_trip(add(svg, "g", class_=f"trip {colour[trip.assignment.event]}"), project, trip)
    short, taken = {seat.event for seat in plan.unstaffed}, []
    for number, event in enumerate(plan.events, 1):
        if event.position:
            taken.append(spot := project(event.position))
            link = add(svg, "a", href=f"#event-{number}", class_=f"event {colour[event.id]}")
            add(link, "title", event.id)
            add(link, "circle", cx=spot[0], cy=spot[1], r=12, class_="pin")
            if event.id in short:
                add(link, "circle", cx=spot[0], cy=spot[1], r=16, class_="shortage")
            add(link, "text", str(number), x=spot[0], y=spot[1] + 4)
    if len(starts := {trip.assignment.user: trip.start for trip in journeys if trip.start}) <= _MOST_LABELLED:
        for user, start in starts.items():
            _add_label(svg, user, project(start), taken)
    _add_scale(svg, project)
    others = "a sample of the other staff" if left_out else "other staff"
    add(
        figure,
        "figcaption",
        f"Numbered: events, in a dashed ring if short of people. Lines: who is sent. Small dots: {others}.",
    )


def _add_bystanders(svg: Element, project: _Projection, directory: Directory) -> bool:
    rows = bitsets.rows(directory.placed)
    x, y = project.many(directory.lat[rows], directory.lon[rows])
    seen = np.flatnonzero((x > 0) & (x < _WIDTH) & (y > 0) & (y < _HEIGHT))
    shown = seen[:: max(1, math.ceil(len(seen) / _MOST_BYSTANDERS))]
    add(svg, "path", d="".join(f"M{x[n]:.0f} {y[n]:.0f}h0" for n in shown), class_="bystanders")
    return len(shown) < len(seen)


def _add_trip(group: Element, project: _Projection, trip: Trip) -> None:
    each = trip.assignment
    add(group, "title", f"{each.user} to {each.event}.{each.task}, {show_minutes(each)}")
    if trip.start:
        (x, y), (to_x, to_y) = project(trip.start), project(trip.end or trip.start)
        add(group, "line", x1=x, y1=y, x2=to_x, y2=to_y)
        add(group, "circle", cx=x, cy=y, r=5)


def _add_label(svg: Element, name: str, spot: tuple[float, float], taken: list[tuple[float, float]]) -> None:
    """On whichever side has the most room."""
    name = name if len(name) <= 16 else f"{name[:15]}…"
    half = 8 + 3.4 * len(name)

    def room(at: tuple[float, float]) -> float:
        return min((max(abs(at[0] - x) / (half + 14), abs(at[1] - y) / 20) for x, y in taken), default=1.0)

    sides = [(spot[0] + dx, spot[1] + dy) for dx, dy in ((0, -14), (0, 15), (half, 0), (-half, 0))]
    taken.append(best := max(sides, key=lambda side: min(room(side), 1.0)))
    add(svg, "text", name, x=best[0], y=best[1] + 4, class_="name")


def _add_scale(svg: Element, project: _Projection) -> None:
    metres_a_pixel = project.degrees_a_pixel * _METRES_A_DEGREE
    power = 10 ** math.floor(math.log10(160 * metres_a_pixel))
    metres = max(step * power for step in (1, 2, 5) if step * power <= 160 * metres_a_pixel)
    add(svg, "path", d=f"M16 {_HEIGHT - 22}v6h{metres / metres_a_pixel:.0f}v-6", class_="scale")
    add(svg, "text", units.show_distance(metres), x=22, y=_HEIGHT - 22)
