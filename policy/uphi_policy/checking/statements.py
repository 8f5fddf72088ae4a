"""Checks the statements that use names: rules, teams, limits, penalties, delegations and tests."""

import math
from collections.abc import Iterable
from functools import partial

from uphi_grammar import nodes
from uphi_grammar.errors import code
from uphi_grammar.nodes import Word
from uphi_policy.checking.declarations import Declarations
from uphi_policy.checking.report import Mistake, literal
from uphi_policy.checking.scopes import resource_type
from uphi_policy.model import policy as model
from uphi_policy.model.formulas import Reach, Term, attributes_of, terms
from uphi_policy.values import units
from uphi_policy.values.names import clean
from uphi_policy.values.nesting import place_in
from uphi_policy.values.reading import plain_value, read_amount, read_minutes, read_value
from uphi_policy.values.schema import BUILT_IN, Attribute, Kind, Scope, split_path


class Statements:
    def __init__(self, declarations: Declarations) -> None:
        self.policy, self.report, self.checker = declarations.policy, declarations.report, declarations.checker
        self.statements, self.claim = declarations.statements, declarations.claim

    def check(self) -> None:
        for rule in self.statements(nodes.Rule):
            self.claim("rule", rule.name)
            when = self.checker.condition(rule.when)
            self.policy.rules.append(
                model.Rule(rule.effect, rule.name.text, self._target(rule.target), when, rule.span)
            )
        for team in self.statements(nodes.Team):
            self.claim("team", team.name)
            self.policy.teams[team.name.text] = self._team(team)
        for limit in self.statements(nodes.Limit):
            most = math.inf if limit.amount.text == "unlimited" else self._whole(limit.amount, 0, ", or `unlimited`")
            self.policy.limits.append(model.Limit(most, self.checker.condition(limit.when), limit.span))
        self.policy.penalties += map(self._penalty, self.statements(nodes.Penalty))
        for each in self.statements(nodes.Delegate):
            role = self.report.attempt(self.checker.role, each.role) or ""
            seconds = self.report.attempt(literal, units.parse_duration, each.duration) or 0.0
            self.policy.delegables.append(model.Delegable(role, self.checker.condition(each.to), seconds, each.span))
        for test in self.statements(nodes.Test):
            self.claim("test", test.name)
            cases = tuple(case for written in test.cases for case in self._cases(written))
            self.policy.tests.append(model.Test(test.name.text, cases))

    def _penalty(self, node: nodes.Penalty) -> model.Penalty:
        minutes = self.report.attempt(literal, lambda text: read_amount(read_minutes(text)), node.duration) or 0.0
        when = self.checker.condition(node.when)
        for term in filter(_reads_more_than_the_user, terms(when)):  # it would be unknown, and so always apply
            message = f"a penalty goes with the person, whatever the event, so it cannot ask {code(term.text)}"
            self.report.add(message, node.span, "to keep someone from an event, say so in the task's condition")
        return model.Penalty(minutes, when, node.span)

    def _target(self, node: nodes.Target) -> model.Target:
        types = tuple(dict.fromkeys(self.report.attempt(resource_type, word) or "?" for word in node.types or ()))
        return model.Target(self._actions(node.actions or ()) or None, types or None, self._texts(node.ids) or None)

    def _actions(self, words: Iterable[Word]) -> tuple[str, ...]:
        return self._texts([action for word in words for action in self.checker.actions(word)])

    def _texts(self, words: Iterable[Word]) -> tuple[str, ...]:
        for word in words:
            if not clean(word.text):
                self.report.add("this cannot be empty", word.span)
        return tuple(dict.fromkeys(clean(word.text) for word in words))

    def _whole(self, word: Word, least: int, alternative: str = "") -> int:
        if word.text.isdecimal() and len(word.text) < 10 and least <= int(word.text) <= model.MAX_SEATS:
            return int(word.text)
        help = f"write a whole number from {least} to {model.MAX_SEATS:,}{alternative}"
        self.report.add(f"{code(word.text)} is not a count", word.span, help)
        return least

    def _team(self, node: nodes.Team) -> model.Team:
        tasks, grants = {}, []
        for member in node.members:
            if isinstance(member, nodes.Task):
                self.claim(f"{node.name.text}'s task", member.name)
                count = self._whole(member.count, 1) if member.count else 1
                needs = self.checker.condition(member.needs, in_task=True)
                tasks[member.name.text] = model.Task(member.name.text, count, needs, member.span)
            elif isinstance(member, nodes.Grant):
                seconds = self.report.attempt(literal, units.parse_duration, member.duration) or 0.0
                when = self.checker.condition(member.when, in_task=True)
                grants.append(model.Grant(self._target(member.target), seconds, when, member.span))
        if not tasks:
            self.report.add(f"team {code(node.name.text)} has no task", node.name.span, "add `task lead: ...`")
        written = [member for member in node.members if isinstance(member, nodes.Constraint)]
        constraints = [self.report.attempt(self._constraint, member, tasks) for member in written]
        return model.Team(node.name.text, tasks, tuple(filter(None, constraints)), tuple(grants), node.span)

    def _constraint(self, node: nodes.Constraint, tasks: dict[str, model.Task]) -> model.Constraint:
        names = tuple(word.text for word in node.tasks)
        for word in node.tasks:
            if word.text not in tasks:
                raise self.report.undeclared("task", word, tasks, "name the tasks of this team")
        if len(set(names)) < len(names):
            raise Mistake("this constraint names a task twice", node.span)
        if node.argument is None:
            return model.Constraint(node.kind, names)
        if node.kind == "at_most":
            return model.Constraint(node.kind, names, most=self._whole(node.argument, 1))
        attribute = self.checker.attribute(node.argument)
        if not can_be_same(attribute):
            raise Mistake(f"`same` needs a user attribute with one value, not {code(attribute)}", node.argument.span)
        return model.Constraint(node.kind, names, attribute=attribute)

    def _cases(self, node: nodes.WhoCase | nodes.AccessCase) -> list[model.WhoCase | model.AccessCase]:
        """One for each action of a list."""
        if isinstance(node, nodes.WhoCase):
            return [model.WhoCase(self.checker.condition(node.condition), self._texts(node.users), node.span)]
        if place_in(node.resource.text) is None:
            self.report.add("a resource needs a type and an id", node.resource.span, 'write it as `"chart:7"`')
        (user,), resource = self._texts([node.user]), clean(node.resource.text)
        kind = clean(resource.partition(":")[0])
        attributes = dict(filter(None, (self.report.attempt(self._setting, each, kind) for each in node.settings)))
        actions = self._actions([node.action])
        return [model.AccessCase(node.allowed, user, action, resource, attributes, node.span) for action in actions]

    def _setting(self, node: nodes.Setting, kind: str) -> tuple[str, object]:
        scope, path = split_path(node.name.text)
        if scope is Scope.RESOURCE and self.policy.nesting.route(kind, path) and isinstance(node.value, Word):
            return node.name.text, clean(node.value.text)
        attribute = self.checker.attribute(node.name)
        if attribute.scope in (Scope.USER, Scope.EVENT) or attribute in BUILT_IN:
            help = "`with` sets declared `resource.`, `action.` and `context.` attributes"
            raise Mistake(f"a test cannot set {code(attribute)}", node.name.span, help)
        if isinstance(node.value, Word):
            return attribute.path, plain_value(attribute, literal(partial(read_value, attribute), node.value))
        if attribute.kind is not Kind.SET:
            raise Mistake(f"{code(attribute)} takes one value, not a list", node.value.span)
        return attribute.path, [word.text for word in node.value.items]


def _reads_more_than_the_user(term: Term) -> bool:
    if isinstance(term, Reach):
        return term.site is None
    return any(attribute.scope is not Scope.USER for attribute in attributes_of(term))


def can_be_same(attribute: Attribute) -> bool:
    return attribute.scope is Scope.USER and attribute.kind is not Kind.SET
