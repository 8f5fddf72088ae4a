"""Checks the statements that give names their meaning: roles, attributes, places, predicates, conditions."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from uphi_grammar import nodes
from uphi_grammar.errors import code, one_of
from uphi_grammar.nodes import Word
from uphi_policy.checking.areas import read_area
from uphi_policy.checking.conditions import ConditionChecker
from uphi_policy.checking.report import Mistake, Report, literal
from uphi_policy.checking.scopes import resource_type
from uphi_policy.checking.terms import OVERRIDABLE, USAGE
from uphi_policy.model.formulas import Named
from uphi_policy.model.policy import Policy, Predicate
from uphi_policy.model.roles import Exclusive, Hierarchy
from uphi_policy.values import geo, units
from uphi_policy.values.hours import Hours, parse_hours
from uphi_policy.values.names import Names, clean, fold
from uphi_policy.values.nesting import Nesting, Parent
from uphi_policy.values.schema import BUILT_IN, Attribute, Kind, Scope, split_path
from uphi_policy.values.time import read_zone

S = TypeVar("S")
_TYPES = [kind.value for kind in Kind if kind is not Kind.CHOICE]


class Declarations:
    def __init__(self, policy: Policy, report: Report, locate: Callable[[Word], Path]) -> None:
        self.policy, self.report, self.locate = policy, report, locate
        self.checker = ConditionChecker(policy, report)
        self._taken: dict[tuple[str, str], Word] = {}
        self._is_exact = any(self.statements(nodes.ExactNames))
        self._spelling = clean if self._is_exact else fold  # two roles or values with one spelling are one

    def statements(self, kind: type[S]) -> Iterator[S]:
        documents = self.policy.documents.values()
        return (statement for document in documents for statement in document.statements if isinstance(statement, kind))

    def claim(self, kind: str, word: Word, key: Callable[[str], str] = str) -> bool:
        """Take a name; report it if it is taken. Names with one `key` count as the same."""
        if not clean(word.text):
            self.report.add(f"this {kind} has an empty name", word.span)
            return False
        first = self._taken.setdefault((kind, key(word.text)), word)
        if first is not word:
            help = f"first at {first.span}"
            if first.text != word.text:
                help += f", as {code(first.text)}; case and spacing do not count"
            self.report.add(f"{kind} {code(word.text)} is declared twice", word.span, help)
            return False
        self.policy.declared_at[kind, word.text] = word.span
        return True

    def check(self) -> None:
        self._zone()
        self._roles()
        self._nesting()
        self._action_lists()
        self.policy.attributes.update((attribute.path, attribute) for attribute in BUILT_IN)
        for attribute in self.statements(nodes.Attribute):
            name = replace(attribute.name, text=attribute.name.text.removeprefix("user."))
            self._declare("attribute", name, fold, self.policy.attributes, self._attribute, attribute)
        for site in self.statements(nodes.Site):
            self._declare("site", site.name, str, self.policy.sites, self._site, site)
        for region in self.statements(nodes.Region):
            self._declare("region", region.name, str, self.policy.regions, self._region, region.shape)
        for hours in self.statements(nodes.Hours):
            self._declare("hours", hours.name, str, self.policy.hours, self._hours, hours)
        predicates: dict[str, Predicate] = {}
        for predicate in self.statements(nodes.Predicate):
            self._declare("predicate", predicate.name, str.upper, predicates, self._predicate, predicate)
        self.policy.predicates = {name.upper(): predicate for name, predicate in predicates.items()}
        self._conditions()

    def _declare(
        self, kind: str, name: Word, key: Callable[[str], str], into: dict[str, S], make: Callable[..., S], node: object
    ) -> None:
        if self.claim(kind, name, key):
            if (made := self.report.attempt(make, node)) is None:
                self.report.broken.add((kind, name.text))
            else:
                into[name.text] = made

    def _zone(self) -> None:
        for statement in self.statements(nodes.Timezone):
            if self.claim("setting", Word("timezone", span=statement.span)):
                self.policy.zone = self.report.attempt(literal, read_zone, statement.name) or self.policy.zone

    def _hours(self, node: nodes.Hours) -> Hours:
        if (attribute := self.policy.attributes.get(node.name.text)) and attribute.kind is Kind.HOURS:
            raise Mistake(f"{code(node.name.text)} already names an attribute", node.name.span, "choose another name")
        zone = literal(read_zone, node.zone) if node.zone else self.policy.zone
        return literal(lambda text: parse_hours(text, zone), node.hours)

    def _roles(self) -> None:
        written = {
            name.text: statement.juniors
            for statement in self.statements(nodes.Roles)
            for name in statement.names
            if self.claim("role", name, self._spelling)
        }
        names = Names(written, exact=self._is_exact)
        self.policy.hierarchy = Hierarchy(names)  # for now, to look the juniors up in
        juniors = {role: self._known_roles(words) for role, words in written.items()}
        self.report.in_order("role", juniors)
        exclusives = []
        for statement in self.statements(nodes.Exclusive):
            if len({self._spelling(word.text) for word in statement.roles}) < 2:
                self.report.add("`exclusive` needs two different roles or more", statement.span)
            roles = dict.fromkeys(word.text for word in self._known_roles(statement.roles))
            exclusives.append(Exclusive(tuple(roles), statement.span))
        ranks = {role: [word.text for word in words] for role, words in juniors.items() if words}
        self.policy.hierarchy = Hierarchy(names, ranks, exclusives)

    def _known_roles(self, words: Iterable[Word]) -> list[Word]:
        return [replace(word, text=role) for word in words if (role := self.report.attempt(self.checker.role, word))]

    def _nesting(self) -> None:
        parents: dict[str, list[Parent]] = {}
        for node in self.statements(nodes.LiesIn):
            kind, parent = (self.report.attempt(resource_type, word) or "?" for word in (node.type, node.parent))
            key = replace(node.key, text=clean(node.key.text)) if node.key else replace(node.parent, text=parent)
            if key.text in ("id", "type"):
                self.report.add(f"{code(key.text)} is built in", key.span, 'name the parent\'s key: `from "parent"`')
            elif self.claim(f"{kind}'s parent", key):
                parents.setdefault(kind, []).append(Parent(parent, key.text))
        self.policy.nesting = Nesting(parents)

    def _action_lists(self) -> None:
        """A list may name others. Its own name in it is the plain action."""
        lists = [each for each in self.statements(nodes.ActionList) if self.claim("action list", each.name, clean)]
        written = {clean(each.name.text): each.actions for each in lists}
        others = {name: [word for word in words if word.text != name] for name, words in written.items()}
        for name in self.report.in_order("action list", others):
            actions = (clean(action.text) for word in written[name] for action in self.checker.actions(word))
            self.policy.action_lists[name] = tuple(dict.fromkeys(actions))

    def _attribute(self, node: nodes.Attribute) -> Attribute:
        scope, name = split_path(node.name.text)
        scope = scope or Scope.USER
        if not name or name.startswith("@"):
            raise Mistake(f"{code(node.name.text)} cannot name an attribute", node.name.span)
        path = Attribute(scope, fold(name), Kind.TEXT).path
        if path == "roles" or path in (attribute.path for attribute in BUILT_IN):
            raise Mistake(f"{code(node.name.text)} is built in", node.name.span, "use it without declaring it")
        kind, choices = Kind.CHOICE, Names()
        if isinstance(node.type, Word):
            kind = _kind(node.type)
        elif len({self._spelling(word.text) for word in node.type} - {""}) < len(node.type):
            raise Mistake("a value of this `one of` is empty or there twice", node.type[0].span.to(node.type[-1].span))
        else:
            choices = Names((clean(word.text) for word in node.type), exact=self._is_exact)
        unit = None
        if node.unit:
            if kind is not Kind.DURATION:
                raise Mistake("only a duration has a unit", node.unit.span)
            if (unit := units.SECONDS.get(node.unit.text.lower())) is None:
                known = ["years", "months", "weeks", "days", "hours", "minutes", "seconds"]
                raise Mistake(f"there is no unit {code(node.unit.text)}", node.unit.span, one_of(node.unit.text, known))
        column = node.column.text if node.column else None
        attribute = Attribute(scope, name, kind, node.optional, choices, unit, column, self.policy.zone, span=node.span)
        is_inherited = scope is Scope.RESOURCE and any(map(self.policy.nesting.leads_into_a_parent, attribute.sources))
        return replace(attribute, nesting=self.policy.nesting) if is_inherited else attribute

    def _site(self, node: nodes.Site) -> geo.Point:
        if node.name.text == "event":
            raise Mistake("`event` is built in", node.name.span, "it is where a task's event is; choose another name")
        return _point(node.point)

    def _region(self, shape: nodes.Circle | nodes.GeoJson) -> geo.Region:
        if isinstance(shape, nodes.Circle):
            centre = self.checker.site(shape.centre) if isinstance(shape.centre, Word) else _point(shape.centre)
            return geo.Circle(centre, literal(units.parse_distance, shape.radius))
        return read_area(shape, self.locate(shape.path), self.policy.warnings)

    def _predicate(self, node: nodes.Predicate) -> Predicate:
        if node.name.text.upper() in USAGE.keys() - OVERRIDABLE:
            raise Mistake(f"{code(node.name.text)} is built in", node.name.span, "choose another name")
        kinds = [_kind(word) for word in node.parameters]
        if Kind.HOURS in kinds:
            raise Mistake("a predicate cannot take hours", node.span, "ask about them with `DURING`")
        parameters = tuple(Attribute(Scope.CONTEXT, node.name.text, kind) for kind in kinds)
        return Predicate(node.name.text, parameters, node.span)

    def _conditions(self) -> None:
        written = {s.name.text: s for s in self.statements(nodes.NamedCondition) if self.claim("condition", s.name)}
        for name in self.report.in_order("condition", {n: _references(s.condition) for n, s in written.items()}):
            statement = written[name]
            if name in self.policy.attributes and self.policy.attributes[name].kind is Kind.BOOL:
                help = "a bool attribute is a condition by itself; choose another name"
                self.report.add(f"{code(name)} already names an attribute", statement.name.span, help)
            named = Named(name, self.checker.condition(statement.condition, in_task=True), statement.span)
            self.policy.sizes[named] = self.checker.size(named)
            self.policy.conditions[name] = named


def _kind(word: Word) -> Kind:
    if word.text not in _TYPES:
        usual = {
            "string": "text",
            "str": "text",
            "int": "number",
            "integer": "number",
            "float": "number",
            "list": "set",
        }
        raise Mistake(f"there is no type {code(word.text)}", word.span, one_of(usual.get(word.text, word.text), _TYPES))
    return Kind(word.text)


def _point(node: nodes.Point) -> geo.Point:
    return geo.Point(literal(geo.read_latitude, node.latitude), literal(geo.read_longitude, node.longitude))


def _references(condition: nodes.Condition) -> list[Word]:
    match condition:
        case nodes.Reference(word):
            return [word]
        case nodes.Not(operand):
            return _references(operand)
        case nodes.And(operands) | nodes.Or(operands):
            return [word for words in map(_references, operands) for word in words]
    return []
