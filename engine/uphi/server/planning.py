"""Makes a plan, on a copy of the engine: a long solve must not hold up checks."""

from dataclasses import replace
from typing import Any

import uphi
from uphi.dispatch.standing import Standing
from uphi.engine import state_of
from uphi.server.reported import Overlay


def plan(engine: uphi.Engine, overlay: Overlay, standing: Standing, options: dict[str, Any]) -> dict[str, Any]:
    state = replace(overlay.laid_over(state_of(engine)), standing=standing)
    made = uphi.Engine(state).assign(**options)
    return made.to_dict() | {"warnings": [warning.message for warning in made.warnings]}


def rehearse(_: uphi.Engine) -> None:
    """A plan imports what plans need."""
    here = {"lat": 0, "lon": 0}
    engine = uphi.loads("team any { task one: TRUE }", users=[{"id": "u", **here}])
    engine.assign([{"id": "e", "team": "any", **here}])
