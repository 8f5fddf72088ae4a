"""Where the staff are. Everyone goes as arrays: writing them as JSON would hold up checks."""

from typing import Any

import numpy as np

from uphi.access.staff import held_roles
from uphi.access.state import State
from uphi.engine import state_of
from uphi.server.view import View
from uphi_policy.directory import bitsets
from uphi_policy.directory.directory import Directory
from uphi_policy.values import geo

_FREE, _UNAVAILABLE, _OUT = range(3)
_MOST_AT_ONE_SPOT = 100


def packed(view: View) -> bytes:
    directory = state_of(view.plain).directory
    states = np.full(len(directory.ids), _UNAVAILABLE, np.uint8)
    states[bitsets.rows(directory.available & directory.sound)] = _FREE
    out = (user for event in view.shared.events.values() for user in event.people)
    states[[directory.row_of[user] for user in out if user in directory.row_of]] = _OUT
    return b"".join([directory.lat.astype("<f4").data, directory.lon.astype("<f4").data, states.data])


def nearest(directory: Directory, spot: geo.Point) -> list[str]:
    """Several, if they are at one station."""
    if not len(rows := bitsets.rows(directory.placed)):
        return []
    metres = directory.metres(rows, spot)
    return [directory.ids[row] for row in rows[metres == metres.min()][:_MOST_AT_ONE_SPOT]]


def person(state: State, user: str) -> dict[str, Any]:
    directory = state.directory
    row = directory.row_of[user]
    lat, lon = directory.position(row) or (None, None)
    return {
        "id": user,
        "lat": lat,
        "lon": lon,
        "roles": held_roles(state, user),
        "available": bitsets.has(directory.available, row) and bitsets.has(directory.sound, row),
    }
