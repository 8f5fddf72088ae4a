"""Attributes and their types."""

from dataclasses import dataclass, field
from datetime import tzinfo
from enum import StrEnum
from fractions import Fraction

from uphi_grammar import printer
from uphi_grammar.source import NOWHERE, Span
from uphi_policy.values.hours import Hours
from uphi_policy.values.names import Names
from uphi_policy.values.nesting import Nesting
from uphi_policy.values.time import DEFAULT_ZONE


class Scope(StrEnum):
    USER = "user"
    RESOURCE = "resource"
    ACTION = "action"
    CONTEXT = "context"
    EVENT = "event"


# What is in view where a condition is asked. The attributes of any other scope are absent there.
Seen = frozenset[Scope]
EVERYTHING: Seen = frozenset(Scope)  # in a grant
A_REQUEST = EVERYTHING - {Scope.EVENT}  # in a permit or a forbid
A_TASK = frozenset({Scope.USER, Scope.EVENT})
A_PERSON = frozenset({Scope.USER})  # in a limit, a penalty or a delegation


class Kind(StrEnum):
    TEXT = "text"
    CHOICE = "one of"
    BOOL = "bool"
    SET = "set"
    NUMBER = "number"
    DURATION = "duration"
    DATE = "date"
    HOURS = "hours"
    IP = "ip"


TEXTUAL = frozenset({Kind.TEXT, Kind.CHOICE, Kind.SET})
ORDERED = frozenset({Kind.NUMBER, Kind.DURATION, Kind.DATE})

# A duration is in seconds and a date in seconds since 1970, UTC. Blank is `None`, or for a set `()`.
Scalar = str | bool | float
Value = Scalar | Hours | tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Attribute:
    scope: Scope
    name: str
    kind: Kind
    optional: bool = False
    choices: Names = field(default_factory=Names)
    unit: Fraction | None = field(default=None, compare=False)  # seconds in a bare 1
    column: str | None = field(default=None, compare=False)
    zone: tzinfo = field(default=DEFAULT_ZONE, compare=False)  # of its times that name none
    nesting: Nesting | None = None  # if it is read from what the resource lies in
    span: Span = field(default=NOWHERE, compare=False, repr=False)

    def __hash__(self) -> int:
        return hash(self.name)

    @property
    def path(self) -> str:
        return self.name if self.scope is Scope.USER else f"{self.scope}.{self.name}"

    @property
    def sources(self) -> list[str]:
        """Where a file or an object may have it; the first wins."""
        return [self.column, self.name] if self.column else [self.name]

    @property
    def keys_that_set_it(self) -> list[str]:
        """In a mapping. Its own name alone would lose to what a parent says."""
        return self.sources if self.nesting else [self.name]

    @property
    def paths(self) -> list[str]:
        """Where a mapping may have it. A `from` without dots is no key of one."""
        return [self.column, self.name] if self.column and "." in self.column else [self.name]

    def __str__(self) -> str:
        return printer.name(self.path)


ROLE = Attribute(Scope.USER, "role", Kind.SET)  # its value is the roles held directly
USER_ID = Attribute(Scope.USER, "id", Kind.TEXT)
ACTION_NAME = Attribute(Scope.ACTION, "name", Kind.TEXT)
RESOURCE_TYPE = Attribute(Scope.RESOURCE, "type", Kind.TEXT)
RESOURCE_ID = Attribute(Scope.RESOURCE, "id", Kind.TEXT)
BUILT_IN = (ROLE, USER_ID, ACTION_NAME, RESOURCE_TYPE, RESOURCE_ID)

# Columns of the directory that no condition can name. The `@` keeps them apart from declared attributes.
LATITUDE = Attribute(Scope.USER, "@lat", Kind.NUMBER)
LONGITUDE = Attribute(Scope.USER, "@lon", Kind.NUMBER)
SPEED = Attribute(Scope.USER, "@speed", Kind.NUMBER)  # km/h
TURNOUT = Attribute(Scope.USER, "@turnout", Kind.NUMBER)  # minutes
UNDECLARED = Attribute(Scope.USER, "@undeclared", Kind.SET)  # the roles in the data that the policy does not have
HOLDINGS = Attribute(Scope.USER, "@holdings", Kind.SET)  # the roles held directly, by scope; `None` for none
AVAILABLE = Attribute(Scope.USER, "@available", Kind.BOOL)
LINEAGE = "@lineage"  # the name of the resource attribute whose value is a `Lineage`
FROM_ROLES = (ROLE, UNDECLARED, HOLDINGS)  # all are read from a user's `roles`

_SCOPES = {scope.value: scope for scope in Scope}


def split_path(path: str) -> tuple[Scope | None, str]:
    """`resource.ward` is (RESOURCE, "ward"); with no prefix the scope is `None`."""
    prefix, dot, name = path.partition(".")
    return (_SCOPES[prefix], name) if dot and prefix in _SCOPES else (None, path)


def is_lineage(scope: object) -> bool:
    return isinstance(scope, Attribute) and scope.name == LINEAGE
