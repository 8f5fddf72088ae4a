"""Gives each term its meaning, and checks its names and types."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import cast

from uphi_grammar import nodes, printer
from uphi_grammar.errors import code, counted, did_you_mean
from uphi_grammar.nodes import Shifted, Word, WordList
from uphi_policy.checking.lookup import Lookup, what_it_is
from uphi_policy.checking.report import Mistake, Report, literal
from uphi_policy.checking.scopes import holds_in, under
from uphi_policy.checking.times import TimeChecker
from uphi_policy.model import formulas
from uphi_policy.model.formulas import (
    Compare,
    Custom,
    During,
    Formula,
    Has,
    Holds,
    Inside,
    Link,
    Matches,
    OneOf,
    Only,
    Reach,
    Term,
    Within,
)
from uphi_policy.model.policy import Policy
from uphi_policy.values import units
from uphi_policy.values.geo import Circle
from uphi_policy.values.hours import Hours
from uphi_policy.values.names import clean
from uphi_policy.values.networks import Networks, read_network
from uphi_policy.values.patterns import compile_glob, compile_pattern, glob_to_regex
from uphi_policy.values.reading import read_ip, read_value
from uphi_policy.values.schema import (
    ACTION_NAME,
    ORDERED,
    RESOURCE_TYPE,
    ROLE,
    TEXTUAL,
    Attribute,
    Kind,
    Scalar,
    Value,
    split_path,
)
from uphi_policy.values.time import FromNow

USAGE = {
    "IS": "IS(attribute, value)",
    "LAG": "LAG(attribute, amount)",
    "IN": "IN(attribute, [values])",
    "ALL": "ALL(attribute, [values])",
    "ONLY": "ONLY(attribute, [values])",
    "HAS": "HAS(attribute)",
    "LIKE": 'LIKE(attribute, "glob")',
    "MATCHES": 'MATCHES(attribute, "pattern")',
    "UNDER": 'UNDER("type:id")',
    "DIS": "DIS(site) < 5km",
    "ESTIMATE": "ESTIMATE(site) <= 10min",
    "DETER": "DETER(region)",
    "DURING": "DURING(hours)",
}
OVERRIDABLE = frozenset({"DURING", "ONLY", "UNDER"})  # policies had predicates of these names before they were built in
Argument = Word | WordList


class TermChecker(Lookup):
    def __init__(self, policy: Policy, report: Report) -> None:
        super().__init__(policy, report)
        self.event_is_a_site = True
        self._times = TimeChecker(policy, self.attribute)

    def term(self, node: nodes.Call | nodes.Comparison) -> Formula:
        if isinstance(node, nodes.Comparison):
            formula = self._comparison(node)
            if node.operator == "!=":
                text = printer.print_condition(replace(node, operator="=="))
                return formulas.Not(replace(formula, text=text, span=node.span))
            return replace(formula, text=printer.print_condition(node), span=node.span)
        name = node.name.text.upper()
        for scoped in (argument for argument in node.arguments if isinstance(argument, nodes.Scoped)):
            text = printer.print_condition(nodes.Call(Word(name), node.arguments))
            return replace(holds_in(self, node, scoped), text=text, span=node.span)
        arguments = cast(tuple[Argument, ...], node.arguments)
        if name not in USAGE or name in self.policy.predicates:
            return replace(self._custom(node, arguments), text=printer.print_condition(node), span=node.span)
        if len(arguments) != USAGE[name].count(",") + 1 or not (isinstance(arguments[0], Word) or name == "UNDER"):
            raise Mistake(f"wrong arguments for {code(name)}", node.span, f"write {code(USAGE[name])}")
        if name == "ALL" and isinstance(values := node.arguments[1], WordList) and values.items:
            each = [nodes.Call(Word("IS"), (node.arguments[0], item), span=node.span) for item in values.items]
            parts = tuple(self.report.attempt(self.term, call) or formulas.TRUE for call in each)
            return formulas.And(parts) if len(parts) > 1 else parts[0]
        text = printer.print_condition(nodes.Call(Word(name), node.arguments))
        return replace(self._built_in(name, *arguments), text=text, span=node.span)

    def _built_in(self, name: str, first: Argument, second: Argument | None = None) -> Term:
        if name == "UNDER" or isinstance(first, WordList):
            return under(self, first)
        if name == "DETER":
            return self._region(first)
        if name == "DURING":
            return self._during(first)
        if name in ("DIS", "ESTIMATE"):
            raise Mistake(f"{code(name)} needs a comparison", first.span, f"write {code(USAGE[name])}")
        attribute = self.attribute(first)
        if second is None:
            hierarchy = self.policy.hierarchy
            return Holds(hierarchy.roles, hierarchy) if attribute is ROLE else Has(attribute)
        if name in ("IN", "ALL"):
            return self._membership(name, attribute, second)
        if name == "ONLY":
            return self._only(attribute, first, second)
        if isinstance(second, WordList):
            raise Mistake(f"{code(name)} takes one value, not a list", second.span, "for a list, use `IN` or `ALL`")
        if name == "IS":
            return self._equality(attribute, second)
        if name == "LAG":
            if attribute.kind is Kind.DATE:
                return Compare(attribute, "<", literal(partial(FromNow.of, self.policy.zone, False, -1), second))
            return self._order(attribute, first, ">", second)
        return self._pattern(name, attribute, first, second)

    def _pattern(self, name: str, attribute: Attribute, first: Word, pattern: Word) -> Matches:
        _refuse_roles(name, attribute, first)
        if attribute.kind not in TEXTUAL:
            raise Mistake(f"{code(name)} needs text, but {what_it_is(attribute)}", first.span)
        if self.other_attribute(pattern):
            raise Mistake("a pattern must be written in the policy", pattern.span, "put it in double quotes")
        if name == "LIKE":
            return Matches(attribute, glob_to_regex(pattern.text), compile_glob(pattern.text), pattern.text)
        return Matches(attribute, pattern.text, literal(compile_pattern, pattern))

    def _only(self, attribute: Attribute, first: Word, values: Argument) -> Only | Link:
        _refuse_roles("ONLY", attribute, first)
        if attribute.kind is not Kind.SET:
            raise Mistake(f"`ONLY` needs a set, but {what_it_is(attribute)}", first.span, "for one value, use `IN`")
        if isinstance(values, WordList):
            return Only(attribute, frozenset(map(str, self._list(attribute, values))))
        return self._link(self._set("ONLY", values), "covers", attribute, values)

    def _comparison(self, node: nodes.Comparison) -> Term:
        left, right = node.left, node.right
        order = "==" if node.operator == "!=" else node.operator
        if isinstance(left, nodes.Call):
            return self._reach(left, node.operator, right)
        is_attribute = isinstance(left, Word) and left.text in self.policy.attributes  # even one called `now`
        moment = None if is_attribute else self._times.moment(left)
        if moment:
            return self._times.with_moment_first(moment, order, right)
        assert isinstance(left, Word)
        if isinstance(right, Shifted):
            return self._times.with_date_first(left, order, cast(FromNow, self._times.moment(right)))
        attribute = self.attribute(left)
        return self._equality(attribute, right) if order == "==" else self._order(attribute, left, order, right)

    def _moment_for(self, attribute: Attribute, word: Word) -> FromNow | None:
        """Beside anything but a date, `today` is a value like another."""
        could_be_attribute = word.text.lower() != "now" and word.text in self.policy.attributes
        return self._times.moment(word) if attribute.kind is Kind.DATE and not could_be_attribute else None

    def _equality(self, attribute: Attribute, word: Word) -> Term:
        if moment := self._moment_for(attribute, word):
            return Compare(attribute, "==", moment)
        if (other := self.other_attribute(word)) is None:
            return self._one_of(attribute, [self._constant(attribute, each) for each in self._meant(attribute, [word])])
        if other.kind is Kind.SET:
            help = f"use `IN({attribute}, {word.text})` for any of its values, or `ALL` for every one"
            raise Mistake(f"one value is needed here, but {what_it_is(other)}", word.span, help)
        return self._link(attribute, "==" if attribute.kind in ORDERED else "meets", other, word)

    def _order(self, attribute: Attribute, left: Word, order: str, word: Word) -> Term:
        if attribute.kind not in ORDERED:
            help = "only numbers, durations and dates have an order"
            raise Mistake(f"{code(order)} does not apply: {what_it_is(attribute)}", left.span, help)
        if moment := self._moment_for(attribute, word):
            return Compare(attribute, order, moment)
        if other := self.other_attribute(word):
            return self._link(attribute, order, other, word)
        return Compare(attribute, order, float(self._constant(attribute, word)))

    def _membership(self, name: str, attribute: Attribute, values: Argument) -> Term:
        if isinstance(values, WordList):
            if name == "ALL":
                return Has(attribute, even_empty=True)
            return self._one_of(attribute, self._list(attribute, values))
        return self._link(attribute, "meets" if name == "IN" else "covers", self._set(name, values), values)

    def _set(self, name: str, word: Word) -> Attribute:
        other = self.other_attribute(word)
        if other is None or other.kind is not Kind.SET:
            help = "write `[a, b]` for a list, or use `IS` for one value"
            raise Mistake(f"{code(name)} needs a list or a set, not {code(word.text)}", word.span, help)
        return other

    def _list(self, attribute: Attribute, values: WordList) -> list[Scalar]:
        read = [self.report.attempt(self._list_item, attribute, item) for item in self._meant(attribute, values.items)]
        return [value for value in read if value is not None]

    def _list_item(self, attribute: Attribute, word: Word) -> Scalar:
        if self.other_attribute(word):
            raise Mistake("a list holds values, not attributes", word.span, "join several `IS` terms with `|`")
        return self._constant(attribute, word)

    def _one_of(self, attribute: Attribute, values: list[Scalar]) -> OneOf | Holds | Within:
        if attribute is ROLE:
            return Holds.of(self.policy.hierarchy, map(str, values))
        if attribute.kind is Kind.IP:
            named = tuple(map(str, values))
            return Within(attribute, Networks.of(map(read_network, named)), named)
        return OneOf(attribute, frozenset(values), tuple(values))

    def _meant(self, attribute: Attribute, words: Iterable[Word]) -> list[Word]:
        return [each for word in words for each in (self.actions(word) if attribute is ACTION_NAME else [word])]

    def _link(self, left: Attribute, relation: str, right: Attribute, word: Word) -> Link:
        _refuse_hours(left, word)
        for address, texts in ((left, right), (right, left)):
            if (
                relation == "meets"
                and address.kind is Kind.IP
                and texts.kind in (Kind.TEXT, Kind.SET)
                and texts != ROLE
            ):
                return Link(address, "within", texts)
        if left.kind is not right.kind and not {left.kind, right.kind} <= TEXTUAL:
            raise Mistake(f"these cannot be compared: {what_it_is(left)}, and {what_it_is(right)}", word.span)
        return Link(left, relation, right, self.policy.hierarchy if ROLE in (left, right) else None)

    def _constant(self, attribute: Attribute, word: Word) -> Scalar:
        if attribute == ROLE:
            return self.role(word)
        if attribute == RESOURCE_TYPE and ":" in word.text:
            raise Mistake("a resource type cannot hold `:`", word.span, "the part after it is `resource.id`")
        if not clean(word.text):
            raise Mistake("empty text is not a value", word.span, f"`!HAS({attribute})` is true of a blank")
        _refuse_hours(attribute, word)
        if attribute.kind is Kind.DATE:
            return self._times.date(word)
        if attribute.kind is Kind.IP:
            literal(read_network, word)
            return word.text
        value = clean(word.text) if attribute.kind is Kind.SET else literal(partial(read_value, attribute), word)
        assert not isinstance(value, (tuple, Hours))
        return value

    def _reach(self, call: nodes.Call, order: str, bound: Word | Shifted) -> Reach:
        name = call.name.text.upper()
        if name not in ("DIS", "ESTIMATE"):
            help = did_you_mean(name, ["DIS", "ESTIMATE"]) or "only `DIS` and `ESTIMATE` give an amount"
            raise Mistake(f"{code(call.name.text)} cannot be compared with a value", call.span, help)
        if len(call.arguments) != 1 or not isinstance(word := call.arguments[0], Word) or order in ("==", "!="):
            raise Mistake(
                f"{code(name)} takes one site, and `<`, `<=`, `>` or `>=`", call.span, f"write `{USAGE[name]}`"
            )
        if isinstance(bound, Shifted):
            raise Mistake(f"{code(name)} takes one amount", bound.span, f"write `{USAGE[name]}`")
        if word.text == "event" and not self.event_is_a_site:
            raise Mistake("`event` is a site only in a task", word.span, "name a declared site")
        site = None if word.text == "event" else self.site(word)
        if name == "DIS":
            return Reach(site, False, order, literal(units.parse_distance, bound))
        return Reach(site, True, order, literal(units.parse_duration, bound) / 60)

    def _region(self, word: Word) -> Term:
        if (region := self.policy.regions.get(word.text)) is None:
            declare = f"declare it: `region {printer.name(word.text)} = circle(site, 2km)`"
            raise self.report.undeclared("region", word, self.policy.regions, declare)
        self.uses.append((("region", word.text), word.span))
        return Reach(region.centre, False, "<=", region.radius) if isinstance(region, Circle) else Inside(region)

    def _during(self, word: Word) -> During:
        if word.text in self.policy.hours:
            self.uses.append((("hours", word.text), word.span))
            return During(self.policy.hours[word.text])
        if not (split_path(word.text)[0] or ":" in word.text or word.text in self.policy.attributes):
            known = [*self.policy.hours, *(p for p, a in self.policy.attributes.items() if a.kind is Kind.HOURS)]
            declare = f'declare them: `hours {printer.name(word.text)} = "Mon-Fri 08:30-17:00"`'
            raise self.report.undeclared("hours", word, known, declare)
        return self._times.during(word)

    def _custom(self, call: nodes.Call, written: tuple[Argument, ...]) -> Custom:
        predicate = self.policy.predicates.get(call.name.text.upper())
        if predicate is None:
            known = [*USAGE, *(predicate.name for predicate in self.policy.predicates.values())]
            declare = f"an application's own is declared as `predicate {call.name.text}(text)`"
            raise self.report.undeclared("predicate", call.name, known, declare)
        self.uses.append((("predicate", predicate.name), call.name.span))
        if len(call.arguments) != len(predicate.parameters):
            wanted = counted(len(predicate.parameters), "argument")
            raise Mistake(f"{code(predicate.name)} takes {wanted}, not {len(call.arguments)}", call.span)
        arguments = map(self._argument, predicate.parameters, written)
        return Custom(predicate.name.upper(), predicate.parameters, tuple(arguments))

    def _argument(self, parameter: Attribute, argument: Argument) -> Attribute | Value:
        if isinstance(argument, WordList):
            if parameter.kind is not Kind.SET:
                raise Mistake(f"expected a {parameter.kind} value, found a list", argument.span)
            return tuple(sorted({str(self._list_item(parameter, item)) for item in argument.items}))
        if (other := self.other_attribute(argument)) is None:
            value = literal(read_ip, argument) if parameter.kind is Kind.IP else self._constant(parameter, argument)
            return (str(value),) if parameter.kind is Kind.SET else value
        if parameter.kind is not (Kind.TEXT if other.kind is Kind.CHOICE else other.kind):
            raise Mistake(f"expected a {parameter.kind} value, but {what_it_is(other)}", argument.span)
        return other


def _refuse_hours(attribute: Attribute, word: Word) -> None:
    if attribute.kind is Kind.HOURS:
        raise Mistake(
            "hours cannot be compared", word.span, f"`DURING({attribute})` asks whether it is now within them"
        )


def _refuse_roles(name: str, attribute: Attribute, word: Word) -> None:
    if attribute is ROLE:
        help = "list the roles with `IN`; for the groups of another system, declare a `set`"
        raise Mistake(f"{code(name)} does not apply to `role`", word.span, help)
