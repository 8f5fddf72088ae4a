"""The syntax tree. Two nodes are equal when they say the same, wherever they stand.

Nothing changes a node. They are not `frozen`, since that doubles the time to define them, and to make each.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from uphi_grammar.source import NOWHERE, Span


@dataclass(slots=True)
class Node:
    span: Span = field(default=NOWHERE, compare=False, repr=False, kw_only=True)


@dataclass(slots=True)
class Word(Node):
    """A name or a value. What a value means depends on the attribute it is compared with."""

    text: str
    quoted: bool = False


@dataclass(slots=True)
class WordList(Node):
    items: tuple[Word, ...]


@dataclass(slots=True)
class Truth(Node):
    value: bool


@dataclass(slots=True)
class Reference(Node):
    name: Word


@dataclass(slots=True)
class Call(Node):
    name: Word
    arguments: tuple[Word | WordList, ...]


@dataclass(slots=True)
class Shifted(Node):
    """`now + 30d`"""

    start: Word
    sign: Word
    amount: Word


@dataclass(slots=True)
class Comparison(Node):
    left: Word | Call | Shifted
    operator: str
    right: Word | Shifted


@dataclass(slots=True)
class Not(Node):
    operand: Condition


@dataclass(slots=True)
class And(Node):
    operands: tuple[Condition, ...]


@dataclass(slots=True)
class Or(Node):
    operands: tuple[Condition, ...]


Condition = Truth | Reference | Call | Comparison | Not | And | Or


@dataclass(slots=True)
class Setting(Node):
    name: Word
    value: Word | WordList


@dataclass(slots=True)
class MapEntry(Node):
    cell: Word
    value: Word


@dataclass(slots=True)
class FromLine(Node):
    field: Word
    columns: tuple[Word, ...]
    modifiers: tuple[Word, ...]
    map: tuple[MapEntry, ...] | None


@dataclass(slots=True)
class ConstantLine(Node):
    field: Word
    value: Word


@dataclass(slots=True)
class MarkerLine(Node):
    kind: Literal["blank", "skip", "unscoped"]
    texts: tuple[Word, ...]


Line = FromLine | ConstantLine | MarkerLine


@dataclass(slots=True)
class DataFile(Node):
    """It has a path, a block of lines, or both."""

    kind: Word
    path: Word | None
    lines: tuple[Line, ...] | None


@dataclass(slots=True)
class Include(Node):
    path: Word


@dataclass(slots=True)
class Roles(Node):
    names: tuple[Word, ...]
    juniors: tuple[Word, ...]


@dataclass(slots=True)
class Exclusive(Node):
    roles: tuple[Word, ...]


@dataclass(slots=True)
class ExactNames(Node):
    pass


@dataclass(slots=True)
class Attribute(Node):
    name: Word
    type: Word | tuple[Word, ...]  # a tuple holds the choices of `one of`
    unit: Word | None
    column: Word | None
    optional: bool


@dataclass(slots=True)
class Point(Node):
    latitude: Word
    longitude: Word


@dataclass(slots=True)
class Site(Node):
    name: Word
    point: Point


@dataclass(slots=True)
class Circle(Node):
    centre: Word | Point
    radius: Word


@dataclass(slots=True)
class GeoJson(Node):
    path: Word
    properties: tuple[Setting, ...]  # that a feature must have


@dataclass(slots=True)
class Region(Node):
    name: Word
    shape: Circle | GeoJson


@dataclass(slots=True)
class Timezone(Node):
    name: Word


@dataclass(slots=True)
class Hours(Node):
    name: Word
    hours: Word
    zone: Word | None


@dataclass(slots=True)
class NamedCondition(Node):
    name: Word
    condition: Condition


@dataclass(slots=True)
class Predicate(Node):
    name: Word
    parameters: tuple[Word, ...]


@dataclass(slots=True)
class Target(Node):
    """What a rule is about. `None` is `*`; no ids means every id."""

    actions: tuple[Word, ...] | None
    type: Word | None
    ids: tuple[Word, ...]


@dataclass(slots=True)
class Rule(Node):
    effect: Literal["permit", "forbid"]
    name: Word
    target: Target
    when: Condition | None


@dataclass(slots=True)
class Task(Node):
    name: Word
    count: Word | None
    needs: Condition


@dataclass(slots=True)
class Constraint(Node):
    kind: Literal["separate", "together", "at_most", "same"]
    argument: Word | None
    tasks: tuple[Word, ...]


@dataclass(slots=True)
class Grant(Node):
    target: Target
    duration: Word
    when: Condition | None


@dataclass(slots=True)
class Team(Node):
    name: Word
    members: tuple[Task | Constraint | Grant, ...]


@dataclass(slots=True)
class Limit(Node):
    amount: Word
    when: Condition | None


@dataclass(slots=True)
class Delegate(Node):
    role: Word
    to: Condition
    duration: Word


@dataclass(slots=True)
class WhoCase(Node):
    condition: Condition
    users: tuple[Word, ...]


@dataclass(slots=True)
class AccessCase(Node):
    allowed: bool
    user: Word
    action: Word
    resource: Word
    settings: tuple[Setting, ...]


@dataclass(slots=True)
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
    | NamedCondition
    | Predicate
    | Rule
    | Team
    | Limit
    | Delegate
    | Test
)


@dataclass(slots=True)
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
