"""Makes a plan, in a worker process: a long solve must not hold up checks."""

import gc
import os
from typing import Any

import uphi
from uphi_policy.inputs.shapes import Flat
from uphi_policy.inputs.text import remembering

_last: dict[str, Any] = {}

if hasattr(os, "nice"):
    os.nice(10)


def answer(request: dict[str, Any]) -> dict[str, Any] | uphi.Error:
    """With nothing to `assign`, it only gets ready."""
    gc.enable()  # python-mip is not in this process, but in a worker of its own
    try:
        engine = _loaded(request)
        if "assign" not in request:
            return _rehearsal()
        for rows in (request["reports"], [{"id": user, "available": False} for user in request["reserved"]]):
            engine = engine.with_user(*(Flat(row) for row in rows if row["id"] in engine.users), merge=True)
        plan = engine.assign(**request["assign"])
        return plan.to_dict() | {"warnings": [warning.message for warning in plan.warnings]}
    except uphi.Error as error:
        return type(error)(error.message, error.place and str(error.place), error.help)


def _loaded(request: dict[str, Any]) -> uphi.Engine:
    if _last.get("contents") != request["contents"]:
        _last.clear()  # not two directories at once
        with remembering(request["contents"]):
            _last.update(engine=uphi.load(request["policy"], **request["load"]), contents=request["contents"])
    engine: uphi.Engine = _last["engine"]
    return engine


def _rehearsal() -> dict[str, Any]:
    """A plan imports what plans need."""
    here = {"lat": 0, "lon": 0}
    engine = uphi.loads("team any { task one: TRUE }", users=[{"id": "u", **here}])
    return engine.assign([{"id": "e", "team": "any", **here}]).to_dict()
