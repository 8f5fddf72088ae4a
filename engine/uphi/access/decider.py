"""Deny by default; a forbid beats every permit and grant; the order of rules never matters."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from uphi.access.decision import Decision
from uphi.access.reasons import Reasons
from uphi.access.requests import Requests, copied
from uphi.access.state import State
from uphi_grammar.errors import code
from uphi_policy.evaluation.facts import Facts
from uphi_policy.model.policy import Rule
from uphi_policy.values.reading import UNKNOWN
from uphi_policy.values.schema import ROLE

if TYPE_CHECKING:
    from uphi.access.grants import HeldGrant


class Decider:
    def __init__(self, state: State) -> None:
        self.state, self.requests = state, Requests(state)
        self._index, self._compiler = state.index, state.index.compiler

    def allows(self, facts: Facts) -> bool:
        """By the rules, with the user's delegations and grants."""
        return self._allows(self.with_borrowed(facts))

    def with_borrowed(self, facts: Facts) -> Facts:
        return self.state.lending.with_borrowed(facts)[0] if self.state.delegations else facts

    def decide(self, facts: Facts, is_known: bool) -> Decision:
        user, resource = facts.user_id, facts.resource_name
        if not is_known:
            return Decision(
                False, user, facts.action_name, resource, [], [], lambda: [f"there is no user {code(user)}"]
            )
        # The reasons are worked out later, from what the request and the application say now.
        facts = copied(facts, self.state.policy.read_by_checks)
        if facts.world.asks_the_application:
            facts = facts._replace(world=replace(facts.world, answers={}))
        with_roles, borrowed = self.state.lending.with_borrowed(facts)
        decision = self._decide(with_roles, resource)
        if decision and borrowed:
            return self._decide(facts, resource) or replace(decision, delegations=borrowed)
        return decision

    def is_barred(self, facts: Facts) -> bool:
        hierarchy = self.state.policy.hierarchy
        if not hierarchy.exclusives:
            return False
        roles = facts.value(ROLE)
        return roles is UNKNOWN or hierarchy.clash(roles) is not None

    def applies(self, rule: Rule, facts: Facts) -> bool:
        """Its target aside."""
        if rule.effect == "permit":
            return self._compiler.is_true(rule.when)(*facts)
        return not self._compiler.is_false(rule.when)(*facts)

    def still_qualifies(self, held: HeldGrant, facts: Facts) -> bool:
        """For the task that the grant came with."""
        return self._compiler.is_true(held.needs)(*held.at_its_event(facts))

    def _allows(self, facts: Facts) -> bool:
        action, kind = facts.action_name, facts.resource_type
        for other in facts.as_other_types():
            if not self._index.check(action, other.resource_type, is_granted=True)(*other):
                return False
        if self._index.check(action, kind)(*facts):
            return True
        if facts.user_id not in self.state.grants:
            return False
        has_grant = any(self._holds(held, facts) for held in self._grants_for(facts))
        return has_grant and self._index.check(action, kind, is_granted=True)(*facts)

    def _decide(self, facts: Facts, resource: str) -> Decision:
        allowed = self._allows(facts)
        decision = partial(Decision, allowed, facts.user_id, facts.action_name, resource)
        reasons = Reasons(facts, self.state.policy)
        if not allowed and self.is_barred(facts):
            return decision([], [], reasons.barred)
        rules, effect = self._index.rules(facts), "permit" if allowed else "forbid"
        deciding = {rule: facts for rule in rules if rule.effect == effect and self.applies(rule, facts)}
        for other in () if allowed else facts.as_other_types():
            forbids = [rule for rule in self._index.rules(other) if rule.effect == effect and rule not in deciding]
            deciding |= {rule: other for rule in forbids if self.applies(rule, other)}
        if deciding:
            return decision([rule.name for rule in deciding], [], partial(reasons.decided_by, deciding))
        grants = self._grants_for(facts)
        if not allowed:
            permits = [rule for rule in rules if rule.effect == "permit"]
            return decision([], [], partial(reasons.nothing_permits, permits, grants))
        granted = [held for held in grants if self._holds(held, facts)]
        names = list(dict.fromkeys(held.name for held in granted))
        return decision(names, [held.used() for held in granted], partial(reasons.granted_by, granted))

    def _grants_for(self, facts: Facts) -> list[HeldGrant]:
        request = facts.action_name, facts.resource_type, facts.resource_id
        return [held for held in self.state.grants.get(facts.user_id, ()) if held.grant.target.covers(*request)]

    def _holds(self, held: HeldGrant, facts: Facts) -> bool:
        if not (held.is_running(facts.now) and self.still_qualifies(held, facts)):
            return False
        return self._compiler.is_true(held.grant.when)(*held.at_its_event(facts))
