"""Who may do what, by role: what holds whatever else is true of the person, the resource and the time.

A column is someone who holds one role, with no scope, and its juniors; the first holds none. A set of columns is the
bits of an `int`.
"""

from collections.abc import Iterable, Iterator
from functools import cache, reduce
from itertools import islice
from operator import and_, or_
from typing import Any, NamedTuple

from uphi_policy.model.formulas import (
    TRUE,
    And,
    Constant,
    Formula,
    Holds,
    HoldsIn,
    Named,
    Not,
    OneOf,
    Or,
    show,
)
from uphi_policy.model.policy import Policy, Target
from uphi_policy.values.schema import ACTION_NAME, RESOURCE_TYPE

_MOST_ROLES, _MOST_ROWS, _MOST_RULES_SHOWN = 1_000, 500, 8


class _Statement(NamedTuple):
    effect: str  # permit, forbid or grant
    name: str
    target: Target
    when: Formula
    needs: Formula = TRUE  # of whoever is sent


class _Known(NamedTuple):
    """The columns in which a condition is surely true, and those in which it is surely false."""

    true: int
    false: int


def permissions(policy: Policy) -> dict[str, Any]:
    """In a row, `None` is any action or type that has no row of its own."""
    roles = list(islice(policy.hierarchy.juniors, _MOST_ROLES))
    columns, questions = _Columns(policy, roles), _questions(list(_statements(policy)))
    rows = [_row(action, kind, bearing, columns) for action, kind, bearing in islice(questions, _MOST_ROWS)]
    is_whole = next(questions, None) is None and len(roles) == len(policy.hierarchy.roles)
    return {"roles": roles, "rows": rows, "is_whole": is_whole}


def _statements(policy: Policy) -> Iterator[_Statement]:
    for rule in policy.rules:
        yield _Statement(rule.effect, rule.name, rule.target, rule.when)
    for team in policy.teams.values():
        some_task = Or(tuple(task.needs for task in team.tasks.values()))
        yield from (_Statement("grant", team.name, grant.target, grant.when, some_task) for grant in team.grants)


def _questions(statements: list[_Statement]) -> Iterator[tuple[str | None, str | None, list[_Statement]]]:
    """Each action and type that something could allow, with the statements that cover them."""
    for kind in _named_and_other(each.target.types for each in statements):
        of_the_type = [each for each in statements if each.target.covers_type(kind)]
        for action in _named_and_other(each.target.actions for each in of_the_type):
            bearing = [each for each in of_the_type if each.target.covers_action(action)]
            if any(each.effect != "forbid" for each in bearing):
                yield action, kind, bearing


def _named_and_other(lists: Iterable[tuple[str, ...] | None]) -> list[str | None]:
    return [*dict.fromkeys(name for names in lists for name in names or ()), None]


class _Columns:
    def __init__(self, policy: Policy, roles: list[str]) -> None:
        self._hierarchy = policy.hierarchy
        self._bits = {role: 2 << number for number, role in enumerate(roles)}
        self.count = 1 + len(roles)
        self.all = (1 << self.count) - 1
        self.barred = sum(bit for role, bit in self._bits.items() if self._hierarchy.clash([role]))
        self._holding = cache(self._find_holding)
        self._named = cache(lambda named, action, kind: self.known(named.operand, action, kind))

    def known(self, formula: Formula, action: str | None, kind: str | None) -> _Known:
        match formula:
            case Constant(value):
                return self._exactly(self.all if value else 0)
            case Named():
                return self._named(formula, action, kind)
            case Not(operand):
                true, false = self.known(operand, action, kind)
                return _Known(false, true)
            case And(operands):
                parts = [self.known(each, action, kind) for each in operands]
                return _Known(reduce(and_, (p.true for p in parts), self.all), reduce(or_, (p.false for p in parts), 0))
            case Or(operands):
                return self.known(Not(And(tuple(map(Not, operands)))), action, kind)
            case Holds(roles):
                return self._exactly(self._holding(roles))
            case HoldsIn(role):
                return self._exactly(self._holding(frozenset([role])))
            case OneOf(attribute, values):
                name = {ACTION_NAME: action, RESOURCE_TYPE: kind}.get(attribute)
                if name is not None:
                    return self._exactly(self.all if name in values else 0)
        return _Known(0, 0)

    def _exactly(self, true: int) -> _Known:
        return _Known(true, self.all & ~true)

    def _find_holding(self, roles: frozenset[str]) -> int:
        seniors = self._hierarchy.seniors(roles)
        return sum(bit for role, bit in self._bits.items() if role in seniors)


def _row(action: str | None, kind: str | None, bearing: list[_Statement], columns: _Columns) -> dict[str, Any]:
    surely = {"permit": 0, "grant": 0, "forbid": columns.barred}
    possibly = dict(surely)
    for each in bearing:
        true, false = columns.known(And((each.needs, each.when)), action, kind)
        surely[each.effect] |= true if each.target.ids is None else 0
        possibly[each.effect] |= columns.all & ~false
    verdicts = {
        "yes": surely["permit"] & ~possibly["forbid"],
        "depends": possibly["permit"] & ~surely["forbid"],
        "sent": possibly["grant"] & ~surely["forbid"],
        "no": columns.all,
    }
    cells = [next(word for word, bits in verdicts.items() if bits >> column & 1) for column in range(columns.count)]
    rules = list(map(_described, bearing[:_MOST_RULES_SHOWN]))
    return {"action": action, "type": kind, "cells": cells, "rules": rules, "more_rules": len(bearing) - len(rules)}


def _described(statement: _Statement) -> dict[str, Any]:
    when = None if statement.when is TRUE else show(statement.when)
    return {"effect": statement.effect, "name": statement.name, "target": str(statement.target), "when": when}
