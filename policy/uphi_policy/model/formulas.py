"""Checked conditions. Two terms are equal when they mean the same, however they were spelled."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from functools import cache
from typing import Any, NamedTuple, TypeGuard

from uphi_grammar import printer
from uphi_grammar.source import NOWHERE, Span
from uphi_policy.model.roles import Hierarchy
from uphi_policy.model.seniors import Seniors
from uphi_policy.values.geo import Area, Point
from uphi_policy.values.hours import Hours
from uphi_policy.values.names import Names
from uphi_policy.values.networks import Networks
from uphi_policy.values.schema import HOLDINGS, LATITUDE, ROLE, USER_ID, Attribute, Kind, Scalar, Value, is_lineage
from uphi_policy.values.time import FromNow

ORDERS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
}
MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "=="}  # with the sides swapped


@dataclass(frozen=True, slots=True)
class Written:
    text: str = field(default="", compare=False, kw_only=True)
    span: Span = field(default=NOWHERE, compare=False, repr=False, kw_only=True)


@dataclass(frozen=True, slots=True)
class OneOf(Written):
    """The attribute is one of the values or, if it is a set, holds one."""

    attribute: Attribute
    values: frozenset[Scalar]
    named: tuple[Scalar, ...] = field(default=(), compare=False)  # in the order written


@dataclass(frozen=True, slots=True)
class Holds(Written):
    """The user holds one of the roles, directly or through the hierarchy."""

    roles: frozenset[str]
    hierarchy: Hierarchy = field(repr=False)
    named: tuple[str, ...] = field(default=(), compare=False)  # in the order written; none for `HAS(role)`

    @classmethod
    def of(cls, hierarchy: Hierarchy, roles: Iterable[str]) -> Holds:
        named = tuple(roles)
        return cls(frozenset(named), hierarchy, named)

    @property
    def seniors(self) -> Seniors:
        return self.hierarchy.seniors(self.roles)


@dataclass(frozen=True, slots=True)
class HoldsIn(Written):
    """The user holds the role with no scope, or in this one: a text, an attribute's value, or all of a lineage."""

    role: str
    scope: str | Attribute
    hierarchy: Hierarchy = field(repr=False)
    exclusives: frozenset[frozenset[str]] = field(repr=False)  # equal hierarchies may differ in them

    @property
    def seniors(self) -> Seniors:
        return self.hierarchy.seniors(frozenset([self.role]))


@dataclass(frozen=True, slots=True)
class Under(Written):
    """The resource is one of the places, each a `type:id`, or lies in one."""

    lineage: Attribute
    places: frozenset[str] | Attribute


@dataclass(frozen=True, slots=True)
class Compare(Written):
    attribute: Attribute
    order: str
    bound: float | FromNow


@dataclass(frozen=True, slots=True)
class When(Written):
    """The time of the question, compared with a fixed date."""

    moment: FromNow
    order: str
    bound: float
    zone: tzinfo = field(compare=False)  # to show them in


@dataclass(frozen=True, slots=True)
class During(Written):
    hours: Hours | Attribute


@dataclass(frozen=True, slots=True)
class Has(Written):
    attribute: Attribute
    even_empty: bool = False  # an empty set counts: this is `ALL(a, [])`


@dataclass(frozen=True, slots=True)
class Matches(Written):
    """The text matches or, in a set, some member does."""

    attribute: Attribute
    pattern: str
    test: Callable[[str], bool] = field(compare=False, repr=False)
    glob: str | None = field(default=None, compare=False)  # as `LIKE` wrote it


@dataclass(frozen=True, slots=True)
class Only(Written):
    """The set has no member but these."""

    attribute: Attribute
    values: frozenset[str]


@dataclass(frozen=True, slots=True)
class Within(Written):
    attribute: Attribute
    networks: Networks
    named: tuple[str, ...] = field(default=(), compare=False)  # as written


@dataclass(frozen=True, slots=True)
class Link(Written):
    """Two attributes compared: by one of `ORDERS`, or as sets (a single value is a set of one).

    They "meet" if they share a value, and the left "covers" the right if it has all its values. An address is
    "within" texts if one of them is a network that holds it.
    """

    left: Attribute
    relation: str
    right: Attribute
    hierarchy: Hierarchy | None = None  # if one side is `role`

    @property
    def by_name(self) -> ByName | None:
        """How the sides are matched, if one of them has declared names."""
        sides = [(self.left, self.right), (self.right, self.left)]
        for own, other in sides:
            if own is ROLE and self.hierarchy:
                return ByName(own, self.hierarchy.names, other)
        for own, other in sides:
            if own.kind is Kind.CHOICE:
                return ByName(own, own.choices, other)
        return None


class ByName(NamedTuple):
    """The values of `other` are read as the names of `own`, which is `role` or a `one of`."""

    own: Attribute
    names: Names
    other: Attribute

    def meaning(self, text: str) -> str | None:
        """Where both sides declare their values, each must find the other's."""
        name = self.names.find(text)
        if name is not None and self.other.kind is Kind.CHOICE and self.other.choices.find(name) != text:
            return None
        return name


@dataclass(frozen=True, slots=True)
class Reach(Written):
    """How far the user is from a site (`None` is the event): in metres, or by travel time in minutes."""

    site: Point | None
    by_time: bool
    order: str
    bound: float


@dataclass(frozen=True, slots=True)
class Inside(Written):
    area: Area


@dataclass(frozen=True, slots=True)
class Custom(Written):
    """A predicate that the application supplies."""

    predicate: str
    parameters: tuple[Attribute, ...]
    arguments: tuple[Attribute | Value, ...]


Term = (
    OneOf
    | Holds
    | HoldsIn
    | Under
    | Compare
    | When
    | During
    | Has
    | Matches
    | Only
    | Within
    | Link
    | Reach
    | Inside
    | Custom
)


@dataclass(frozen=True, slots=True)
class Constant:
    value: bool


@dataclass(frozen=True, slots=True)
class Not:
    operand: Formula


@dataclass(frozen=True, slots=True)
class And:
    operands: tuple[Formula, ...]


@dataclass(frozen=True, slots=True)
class Or:
    operands: tuple[Formula, ...]


@dataclass(frozen=True, slots=True, eq=False)
class Named:
    """A `condition` statement. All its uses share this one object."""

    name: str
    operand: Formula = field(repr=False)
    span: Span = field(repr=False)


Formula = Term | Constant | Not | And | Or | Named
TRUE, FALSE = Constant(True), Constant(False)


def operands(formula: Formula) -> tuple[Formula, ...]:
    if isinstance(formula, (And, Or)):
        return formula.operands
    return (formula.operand,) if isinstance(formula, (Not, Named)) else ()


def walk(formulas: Iterable[Formula], *, into_named: bool = True) -> Iterator[tuple[Formula, bool]]:
    """Every part, left to right, with whether it stands under an odd number of `!`."""
    stack = [(formula, False) for formula in formulas][::-1]
    seen: set[tuple[Named, bool]] = set()
    while stack:
        formula, negated = stack.pop()
        if isinstance(formula, Named):
            if (formula, negated) in seen or not into_named:
                continue
            seen.add((formula, negated))
        yield formula, negated
        stack += [(operand, negated != isinstance(formula, Not)) for operand in reversed(operands(formula))]


def terms(*formulas: Formula) -> list[Term]:
    return list(dict.fromkeys(part for part, _ in walk(formulas) if isinstance(part, Term)))


def attributes_of(term: Term) -> tuple[Attribute, ...]:
    """What a term reads. LATITUDE stands for the user's position."""
    match term:
        case Link():
            return term.left, term.right
        case Holds():
            return (ROLE,)
        case HoldsIn(_, scope):
            return (HOLDINGS, scope) if isinstance(scope, Attribute) else (HOLDINGS,)
        case Under(lineage, places):
            return (places, lineage) if isinstance(places, Attribute) else (lineage,)
        case Reach() | Inside():
            return (LATITUDE,)
        case When():
            return ()
        case During(hours):
            return (hours,) if isinstance(hours, Attribute) else ()
        case Custom():
            return USER_ID, *(argument for argument in term.arguments if isinstance(argument, Attribute))
    return (term.attribute,)


def reads_the_clock(term: Term) -> bool:
    return isinstance(term, (When, During)) or (isinstance(term, Compare) and isinstance(term.bound, FromNow))


def attributes_in(*formulas: Formula) -> list[Attribute]:
    return list(dict.fromkeys(attribute for term in terms(*formulas) for attribute in attributes_of(term)))


def columns_needed(*formulas: Formula) -> list[Attribute]:
    """The attributes that the data must have. The minutes to an event may come from a table, with no positions."""
    return attributes_in(*(t for t in terms(*formulas) if not (isinstance(t, Reach) and t.by_time and t.site is None)))


class Context(NamedTuple):
    """Of a term in a formula."""

    is_negated: bool = False
    is_required: bool = True  # it has no alternative: the formula is true only if this term does its part

    @property
    def favourable(self) -> Constant:
        return FALSE if self.is_negated else TRUE


def replacing(formula: Formula, replacement: Callable[[Term, Context], Formula]) -> Formula:
    @cache
    def named(original: Named, context: Context) -> Named:
        return replace(original, operand=changed(original.operand, context))

    def changed(part: Formula, context: Context) -> Formula:
        match part:
            case Not(operand):
                return Not(changed(operand, Context(not context.is_negated, context.is_required)))
            case Named():
                return named(part, context)
            case And(parts) | Or(parts):
                needs_all = isinstance(part, And) != context.is_negated
                inner = Context(context.is_negated, context.is_required and needs_all)
                return type(part)(tuple(changed(each, inner) for each in parts))
        return part if isinstance(part, Constant) else replacement(part, context)

    return changed(formula, Context())


def without(formula: Formula, is_false: Callable[[Term], bool]) -> Formula:
    """The formula with FALSE in place of some terms."""
    return replacing(formula, lambda term, _: FALSE if is_false(term) else term)


def is_distance_to_the_event(term: Term) -> TypeGuard[Reach]:
    return isinstance(term, Reach) and term.site is None and not term.by_time


def joined_by(junction: type[And] | type[Or], *formulas: Formula) -> list[Formula]:
    """The operands of one `&` or `|` of all these, through brackets and names. A name used twice counts once."""
    found: list[Formula] = []
    pending, seen = list(reversed(formulas)), set[Named]()
    while pending:
        part = pending.pop()
        if isinstance(part, Named):
            if part not in seen:
                seen.add(part)
                pending.append(part.operand)
        elif isinstance(part, (And, Or)) and isinstance(part, junction):
            pending += reversed(part.operands)
        else:
            found.append(part)
    return found


def show_scope(scope: str | Attribute) -> str:
    if isinstance(scope, str):
        return printer.quote(scope)
    return scope.scope.value if is_lineage(scope) else str(scope)


def show(formula: Formula) -> str:
    def operand(inner: Formula, in_brackets: bool) -> str:
        return f"({show(inner)})" if in_brackets else show(inner)

    match formula:
        case Constant(value):
            return "TRUE" if value else "FALSE"
        case Named(name):
            return printer.name(name)
        case Not(inner):
            is_comparison = isinstance(inner, Term) and " " in inner.text and not inner.text.endswith(")")
            return "!" + operand(inner, is_comparison or isinstance(inner, (And, Or)))
        case And(parts):
            return " & ".join([operand(part, isinstance(part, Or)) for part in parts])
        case Or(parts):
            return " | ".join([show(part) for part in parts])
    return formula.text
