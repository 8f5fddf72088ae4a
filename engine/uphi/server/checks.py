"""Decides for the routes. A grant or a delegation gives access only if it is confirmed, and once that is on record."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import uphi
from uphi.access.grants import HeldGrant
from uphi.engine import state_of
from uphi.server.auditor import Auditor, Basis
from uphi.server.lanes import Lane
from uphi.server.store.audit import Entry, Occasion
from uphi.server.store.events import HeldSeat
from uphi.server.view import View

T = TypeVar("T")
Question = tuple[Any, ...]  # the arguments of `Engine.decide`

_SUSPENDED = "grants and delegations are suspended until the database answers"


@dataclass
class Checks:
    """Those of one request. They run on the event loop, unless they may have to wait for a routing server."""

    auditor: Auditor
    routing: Lane | None
    request_id: str | None
    actor: str | None
    has_failed: bool = False  # to audit; a batch must not wait for that once for each of its items

    async def allows(self, view: View, question: Question) -> bool:
        """For someone who is not among the view's `holders`."""
        return await self._run(partial(view.plain.allows, *question))

    async def decide(self, view: View, question: Question, *, is_current: bool) -> uphi.Decision:
        engine, occasion = view.live, Occasion(view.files.digest, self.request_id, self.actor)
        while is_current and not self.has_failed:
            decision = await self._run(partial(engine.decide, *question))
            if not _rests_on_holdings(decision):
                return decision
            entry = await self._run(partial(_entry, decision, occasion))
            try:
                if not (ended := await self.auditor.record(entry, _basis(decision, engine))):
                    return decision
                engine = _without(engine, decision.user, ended)  # the view is behind
            except uphi.NoAnswerError:
                self.has_failed = True
        return await self._run(partial(_while_suspended, engine, view.plain, question))

    async def explained(self, decision: uphi.Decision) -> dict[str, Any]:
        return {key: value for key, value in (await self._run(decision.to_dict)).items() if key != "allowed"}

    async def _run(self, work: Callable[[], T]) -> T:
        return await self.routing.run(work) if self.routing else work()


def _rests_on_holdings(decision: uphi.Decision) -> bool:
    return bool(decision.grants or decision.delegations)


def _while_suspended(live: uphi.Engine, plain: uphi.Engine, question: Question) -> uphi.Decision:
    """The forbids of a lent role stay."""
    if not _rests_on_holdings(decision := live.decide(*question)):
        return decision
    without = plain.decide(*question)
    return replace(without, _explain=lambda: [*without.reasons, _SUSPENDED])


def _entry(decision: uphi.Decision, occasion: Occasion) -> Entry:
    asked = {"user": decision.user, "action": decision.action, "resource": decision.resource}
    summary = f"{decision.user} may {decision.action} {decision.resource}; {decision.reasons[-1]}"
    events = [grant.event for grant in decision.grants]
    return occasion.entry("decision", summary, [decision.user], events, **asked, **decision.to_dict())


def _basis(decision: uphi.Decision, engine: uphi.Engine) -> Basis:
    used = {(grant.event, grant.task) for grant in decision.grants}
    seats = [_seat(decision.user, held) for held in state_of(engine).grants.get(decision.user, ())]
    return frozenset(
        [*(seat for seat in seats if (seat.event, seat.task) in used), *(d.id for d in decision.delegations)]
    )


def _without(engine: uphi.Engine, user: str, ended: Basis) -> uphi.Engine:
    """An engine for this user alone."""
    state = state_of(engine)
    grants = [held for held in state.grants.get(user, ()) if _seat(user, held) not in ended]
    delegations = [each for each in state.delegations.get(user, ()) if each.id not in ended]
    return uphi.Engine(replace(state, grants={user: grants}, delegations={user: delegations}))


def _seat(user: str, held: HeldGrant) -> HeldSeat:
    return HeldSeat(held.event.id, user, held.task.name, held.starts)
