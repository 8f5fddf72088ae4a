"""Reads a large staff list, in a worker process: in a thread, it would hold up checks for as long as it took."""

from typing import Any

import uphi
from uphi.loading import Staff, read_staff
from uphi_policy.checking.loader import load_policy, read_source
from uphi_policy.inputs.text import remembering


def answer(request: dict[str, Any]) -> Staff | uphi.Error:
    try:
        with remembering(request["contents"]):
            return read_staff(load_policy(read_source(request["policy"]), request["policy"]), request["load"])
    except uphi.Error as error:
        return error
