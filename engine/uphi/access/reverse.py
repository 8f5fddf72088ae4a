"""The reverse questions: who can do this, and what can this person do. Both are complete."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from uphi.access.decider import Decider
from uphi.access.requests import NOTHING
from uphi_policy import formulas
from uphi_policy.directory import bitsets
from uphi_policy.directory.bitsets import Bits
from uphi_policy.directory.directory import BARRED
from uphi_policy.evaluation.facts import Facts
from uphi_policy.evaluation.sets import Selector
from uphi_policy.formulas import Formula, OneOf
from uphi_policy.model import Policy, Target
from uphi_policy.schema import ACTION_NAME, Scope
from uphi_policy.values import UNKNOWN

OTHER_ACTIONS = "*"


def who_can(decider: Decider, facts: Facts) -> Bits:
    state, directory = decider.state, decider.state.directory
    selector, allowed = Selector(directory, facts), np.zeros_like(directory.sound)
    rules = state.index.rules(facts.action_name, facts.resource_type, facts.resource_id)
    for rule in (rule for rule in rules if rule.effect == "permit"):
        allowed |= selector.where_true(rule.when, directory.sound ^ allowed)
    granted = []
    for user in state.grants.keys() & directory.row_of.keys():
        theirs = replace(facts, row=directory.row_of[user], clock=facts.now())
        if any(decider.is_granted(held, theirs) for held in decider.grants_for(user, facts)):
            granted.append(theirs.row)
    if granted:
        allowed |= bitsets.from_rows(granted, len(directory.ids)) & directory.sound
    for rule in (rule for rule in rules if rule.effect == "forbid"):
        allowed ^= selector.unless_false(rule.when, allowed)
    return allowed


@dataclass(frozen=True)
class UserRule:
    """A rule that can bear on the user. `when` is `None` if it does whatever the request; `None` elsewhere is any."""

    effect: str  # permit, forbid or grant
    name: str
    actions: list[str] | None
    type: str | None
    ids: list[str] | None
    when: str | None

    def __str__(self) -> str:
        target = Target(tuple(self.actions or ()), self.type, tuple(self.ids or ()))
        return f"{self.effect} {self.name}: {target}" + (f" when {self.when}" if self.when else "")


@dataclass(frozen=True)
class UserResource:
    type: str
    id: str
    actions: list[str]  # `*` stands for the actions that the policy does not name


@dataclass(frozen=True)
class Abilities:
    rules: list[UserRule]
    resources: list[UserResource]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def what_can(decider: Decider, user: str, facts: Facts) -> Abilities:
    """`facts` has the user and the context, and neither an action nor a resource."""
    if facts.user[BARRED][facts.row]:
        return Abilities([], [])
    facts.now()
    actions = named_actions(decider.state.policy)
    resources = []
    for kind, name, listed in decider.state.catalogue.values():
        about = replace(facts, resource_type=kind, resource_id=name, listed=listed)
        if allowed := list(allowed_actions(decider, user, about, [*actions, OTHER_ACTIONS])):
            resources.append(UserResource(kind, name, allowed))
    return Abilities(list(_rules(decider, user, facts)), resources)


def allowed_actions(decider: Decider, user: str, facts: Facts, actions: list[str]) -> Iterator[str]:
    for action in actions:
        facts.action_name = action
        if decider.allows(user, facts):
            yield action


def named_actions(policy: Policy) -> list[str]:
    targets = [rule.target for rule in policy.rules] + [grant.target for grant in policy.grants]
    tests = (t for t in formulas.terms(*policy.formulas) if isinstance(t, OneOf) and t.attribute == ACTION_NAME)
    names = [*(name for target in targets for name in target.actions or ()), *(str(n) for t in tests for n in t.named)]
    return list(dict.fromkeys(names))


def _rules(decider: Decider, user: str, facts: Facts) -> Iterator[UserRule]:
    policy, compiler = decider.state.policy, decider.state.index.compiler

    def anything(scope: Scope) -> dict[str, Any]:  # even an optional attribute might be given
        return dict.fromkeys((attribute.name for attribute in policy.attributes_of(scope)), UNKNOWN)

    context = anything(Scope.CONTEXT) | dict(facts.context)
    facts = replace(
        facts, resource=anything(Scope.RESOURCE), action=anything(Scope.ACTION), context=context, listed=NOTHING
    )

    def rule(effect: str, name: str, target: Target, when: Formula, facts: Facts) -> Iterator[UserRule]:
        if not compiler.is_false(when)(facts):
            condition = None if compiler.is_true(when)(facts) else formulas.show(when)
            actions, ids = (None if names is None else list(names) for names in (target.actions, target.ids))
            yield UserRule(effect, name, actions, target.type, ids, condition)

    for each in policy.rules:
        yield from rule(each.effect, each.name, each.target, each.when, facts)
    for held in decider.state.grants.get(user, ()):
        there = held.at_its_event(facts)
        if held.is_running(facts.now()) and not compiler.is_false(held.task.needs)(there):
            yield from rule("grant", held.name, held.grant.target, held.grant.when, there)
