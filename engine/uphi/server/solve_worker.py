"""Makes a plan, in a worker process: a long solve must not hold up checks."""

import gc
import os
from dataclasses import replace
from typing import Any

import uphi
from uphi.engine import state_of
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
        state = replace(request["overlay"].laid_over(state_of(engine)), standing=request["standing"])
        plan = uphi.Engine(state).assign(**request["assign"])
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
