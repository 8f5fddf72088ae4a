"""What a dispatcher needs of the policy: the names of its teams, what an event may say, and its places."""

from typing import Any

import numpy as np

from uphi.server.tiles import Tiles
from uphi_policy.model.formulas import attributes_in
from uphi_policy.model.policy import Policy, Team
from uphi_policy.values import geo
from uphi_policy.values.arrays import Floats
from uphi_policy.values.schema import Attribute, Scope

_CORNERS_OF_A_CIRCLE = 96
_FINEST_DETAIL = 1 / 2000  # of an area's size


def of(policy: Policy, tiles: Tiles | None) -> dict[str, Any]:
    return {
        "teams": list(map(_team, policy.teams.values())),
        "attributes": list(map(_attribute, policy.attributes_of(Scope.EVENT))),
        "sites": [{"name": name, **point._asdict()} for name, point in policy.sites.items()],
        "regions": [{"name": name, "rings": _rings(region)} for name, region in policy.regions.items()],
        "tiles": tiles.template if tiles else None,
    }


def _team(team: Team) -> dict[str, Any]:
    conditions = [*(task.needs for task in team.tasks.values()), *(grant.when for grant in team.grants)]
    return {
        "name": team.name,
        "tasks": list(team.tasks),
        "reads": [each.name for each in attributes_in(*conditions) if each.scope is Scope.EVENT],
    }


def _attribute(attribute: Attribute) -> dict[str, Any]:
    choices = list(attribute.choices)
    return {"name": attribute.name, "kind": attribute.kind, "optional": attribute.optional, "choices": choices}


def _rings(region: geo.Region) -> list[list[list[float]]]:
    """Each corner is a latitude and a longitude."""
    rings = [_around(region)] if isinstance(region, geo.Circle) else _outlines(region)
    return [ring.round(6).tolist() for ring in rings]


def _around(circle: geo.Circle) -> Floats:
    lat, arc = np.radians(circle.centre.lat), circle.radius / geo.EARTH_RADIUS
    bearings = np.linspace(0, 2 * np.pi, _CORNERS_OF_A_CIRCLE, endpoint=False)
    sines = (np.sin(lat) * np.cos(arc) + np.cos(lat) * np.sin(arc) * np.cos(bearings)).clip(-1, 1)
    east = np.arctan2(np.sin(bearings) * np.sin(arc) * np.cos(lat), np.cos(arc) - np.sin(lat) * sines)
    return np.column_stack([np.degrees(np.arcsin(sines)), circle.centre.lon + np.degrees(east)])


def _outlines(area: geo.Area) -> list[Floats]:
    import shapely

    west, south, east, north = area.shape.bounds
    simple = area.shape.simplify(max(east - west, north - south) * _FINEST_DETAIL)
    return [shapely.get_coordinates(ring)[:, ::-1] for ring in shapely.get_rings(shapely.get_parts(simple))]
