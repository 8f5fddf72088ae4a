"""The syntax tree. Two nodes are equal when they say the same, wherever they stand.

Nothing changes a node. They are not `frozen`, and share two methods, since every program that starts defines them all.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from uphi_grammar.source import NOWHERE, Span


@dataclass(slots=True, eq=False, repr=False)
class Node:
    span: Span = field(default=NOWHERE, kw_only=True)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self._parts() == other._parts()

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, self._parts()))})"

    def _parts(self) -> list[object]:
        names: tuple[str, ...] = self.__match_args__
        return [getattr(self, name) for name in names]


@dataclass(slots=True, eq=False, repr=False)
class Word(Node):
    """A name or a value. What a value means depends on the attribute it is compared with."""

    text: str
    quoted: bool = False


@dataclass(slots=True, eq=False, repr=False)
class WordList(Node):
    items: tuple[Word, ...]


@dataclass(slots=True, eq=False, repr=False)
class Truth(Node):
    value: bool


@dataclass(slots=True, eq=False, repr=False)
class Reference(Node):
    name: Word


@dataclass(slots=True, eq=False, repr=False)
class Scoped(Node):
    """`Editor in resource.org`"""

    role: Word | WordList
    scope: Word


@dataclass(slots=True, eq=False, repr=False)
class Call(Node):
    name: Word
    arguments: tuple[Word | WordList | Scoped, ...]


@dataclass(slots=True, eq=False, repr=False)
class Shifted(Node):
    """`now + 30d`"""

    start: Word
    sign: Word
    amount: Word


@dataclass(slots=True, eq=False, repr=False)
class Comparison(Node):
    left: Word | Call | Shifted
    operator: str
    right: Word | Shifted


@dataclass(slots=True, eq=False, repr=False)
class Not(Node):
    operand: Condition


@dataclass(slots=True, eq=False, repr=False)
class And(Node):
    operands: tuple[Condition, ...]


@dataclass(slots=True, eq=False, repr=False)
class Or(Node):
    operands: tuple[Condition, ...]


Condition = Truth | Reference | Call | Comparison | Not | And | Or


@dataclass(slots=True, eq=False, repr=False)
class Setting(Node):
    name: Word
    value: Word | WordList


@dataclass(slots=True, eq=False, repr=False)
class MapEntry(Node):
    cell: Word
    value: Word


@dataclass(slots=True, eq=False, repr=False)
class FromLine(Node):
    field: Word
    columns: tuple[Word, ...]
    modifiers: tuple[Word, ...]
    map: tuple[MapEntry, ...] | None


@dataclass(slots=True, eq=False, repr=False)
class ConstantLine(Node):
    field: Word
    value: Word


@dataclass(slots=True, eq=False, repr=False)
class MarkerLine(Node):
    kind: Literal["blank", "skip", "unscoped"]
    texts: tuple[Word, ...]


Line = FromLine | ConstantLine | MarkerLine


@dataclass(slots=True, eq=False, repr=False)
class DataFile(Node):
    """It has a path, a block of lines, or both."""

    kind: Word
    path: Word | None
    lines: tuple[Line, ...] | None


@dataclass(slots=True, eq=False, repr=False)
class Include(Node):
    path: Word


@dataclass(slots=True, eq=False, repr=False)
class Roles(Node):
    names: tuple[Word, ...]
    juniors: tuple[Word, ...]


@dataclass(slots=True, eq=False, repr=False)
class Exclusive(Node):
    roles: tuple[Word, ...]


@dataclass(slots=True, eq=False, repr=False)
class ExactNames(Node):
    pass


@dataclass(slots=True, eq=False, repr=False)
class Attribute(Node):
    name: Word
    type: Word | tuple[Word, ...]  # a tuple holds the choices of `one of`
    unit: Word | None
    column: Word | None
    optional: bool


@dataclass(slots=True, eq=False, repr=False)
class Point(Node):
    latitude: Word
    longitude: Word


@dataclass(slots=True, eq=False, repr=False)
class Site(Node):
    name: Word
    point: Point


@dataclass(slots=True, eq=False, repr=False)
class Circle(Node):
    centre: Word | Point
    radius: Word


@dataclass(slots=True, eq=False, repr=False)
class GeoJson(Node):
    path: Word
    properties: tuple[Setting, ...]  # that a feature must have


@dataclass(slots=True, eq=False, repr=False)
class Region(Node):
    name: Word
    shape: Circle | GeoJson


@dataclass(slots=True, eq=False, repr=False)
class Timezone(Node):
    name: Word


@dataclass(slots=True, eq=False, repr=False)
class Hours(Node):
    name: Word
    hours: Word
    zone: Word | None


@dataclass(slots=True, eq=False, repr=False)
class LiesIn(Node):
    """`resource doc in folder`"""

    type: Word
    parent: Word
    key: Word | None


@dataclass(slots=True, eq=False, repr=False)
class ActionList(Node):
    name: Word
    actions: tuple[Word, ...]


@dataclass(slots=True, eq=False, repr=False)
class NamedCondition(Node):
    name: Word
    condition: Condition


@dataclass(slots=True, eq=False, repr=False)
class Predicate(Node):
    name: Word
    parameters: tuple[Word, ...]


@dataclass(slots=True, eq=False, repr=False)
class Target(Node):
    """What a rule is about. `None` is `*`; no ids means every id."""

    actions: tuple[Word, ...] | None
    types: tuple[Word, ...] | None
    ids: tuple[Word, ...]


@dataclass(slots=True, eq=False, repr=False)
class Rule(Node):
    effect: Literal["permit", "forbid"]
    name: Word
    target: Target
    when: Condition | None


@dataclass(slots=True, eq=False, repr=False)
class Task(Node):
    name: Word
    count: Word | None
    needs: Condition


@dataclass(slots=True, eq=False, repr=False)
class Constraint(Node):
    kind: Literal["separate", "together", "at_most", "same"]
    argument: Word | None
    tasks: tuple[Word, ...]


@dataclass(slots=True, eq=False, repr=False)
class Grant(Node):
    target: Target
    duration: Word
    when: Condition | None


@dataclass(slots=True, eq=False, repr=False)
class Team(Node):
    name: Word
    members: tuple[Task | Constraint | Grant, ...]


@dataclass(slots=True, eq=False, repr=False)
class Limit(Node):
    amount: Word
    when: Condition | None


@dataclass(slots=True, eq=False, repr=False)
class Penalty(Node):
    duration: Word
    when: Condition | None


@dataclass(slots=True, eq=False, repr=False)
class Delegate(Node):
    role: Word
    to: Condition
    duration: Word


@dataclass(slots=True, eq=False, repr=False)
class WhoCase(Node):
    condition: Condition
    users: tuple[Word, ...]


@dataclass(slots=True, eq=False, repr=False)
class AccessCase(Node):
    allowed: bool
    user: Word
    action: Word
    resource: Word
    settings: tuple[Setting, ...]


@dataclass(slots=True, eq=False, repr=False)
class Test(Node):
    name: Word
    cases: tuple[WhoCase | AccessCase, ...]


Statement = (
    DataFile
    | Include
    | Roles
    | Exclusive
    | ExactNames
    | Attribute
    | Site
    | Region
    | Timezone
    | Hours
    | LiesIn
    | ActionList
    | NamedCondition
    | Predicate
    | Rule
    | Team
    | Limit
    | Penalty
    | Delegate
    | Test
)


@dataclass(slots=True, eq=False, repr=False)
class Document(Node):
    statements: tuple[Statement, ...]


def statements_of(block: Node) -> list[Node]:
    """In order, each block followed by its members."""
    return [node for member in _members(block) for node in (member, *statements_of(member))]


def _members(node: Node) -> tuple[Node, ...]:
    match node:
        case Document(members) | Team(_, members) | Test(_, members):
            return members
        case DataFile(_, _, lines):
            return lines or ()
        case FromLine(_, _, _, entries):
            return entries or ()
    return ()
