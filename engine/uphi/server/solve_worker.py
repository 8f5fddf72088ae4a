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
    gc.enable()  # python-mip is not in this process, but in a worker of its own
    try:
        if _last.get("contents") != request["contents"]:
            with remembering(request["contents"]):
                _last.update(engine=uphi.load(request["policy"], **request["load"]), contents=request["contents"])
        engine: uphi.Engine = _last["engine"]
        for rows in (request["reports"], [{"id": user, "available": False} for user in request["reserved"]]):
            engine = engine.with_user(*(Flat(row) for row in rows if row["id"] in engine.users), merge=True)
        plan = engine.assign(**request["assign"])
        return plan.to_dict() | {"warnings": [warning.message for warning in plan.warnings]}
    except uphi.Error as error:
        return type(error)(error.message, error.place and str(error.place), error.help)
