"""Permits and forbids by action, resource type and id. Those of an action and a type are compiled when first asked."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import product
from typing import Any, cast

from uphi_policy.evaluation.compiler import ByValue, Compiler, Condition, Test
from uphi_policy.evaluation.facts import Facts
from uphi_policy.model import formulas
from uphi_policy.model.formulas import Formula, Holds, OneOf, Or
from uphi_policy.model.needs import most_telling, values_needed
from uphi_policy.model.policy import Policy, Rule
from uphi_policy.values.reading import UNKNOWN
from uphi_policy.values.schema import RESOURCE_ID, ROLE

_FEW = 32  # permits, which are as quick to try one by one
_MOST_UNNAMED = 256  # checks at hand for an action or a type that no rule names: requests could bring any number


@dataclass(eq=False)
class _Group:
    """The rules with one action and one type, either of which may be "any"."""

    by_id: defaultdict[str | None, list[Rule]] = field(default_factory=lambda: defaultdict(list))

    @cached_property
    def conditions(self) -> dict[str, list[Condition]]:
        """By effect: a rule has it if one of these holds."""
        return {effect: self._conditions(effect) for effect in ("permit", "forbid")}

    def _conditions(self, effect: str) -> list[Condition]:
        either = cache(lambda rules: _either([rule.when for rule in rules if rule.effect == effect]))
        by_id = {key: condition for key, rules in self.by_id.items() if (condition := either(tuple(rules)))}
        general = by_id.pop(None, None)
        conditions = _filed(general) if effect == "permit" and isinstance(general, Or) else filter(None, [general])
        return [*conditions, *([ByValue(RESOURCE_ID, cast(dict[str, Formula], by_id))] if by_id else [])]


class RuleIndex:
    def __init__(self, policy: Policy, compiler: Compiler) -> None:
        self._hierarchy, self.compiler = policy.hierarchy, compiler
        self._order = {rule: number for number, rule in enumerate(policy.rules)}
        self._groups: defaultdict[tuple[str | None, str | None], _Group] = defaultdict(_Group)
        for rule in policy.rules:
            target = rule.target
            ids: list[Any] = [*target.ids] if target.ids else [None]
            if target.ids and rule.effect == "forbid":  # a resource that is not yet created might get one of them
                ids.append(UNKNOWN)
            for action, kind, name in product(target.actions or [None], target.types or [None], ids):
                self._groups[action, kind].by_id[name].append(rule)
        self._actions, self._types = {action for action, _ in self._groups}, {kind for _, kind in self._groups}
        # By the identities of the conditions, which are kept so that no other can take theirs.
        self._compiled: dict[object, tuple[Test, object, object]] = {}
        self.checks: dict[str, dict[str, Test]] = {}  # by action, then type
        self._room_for_unnamed = _MOST_UNNAMED

    def check(self, action: str, kind: str, *, is_granted: bool = False) -> Test:
        """Whether the rules allow a request; with `is_granted`, only whether nothing stands against it."""
        if not is_granted and kind in self.checks.get(action, ()):
            return self.checks[action][kind]
        groups = self._bearing_on(action, kind)
        forbids, permits = ([c for g in groups for c in g.conditions[effect]] for effect in ("forbid", "permit"))
        permits = [formulas.TRUE] if is_granted else permits
        key = tuple(map(id, forbids)), tuple(map(id, permits))  # many actions and types have the very same
        if (known := self._compiled.get(key)) is None:
            known = self._compiled[key] = self.compiler.decision(self._hierarchy, forbids, permits), forbids, permits
        check = known[0]
        if not is_granted:
            self._remember(action, kind, check)
        return check

    def _remember(self, action: str, kind: str, check: Test) -> None:
        if action not in self._actions or kind not in self._types:
            if self._room_for_unnamed <= 0:
                return
            self._room_for_unnamed -= 1
        self.checks.setdefault(action, {})[kind] = check

    def rules(self, facts: Facts) -> list[Rule]:
        """Those that bear on a request, in the order of the policy."""
        tables = (group.by_id for group in self._bearing_on(facts.action_name, facts.resource_type))
        found = [rule for by_id in tables for key in (facts.resource_id, None) for rule in by_id.get(key, ())]
        return sorted(found, key=self._order.__getitem__)

    def _bearing_on(self, action: str, kind: str) -> tuple[_Group, ...]:
        keys = (action, kind), (action, None), (None, kind), (None, None)
        return tuple(filter(None, map(self._groups.get, keys)))


def _filed(permits: Or) -> list[Condition]:
    """Many permits, as a table by the value that each needs. Not so forbids: they apply where it is unknown."""
    attribute = most_telling(permits.operands) if len(permits.operands) > _FEW else None
    if attribute is None:
        return [permits]
    needing: defaultdict[str | None, list[Formula]] = defaultdict(list)
    for part in permits.operands:
        for value in values_needed(part, attribute) or [None]:
            needing[value].append(part)
    table = {value: Or(tuple(parts)) for value, parts in needing.items() if value is not None}
    return [ByValue(attribute, table), Or(tuple(needing[None]))]


def _either(conditions: list[Formula]) -> Formula | None:
    """Their `|`, with all tests for a role, or for a value of one attribute, made into one."""
    alike: dict[object, list[Any]] = {}
    for part in formulas.joined_by(Or, *conditions):
        key = ROLE if isinstance(part, Holds) else part.attribute if isinstance(part, OneOf) else id(part)
        alike.setdefault(key, []).append(part)
    parts = tuple(map(_merged, alike.values()))
    return Or(parts) if len(parts) > 1 else next(iter(parts), None)


def _merged(parts: list[Any]) -> Formula:
    first: Formula = parts[0]
    if len(parts) > 1 and isinstance(first, Holds):
        return Holds(frozenset().union(*(term.roles for term in parts)), first.hierarchy)
    if len(parts) > 1 and isinstance(first, OneOf):
        return OneOf(first.attribute, frozenset().union(*(term.values for term in parts)))
    return first
