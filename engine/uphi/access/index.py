"""Permits and forbids, compiled once and indexed by action, resource type and id."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

from uphi_policy.directory.directory import BARRED
from uphi_policy.evaluation.shortcuts import Test
from uphi_policy.evaluation.single import Compiler, every, some
from uphi_policy.model import formulas
from uphi_policy.model.formulas import Formula, Holds, Named, OneOf, Or
from uphi_policy.model.policy import Rule, Target
from uphi_policy.values.schema import Scope


@dataclass(frozen=True, slots=True, eq=False)
class Group:
    """The rules with one action, type and id, each of which may be "any"."""

    rules: list[Rule]
    permitted: Test | None
    not_forbidden: Test | None
    roles: frozenset[Any] | None  # if it only permits roles: those


class RuleIndex:
    def __init__(self, rules: list[Rule]) -> None:
        self.compiler = Compiler()
        self.order = {rule: number for number, rule in enumerate(rules)}
        by_key: defaultdict[tuple[str | None, ...], list[Rule]] = defaultdict(list)
        for rule in rules:
            for key in product(rule.target.actions or [None], [rule.target.type], rule.target.ids or [None]):
                by_key[key].append(rule)
        shared = {members: self._group(list(members)) for members in set(map(tuple, by_key.values()))}
        self._groups: dict[str | None, dict[str | None, dict[str | None, Group]]] = {}
        for (action, kind, name), members in by_key.items():
            self._groups.setdefault(action, {}).setdefault(kind, {})[name] = shared[tuple(members)]
        self._tables = {action: self._tables_for(action) for action in self._groups}
        read = formulas.attributes_in(*(rule.when for rule in rules))
        self.columns_read = (
            [BARRED, *(attribute.name for attribute in read if attribute.scope is Scope.USER)] if rules else []
        )
        self.keys = list(by_key)
        # By action and type, where the id does not matter: one test for all the rules.
        self.allowed: dict[Any, dict[Any, Test]] = {action: {} for action in self._groups}
        for action, kind, name in by_key:
            if action and kind and name is None and not self.tells_apart(action, kind):
                self.allowed[action][kind] = _all_told(self.groups(action, kind, None))

    def _tables_for(self, action: str | None) -> dict[str | None, list[dict[str | None, Group]]]:
        """For each type, the tables by id that bear on it."""
        by_type = [self._groups[each] for each in dict.fromkeys([action, None]) if each in self._groups]
        kinds = {None, *(kind for tables in by_type for kind in tables)}
        return {k: [t[each] for t in by_type for each in dict.fromkeys([k, None]) if each in t] for k in kinds}

    def groups(self, action: str, kind: str, name: str | None) -> list[Group]:
        found = []
        if by_type := self._tables.get(action) or self._tables.get(None):
            for by_id in by_type.get(kind) or by_type[None]:
                if name and name in by_id:
                    found.append(by_id[name])
                if None in by_id:
                    found.append(by_id[None])
        return found

    def rules(self, action: str, kind: str, name: str) -> list[Rule]:
        """Those that bear on a request, in the order of the policy."""
        return sorted(
            (rule for group in self.groups(action, kind, name) for rule in group.rules), key=self.order.__getitem__
        )

    def _group(self, rules: list[Rule]) -> Group:
        permits, forbids = (_either(r.when for r in rules if r.effect == effect) for effect in ("permit", "forbid"))
        return Group(
            rules,
            self.compiler.is_true(permits) if permits else None,
            self.compiler.is_false(forbids) if forbids else None,
            permits.seniors
            if isinstance(permits, Holds) and type(permits.seniors) is frozenset and not forbids
            else None,
        )

    def tells_apart(self, action: str, kind: str) -> bool:
        """Do some resources of this type have rules of their own?"""
        return any(len(by_id) > (None in by_id) for by_id in self._tables[action][kind])


def _all_told(groups: list[Group]) -> Test:
    permitted = some([group.permitted for group in groups if group.permitted])
    return every([*(group.not_forbidden for group in groups if group.not_forbidden), permitted])


def covers(target: Target, action: str, kind: str, name: str) -> bool:
    return (
        (target.actions is None or action in target.actions)
        and target.type in (None, kind)
        and (target.ids is None or name in target.ids)
    )


def _either(conditions: Iterable[Formula]) -> Formula | None:
    """Their `|`, with all tests for a value of one attribute made into one look-up."""
    lookups: defaultdict[Any, list[OneOf]] = defaultdict(list)
    others: list[Formula] = []
    for part in (part for condition in conditions for part in _alternatives(condition)):
        if isinstance(part, OneOf):
            lookups[part.attribute].append(part)
        else:
            others.append(part)
    merged = [
        terms[0] if len(terms) == 1 else OneOf(attribute, frozenset().union(*(term.values for term in terms)))
        for attribute, terms in lookups.items()
    ]
    parts = [formulas.TRUE] if formulas.TRUE in others else [*merged, *others]
    return Or(tuple(parts)) if len(parts) > 1 else next(iter(parts), None)


def _alternatives(formula: Formula) -> Iterator[Formula]:
    if isinstance(formula, (Or, Named)):
        for operand in formulas.operands(formula):
            yield from _alternatives(operand)
    else:
        yield formula
