"""The files and the shared state put together as engines. A new view keeps whatever has not changed."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

import uphi
from uphi.access.grants import HeldGrant, by_user, granted
from uphi.access.state import State
from uphi.dispatch.open_events import OpenEvent
from uphi.engine import state_of
from uphi.server.policy_files import Files
from uphi.server.reported import Overlay
from uphi.server.store.shared import Shared

_Held = Mapping[OpenEvent, list[tuple[str, HeldGrant]]]


@dataclass(frozen=True, eq=False)
class View:
    loaded: uphi.Engine  # as the files have it
    files: Files
    shared: Shared
    overlay: Overlay
    expires: float  # when some report runs out
    held: _Held
    plain: uphi.Engine  # with positions and availability
    live: uphi.Engine  # with grants and delegations too
    holders: frozenset[str]  # of these


def view_of(loaded: uphi.Engine, files: Files, shared: Shared, earlier: View | None) -> View:
    state, now = state_of(loaded), time.time()
    earlier = earlier if earlier and earlier.loaded is loaded else None
    if earlier and earlier.shared.reports is shared.reports and now < earlier.expires:
        overlay, expires, plain = earlier.overlay, earlier.expires, earlier.plain
    else:
        has_same_slots = earlier and earlier.shared.reports.slots is shared.reports.slots
        rows = earlier.overlay.rows if earlier and has_same_slots else np.empty(0, np.intp)
        overlay = Overlay(shared.reports.rows_in(state.directory, rows), shared.reports.values, now)
        expires, plain = overlay.next_expiry(), uphi.Engine(overlay.laid_over(state))
    if earlier and earlier.shared.events is shared.events:
        held, grants = earlier.held, state_of(earlier.live).grants
    else:
        held = _held(shared, state, earlier.held if earlier else {})
        grants = by_user(held.values())
    with_grants = replace(state_of(plain), grants=grants)
    if earlier and earlier.shared.delegations is shared.delegations:
        live = uphi.Engine(replace(with_grants, delegations=state_of(earlier.live).delegations))
    else:
        delegations = [each for each in shared.delegations if each.receiver in state.directory.row_of]
        live = uphi.Engine(with_grants).with_delegation(*delegations)
    return View(loaded, files, shared, overlay, expires, held, plain, live, state_of(live).holders)


def _held(shared: Shared, state: State, known: _Held) -> _Held:
    return {each: known[each] if each in known else _grants_at(each, state) for each in shared.events.values()}


def _grants_at(event: OpenEvent, state: State) -> list[tuple[str, HeldGrant]]:
    """Someone who has left the directory holds nothing, even if a request describes them."""
    return granted(event.event, [each for each in event.crew if each.user in state.directory.row_of], state.policy)
