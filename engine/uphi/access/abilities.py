"""What one person can do. Nothing is left out."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from itertools import product
from typing import Any

from uphi.access.decider import Decider
from uphi.access.index import RuleIndex
from uphi_policy.evaluation.compiler import Compiler
from uphi_policy.evaluation.facts import Facts
from uphi_policy.evaluation.links import members
from uphi_policy.model import formulas
from uphi_policy.model.formulas import Custom, Formula, HoldsIn, Link, Matches, OneOf, Term, Under
from uphi_policy.model.policy import Target
from uphi_policy.values.collector import collecting_later
from uphi_policy.values.reading import UNKNOWN
from uphi_policy.values.schema import ACTION_NAME, Scope

OTHER_ACTIONS = "*"
_UNNAMED = ""  # an action that no rule and no value can name


@dataclass(frozen=True)
class UserRule:
    """A rule that can bear on the user, once for each of its types.

    `when` is `None` if it does whatever the request; `None` elsewhere is any.
    """

    effect: str  # permit, forbid or grant
    name: str
    actions: list[str] | None
    type: str | None
    ids: list[str] | None
    when: str | None

    def __str__(self) -> str:
        target = Target(tuple(self.actions or ()), (self.type,) if self.type else None, tuple(self.ids or ()))
        return f"{self.effect} {self.name}: {target}" + (f" when {self.when}" if self.when else "")


@dataclass(frozen=True)
class UserResource:
    type: str
    id: str
    actions: list[str]  # `*` stands for the actions that the policy does not name
    some_others: bool = False  # or else some of those are allowed, depending on their name


@dataclass(frozen=True)
class Abilities:
    rules: list[UserRule]
    resources: list[UserResource]

    def to_dict(self) -> dict[str, Any]:
        written = asdict(self)
        for resource in written["resources"]:
            if not resource["some_others"]:
                del resource["some_others"]
        return written


def what_can(decider: Decider, facts: Facts) -> Abilities:
    """`facts` has the user and the context, and neither an action nor a resource."""
    if decider.is_barred(facts):
        return Abilities([], [])
    with collecting_later(len(decider.state.policy.rules) + len(decider.state.catalogue)):
        rules = list(_rules(decider, decider.with_borrowed(facts)))
        actions = _Actions(decider, rules)
        resources = [
            actions.on(facts._replace(resource_type=kind, resource_id=name, listed=listed))
            for kind, name, listed in decider.state.catalogue.values()
        ]
        return Abilities(rules, [each for each in resources if each.actions or each.some_others])


def allowed_resources(decider: Decider, facts: Facts) -> list[str]:
    state, kind = decider.state, facts.resource_type
    targets = (target for target in state.policy.permitted_targets if target.covers_type(kind))
    known = {name: listed for of_kind, name, listed in state.catalogue.values() if of_kind == kind}
    known |= {name: {} for target in targets for name in target.ids or () if name not in known}
    return [name for name, listed in known.items() if decider.allows(facts._replace(resource_id=name, listed=listed))]


class _Actions:
    """Finds the actions on a resource. Those that nothing tells apart are asked about once."""

    def __init__(self, decider: Decider, bearing: list[UserRule]) -> None:
        policy = decider.state.policy
        self._decider, self._named = decider, {action: rank for rank, action in enumerate(policy.named_actions)}
        self._targeted: dict[tuple[str | None, str | None], set[str]] = {(None, None): set()}  # by type and id
        for rule in bearing:
            for name in rule.ids or (None,):
                self._targeted.setdefault((rule.type, name), set()).update(rule.actions or ())
        terms = [term for term in formulas.terms(*policy.formulas) if ACTION_NAME in formulas.attributes_of(term)]
        self._targeted[None, None].update(str(v) for term in terms if isinstance(term, OneOf) for v in term.values)
        links = [term for term in terms if isinstance(term, Link) and not _is_open(term)]
        self._linked = {each for link in links for each in (link.left, link.right)} - {ACTION_NAME}
        has_open_terms = any(map(_is_open, terms))
        self._at_worst, self._at_best = (_supposing(decider, v) if has_open_terms else decider for v in (False, True))

    def on(self, facts: Facts) -> UserResource:
        unnamed = facts.doing(_UNNAMED)
        surely = self._at_worst.allows(unnamed)
        possibly = surely if self._at_best is self._at_worst else self._at_best.allows(unnamed)
        linked = [value for value in map(facts.value, self._linked) if value and value is not UNKNOWN]
        given = sorted({action for value in linked for action in members(value) if action not in self._named})
        keys = product((facts.resource_type, None), (facts.resource_id, None))
        apart = {action for key in keys for action in self._targeted.get(key, ())}
        apart.update(*map(members, linked), self._named if possibly and not surely else ())
        verdicts = {action: self._decider.allows(facts.doing(action)) for action in apart}
        named = self._named if surely else sorted(apart.difference(given), key=self._named.__getitem__)
        allowed = [action for action in named if verdicts.get(action, True)]
        if surely and all(map(verdicts.get, given)):
            return UserResource(facts.resource_type, facts.resource_id, [*allowed, OTHER_ACTIONS])
        allowed += [action for action in given if verdicts[action] and action != OTHER_ACTIONS]
        return UserResource(facts.resource_type, facts.resource_id, allowed, possibly)


def _is_open(term: Term) -> bool:
    """It may be true of an action that neither the policy nor the request spells out."""
    read = formulas.attributes_of(term)
    if isinstance(term, Link):
        return ACTION_NAME in read and (bool(term.by_name) or any(each.scope is Scope.EVENT for each in read))
    return ACTION_NAME in read and isinstance(term, (Matches, Custom, HoldsIn, Under))


def _supposing(decider: Decider, in_favour: bool) -> Decider:
    compiler = Compiler(lambda term: in_favour if _is_open(term) else None)
    return Decider(replace(decider.state, index=RuleIndex(decider.state.policy, compiler)))


def _rules(decider: Decider, facts: Facts) -> Iterator[UserRule]:
    policy, compiler = decider.state.policy, decider.state.index.compiler

    def anything(scope: Scope) -> dict[str, Any]:  # even an optional attribute might be given
        return dict.fromkeys((attribute.name for attribute in policy.attributes_of(scope)), UNKNOWN)

    context = {name: facts.context.get(name, UNKNOWN) for name in anything(Scope.CONTEXT)}
    facts = facts._replace(resource=anything(Scope.RESOURCE), action=anything(Scope.ACTION), context=context)

    def rule(effect: str, name: str, target: Target, when: Formula, facts: Facts) -> Iterator[UserRule]:
        if not compiler.is_false(when)(*facts):
            condition = None if compiler.is_true(when)(*facts) else formulas.show(when)
            actions, ids = (None if names is None else list(names) for names in (target.actions, target.ids))
            for kind in target.types or [None]:
                yield UserRule(effect, name, actions, kind, ids, condition)

    for each in policy.rules:
        yield from rule(each.effect, each.name, each.target, each.when, facts)
    for held in decider.state.grants.get(facts.user_id, ()):
        there = held.at_its_event(facts)
        if held.is_running(facts.now) and not compiler.is_false(held.needs)(*there):
            yield from rule("grant", held.name, held.grant.target, held.grant.when, there)
