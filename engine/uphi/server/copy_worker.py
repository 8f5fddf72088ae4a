"""A worker process that holds a copy of the server's engine, and runs jobs on it."""

import gc
import os
from typing import Any

import uphi
from uphi_policy.inputs.text import remembering

_held: dict[str, uphi.Engine] = {}  # by the version of its files

if hasattr(os, "nice"):
    os.nice(10)


def answer(request: dict[str, Any]) -> Any:
    """With no `job`, it says whether it holds that `version`; with `contents`, it loads them first."""
    gc.enable()  # python-mip is not in this process, but in a worker of its own
    try:
        if "contents" in request:
            _held.clear()  # not two directories at once
            with remembering(request["contents"]):
                _held[request["version"]] = uphi.load(request["policy"], **request["load"])
        if "job" in request:
            return request["job"](_held[request["version"]])
        return request["version"] in _held
    except uphi.Error as error:
        return type(error)(error.message, error.place and str(error.place), error.help)
