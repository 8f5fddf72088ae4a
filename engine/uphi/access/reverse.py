"""The reverse questions: who can do this, and what can this person do. Both are complete."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from uphi.access.decider import Decider
from uphi.access.requests import NOTHING
from uphi_policy.directory import bitsets
from uphi_policy.directory.bitsets import Bits
from uphi_policy.directory.directory import BARRED
from uphi_policy.evaluation.facts import Facts
from uphi_policy.evaluation.sets import Selector
from uphi_policy.model import formulas
from uphi_policy.model.formulas import Formula
from uphi_policy.model.policy import Target
from uphi_policy.values.reading import UNKNOWN
from uphi_policy.values.schema import Scope

OTHER_ACTIONS = "*"


def who_can(decider: Decider, facts: Facts) -> Bits:
    state, directory = decider.state, decider.state.directory
    selector, allowed = Selector(directory, facts), np.zeros_like(directory.sound)
    rules = state.index.rules(facts.action_name, facts.resource_type, facts.resource_id)
    for rule in (rule for rule in rules if rule.effect == "permit"):
        allowed |= selector.where_true(rule.when, directory.sound ^ allowed)
    for rule in (rule for rule in rules if rule.effect == "forbid"):
        allowed ^= selector.unless_false(rule.when, allowed)
    # The few who hold a grant or a delegation are asked about one by one.
    holders = (state.grants.keys() | state.delegations.keys()) & directory.row_of.keys()
    rows = {directory.row_of[user]: user for user in holders}
    admitted = [row for row, user in rows.items() if decider.allows(user, replace(facts, row=row, clock=facts.now()))]
    size = len(directory.ids)
    return allowed & ~bitsets.from_rows(list(rows), size) | bitsets.from_rows(admitted, size) if rows else allowed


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
    actions = decider.state.policy.named_actions
    resources = []
    for kind, name, listed in decider.state.catalogue.values():
        about = replace(facts, resource_type=kind, resource_id=name, listed=listed)
        if allowed := list(allowed_actions(decider, user, about, [*actions, OTHER_ACTIONS])):
            resources.append(UserResource(kind, name, allowed))
    return Abilities(list(_rules(decider, user, decider.state.lending.with_borrowed(user, facts)[0])), resources)


def allowed_actions(decider: Decider, user: str, facts: Facts, actions: list[str]) -> Iterator[str]:
    for action in actions:
        facts.action_name = action
        if decider.allows(user, facts):
            yield action


def allowed_resources(decider: Decider, user: str, facts: Facts) -> Iterator[str]:
    state, kind = decider.state, facts.resource_type
    targets = (target for target in state.policy.permitted_targets if target.type in (kind, None))
    known = {name: listed for of_kind, name, listed in state.catalogue.values() if of_kind == kind}
    known |= {name: {} for target in targets for name in target.ids or () if name not in known}
    for name, listed in known.items():
        facts.resource_id, facts.listed = name, listed
        if decider.allows(user, facts):
            yield name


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
