"""A checked policy."""

from dataclasses import dataclass, field
from datetime import tzinfo
from functools import cached_property
from pathlib import Path
from typing import Literal

from uphi_grammar import nodes, printer
from uphi_grammar.errors import Diagnostic
from uphi_grammar.source import Source, Span
from uphi_policy.model.formulas import (
    And,
    Formula,
    Named,
    OneOf,
    Under,
    attributes_in,
    columns_needed,
    terms,
)
from uphi_policy.model.holdings import RoleNotation
from uphi_policy.model.layout import FIELDS, Layout
from uphi_policy.model.once_sent import OnceSent
from uphi_policy.model.role_guard import RoleGuard, roles_in
from uphi_policy.model.roles import Hierarchy
from uphi_policy.values.geo import Point, Region
from uphi_policy.values.hours import Hours
from uphi_policy.values.names import Names
from uphi_policy.values.nesting import Nesting
from uphi_policy.values.schema import (
    ACTION_NAME,
    BUILT_IN,
    LATITUDE,
    LINEAGE,
    RESOURCE_ID,
    RESOURCE_TYPE,
    ROLE,
    Attribute,
    Kind,
    Scope,
)
from uphi_policy.values.time import DEFAULT_ZONE

MAX_SEATS = 100_000


@dataclass(frozen=True, slots=True)
class Target:
    """`None` is any."""

    actions: tuple[str, ...] | None
    types: tuple[str, ...] | None
    ids: tuple[str, ...] | None

    @property
    def condition(self) -> Formula:
        """True of the requests that it covers."""
        named = {ACTION_NAME: self.actions, RESOURCE_TYPE: self.types, RESOURCE_ID: self.ids}
        parts = [(attribute, tuple(values)) for attribute, values in named.items() if values]
        return And(
            tuple(OneOf(a, frozenset(vs), vs, text=f"IN({a}, [{', '.join(map(printer.name, vs))}])") for a, vs in parts)
        )

    def covers(self, action: str, kind: str, name: str) -> bool:
        return self.covers_action(action) and self.covers_type(kind) and (self.ids is None or name in self.ids)

    def covers_action(self, action: str | None) -> bool:
        """`None`, here and as a type, is one that no rule names."""
        return self.actions is None or action in self.actions

    def covers_type(self, kind: str | None) -> bool:
        return self.types is None or kind in self.types

    def __str__(self) -> str:
        actions, types = (", ".join(map(printer.name, names)) if names else "*" for names in (self.actions, self.types))
        return f"{actions} on {types} {', '.join(map(printer.quote, self.ids or ()))}".rstrip()


@dataclass(frozen=True, slots=True, eq=False)
class Rule:
    effect: Literal["permit", "forbid"]
    name: str
    target: Target
    when: Formula
    span: Span

    @property
    def condition(self) -> Formula:
        """With its target."""
        return And((self.target.condition, self.when))


@dataclass(frozen=True, slots=True, eq=False)
class Grant:
    target: Target
    seconds: float
    when: Formula
    span: Span


@dataclass(frozen=True, eq=False)
class Task:
    name: str
    count: int
    needs: Formula
    span: Span

    @cached_property
    def needs_once_sent(self) -> OnceSent:
        return OnceSent(self.needs)


@dataclass(frozen=True, slots=True)
class Constraint:
    kind: Literal["separate", "together", "at_most", "same"]
    tasks: tuple[str, ...]
    most: int = 1
    attribute: Attribute | None = None

    def __str__(self) -> str:
        argument = {"at_most": f"{self.most} among ", "same": f"{self.attribute} among "}.get(self.kind, "")
        return f"{self.kind} {argument}{', '.join(self.tasks)}"


@dataclass(frozen=True, slots=True, eq=False)
class Team:
    name: str
    tasks: dict[str, Task]
    constraints: tuple[Constraint, ...]
    grants: tuple[Grant, ...]
    span: Span


@dataclass(frozen=True, slots=True, eq=False)
class Limit:
    most: float  # infinite for `unlimited`
    when: Formula
    span: Span


@dataclass(frozen=True, slots=True, eq=False)
class Penalty:
    """Sending these people costs this much more than their minutes."""

    minutes: float
    when: Formula
    span: Span


@dataclass(frozen=True, slots=True)
class Delegable:
    """A role that its holders may hand on, to whom, and for how long at most."""

    role: str
    to: Formula
    seconds: float
    span: Span


@dataclass(frozen=True, slots=True)
class Predicate:
    name: str
    parameters: tuple[Attribute, ...]
    span: Span


@dataclass(frozen=True, slots=True)
class WhoCase:
    condition: Formula
    users: tuple[str, ...]
    span: Span


@dataclass(frozen=True, slots=True)
class AccessCase:
    allowed: bool
    user: str
    action: str
    resource: str
    attributes: dict[str, object]  # by path, as a request would give them
    span: Span


@dataclass(frozen=True, slots=True)
class Test:
    name: str
    cases: tuple[WhoCase | AccessCase, ...]


@dataclass(eq=False)
class Policy:
    """Filled in by `checking`, and never changed after."""

    documents: dict[Source, nodes.Document] = field(default_factory=dict)
    data_files: dict[str, Path] = field(default_factory=dict)
    data_files_as_written: dict[str, str] = field(default_factory=dict)
    layouts: dict[str, Layout] = field(default_factory=lambda: {kind: Layout(kind) for kind in FIELDS})
    hierarchy: Hierarchy = field(default_factory=lambda: Hierarchy(Names()))
    attributes: dict[str, Attribute] = field(default_factory=dict)  # by path
    nesting: Nesting = field(default_factory=Nesting)
    sites: dict[str, Point] = field(default_factory=dict)
    regions: dict[str, Region] = field(default_factory=dict)
    zone: tzinfo = DEFAULT_ZONE
    hours: dict[str, Hours] = field(default_factory=dict)
    action_lists: dict[str, tuple[str, ...]] = field(default_factory=dict)  # with the lists in them written out
    predicates: dict[str, Predicate] = field(default_factory=dict)  # by name in upper case
    conditions: dict[str, Named] = field(default_factory=dict)
    sizes: dict[Named, tuple[int, int]] = field(default_factory=dict)  # depth and terms, written out
    rules: list[Rule] = field(default_factory=list)
    teams: dict[str, Team] = field(default_factory=dict)
    limits: list[Limit] = field(default_factory=list)
    penalties: list[Penalty] = field(default_factory=list)
    delegables: list[Delegable] = field(default_factory=list)
    tests: list[Test] = field(default_factory=list)
    scopes: list[str | Attribute] = field(default_factory=list)  # all that follow an `in`
    reads_lineage: bool = False
    declared_at: dict[tuple[str, str], Span] = field(default_factory=dict)  # by kind and name
    uses: list[tuple[tuple[str, str], Span]] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)

    def attributes_of(self, scope: Scope) -> list[Attribute]:
        """The declared ones."""
        return [
            a for path, a in self.attributes.items() if a.scope is scope and ("attribute", path) in self.declared_at
        ]

    @property
    def listed_attributes(self) -> list[Attribute]:
        """Those of a resource that are not read from what it lies in."""
        return [each for each in self.attributes_of(Scope.RESOURCE) if not each.nesting]

    @cached_property
    def lineage(self) -> Attribute:
        return Attribute(Scope.RESOURCE, LINEAGE, Kind.SET, nesting=self.nesting)

    @cached_property
    def types(self) -> frozenset[str]:
        """Every type of resource that it names."""
        targets = [*(rule.target for rule in self.rules), *self.permitted_targets]
        named = [*self.nesting.types, *(kind for target in targets for kind in target.types or ())]
        for term in terms(*self.formulas):
            if isinstance(term, OneOf) and term.attribute == RESOURCE_TYPE:
                named += map(str, term.values)
            elif isinstance(term, Under) and isinstance(term.places, frozenset):
                named += (place.partition(":")[0] for place in term.places)
        return frozenset(named)

    @property
    def grants(self) -> list[Grant]:
        return [grant for team in self.teams.values() for grant in team.grants]

    @cached_property
    def permitted_targets(self) -> list[Target]:
        return [rule.target for rule in self.rules if rule.effect == "permit"] + [grant.target for grant in self.grants]

    @cached_property
    def named_actions(self) -> list[str]:
        targets = [*(rule.target for rule in self.rules), *self.permitted_targets]
        tests = (term for term in terms(*self.formulas) if isinstance(term, OneOf) and term.attribute == ACTION_NAME)
        names = [*(name for target in targets for name in target.actions or ()), *(n for t in tests for n in t.named)]
        return list(dict.fromkeys(map(str, names)))

    @cached_property
    def formulas(self) -> list[Formula]:
        """The condition of every statement that has one."""
        return [*self.conditions.values(), *self.formulas_in_force]

    @property
    def formulas_in_force(self) -> list[Formula]:
        """Not those that only give a condition a name."""
        return [
            *(rule.when for rule in self.rules),
            *(task.needs for team in self.teams.values() for task in team.tasks.values()),
            *(grant.when for grant in self.grants),
            *(limit.when for limit in self.limits),
            *(penalty.when for penalty in self.penalties),
            *(each.to for each in self.delegables),
        ]

    @cached_property
    def attributes_read(self) -> frozenset[Attribute]:
        compared = [c.attribute for team in self.teams.values() for c in team.constraints if c.attribute]
        return frozenset([*columns_needed(*self.formulas), *compared])

    @cached_property
    def read_by_checks(self) -> dict[Scope, list[Attribute]]:
        """The attributes that a check may read, but for ids and places. Roles always count, for an `exclusive`."""
        needs = [task.needs for team in self.teams.values() if team.grants for task in team.tasks.values()]
        conditions = [rule.when for rule in self.rules] + [grant.when for grant in self.grants]
        conditions += [each.to for each in self.delegables]
        read = [ROLE, *(each for each in attributes_in(*conditions, *needs) if each not in (*BUILT_IN, LATITUDE))]
        return {scope: [attribute for attribute in read if attribute.scope is scope] for scope in Scope}

    @cached_property
    def role_notation(self) -> RoleNotation:
        return RoleNotation(self.hierarchy.names, bool(self.scopes))

    @cached_property
    def role_guard(self) -> RoleGuard:
        """For the roles that a forbid, a limit, a penalty, a negation or an `exclusive` rests on."""
        restricting = [rule.when for rule in self.rules if rule.effect == "forbid"]
        restricting += [limit.when for limit in self.limits]
        restricting += [penalty.when for penalty in self.penalties]
        negated = roles_in(self.formulas, self.hierarchy, only_negated=True)
        return RoleGuard([*roles_in(restricting, self.hierarchy), *negated, *self.hierarchy.exclusive_below])
