"""Decides for the routes. A grant or a delegation gives access only if it is confirmed, and once that is on record."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any, NamedTuple, TypeVar

import uphi
from uphi.access.grants import HeldGrant
from uphi.access.requests import Attributes, Subject
from uphi.engine import policy_of, state_of
from uphi.server.auditor import Auditor, Basis
from uphi.server.lanes import Lane
from uphi.server.store.audit import Entry, Occasion
from uphi.server.store.events import HeldSeat
from uphi.server.view import View
from uphi_policy.inputs.shapes import Flat
from uphi_policy.model.formulas import Formula, Reach, terms
from uphi_policy.model.policy import Policy, Target
from uphi_policy.values.names import clean

T = TypeVar("T")

_SUSPENDED = "grants and delegations are suspended until the database answers"


class Question(NamedTuple):
    """The arguments of `Engine.decide`."""

    user: Subject
    action: str
    resource: str | Flat
    context: Attributes
    action_attributes: Attributes


@dataclass
class Checks:
    """Those of one request. They run on the event loop, but for any that may have to wait for a routing server."""

    auditor: Auditor
    routing: Lane | None
    request_id: str | None
    actor: str | None
    has_failed: bool = False  # to audit; a batch must not wait for that once for each of its items

    async def allows(self, view: View, question: Question) -> bool:
        """For someone who is not among the view's `holders`."""
        return await self._run(view, question, view.plain.allows, *question)

    async def decide(self, view: View, question: Question, *, is_current: bool) -> uphi.Decision:
        engine, occasion = view.live, Occasion(view.files.digest, self.request_id, self.actor)
        run = partial(self._run, view, question)
        while is_current and not self.has_failed:
            decision = await run(engine.decide, *question)
            if not _rests_on_holdings(decision):
                return decision
            entry = await run(_entry, decision, occasion)
            try:
                if not (ended := await self.auditor.record(entry, _basis(decision, engine))):
                    return decision
                engine = _without(engine, decision.user, ended)  # the view is behind
            except uphi.NoAnswerError:
                self.has_failed = True
        return await run(while_suspended, engine, view.plain, question)

    async def explained(self, view: View, question: Question, decision: uphi.Decision) -> dict[str, Any]:
        written = await self._run(view, question, decision.to_dict)
        return {key: value for key, value in written.items() if key != "allowed"}

    async def _run(self, view: View, question: Question, work: Callable[..., T], *arguments: object) -> T:
        if self.routing and _may_ask_for_a_route(question, policy_of(view.loaded)):
            return await self.routing.run(partial(work, *arguments))
        return work(*arguments)


def _may_ask_for_a_route(question: Question, policy: Policy) -> bool:
    resource = question.resource
    kind = resource.partition(":")[0] if isinstance(resource, str) else resource["type"]
    return any(each.covers_action(clean(question.action)) and each.covers_type(clean(kind)) for each in _routed(policy))


@lru_cache(maxsize=2)
def _routed(policy: Policy) -> list[Target]:
    """Where a check may ask for the minutes to a site."""

    def asks(*conditions: Formula) -> bool:
        return any(isinstance(term, Reach) and term.by_time and term.site for term in terms(*conditions))

    if asks(*(each.to for each in policy.delegables)):
        return [Target(None, None, None)]
    targets = [rule.target for rule in policy.rules if asks(rule.when)]
    for team in policy.teams.values():
        targets += [each.target for each in team.grants if asks(each.when, *(t.needs for t in team.tasks.values()))]
    return targets


def _rests_on_holdings(decision: uphi.Decision) -> bool:
    return bool(decision.grants or decision.delegations)


def while_suspended(live: uphi.Engine, plain: uphi.Engine, question: Question) -> uphi.Decision:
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
    delegations = [each.id for each in decision.delegations]
    return frozenset([*(seat for seat in seats if (seat.event, seat.task) in used), *delegations])


def _without(engine: uphi.Engine, user: str, ended: Basis) -> uphi.Engine:
    """An engine for this user alone."""
    state = state_of(engine)
    grants = [held for held in state.grants.get(user, ()) if _seat(user, held) not in ended]
    delegations = [each for each in state.delegations.get(user, ()) if each.id not in ended]
    return uphi.Engine(replace(state, grants={user: grants}, delegations={user: delegations}))


def _seat(user: str, held: HeldGrant) -> HeldSeat:
    return HeldSeat(held.event.id, user, held.task.name, held.starts)
