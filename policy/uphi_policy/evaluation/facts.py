"""Everything that one question knows, and how each attribute is read from it."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from uphi_policy.inputs.objects import ObjectView, Snapshot
from uphi_policy.model.holdings import GivenRoles
from uphi_policy.values.geo import Point, StraightLine, Travel, read_latitude, read_longitude
from uphi_policy.values.pace import PaceField
from uphi_policy.values.reading import UNKNOWN, absent, is_blank, read_given
from uphi_policy.values.schema import (
    ACTION_NAME,
    HOLDINGS,
    LATITUDE,
    LONGITUDE,
    RESOURCE_ID,
    RESOURCE_TYPE,
    ROLE,
    SPEED,
    UNDECLARED,
    USER_ID,
    Attribute,
    Kind,
    Scope,
    Value,
)
from uphi_policy.values.units import BadValue

if TYPE_CHECKING:
    from uphi_policy.directory.tree import Tree
    from uphi_policy.values.arrays import Floats, Indexes

Given = Mapping[str, Any]
NOTHING: Mapping[Any, Any] = {}
NOW = Attribute(Scope.CONTEXT, "@now", Kind.DATE)
ALL_FACTS = Attribute(Scope.CONTEXT, "@facts", Kind.TEXT)  # for a term that needs more than values
ROLE_READERS = {ROLE: "declared", UNDECLARED: "undeclared", HOLDINGS: "holdings"}  # methods of `GivenRoles`
FIELD_OF = {
    USER_ID: "user_id",
    ACTION_NAME: "action_name",
    RESOURCE_TYPE: "resource_type",
    RESOURCE_ID: "resource_id",
    NOW: "now",
}


class NoTree:
    """Where there is no resource, or no rule asks what one lies in."""

    def read(self, *_: object) -> Any:
        return UNKNOWN


@dataclass(frozen=True, slots=True)
class World:
    """What the application brings."""

    predicates: Mapping[str, Callable[..., object]] = field(default_factory=dict)  # by name in upper case
    travel: Travel = field(default_factory=StraightLine)
    roles: GivenRoles = field(default_factory=GivenRoles)
    tree: Tree | NoTree = field(default_factory=NoTree)
    pace: Sequence[PaceField] = ()  # those that the policy has a line for
    answers: dict[tuple[Any, ...], Any] | None = None  # of both, kept for the reasons of one decision
    is_decided: bool = False  # no predicate is asked any more

    @property
    def asks_the_application(self) -> bool:
        return bool(self.predicates) or not isinstance(self.travel, StraightLine)


@dataclass(frozen=True)
class EventFacts:
    attributes: Mapping[str, Value]
    position: Point | None
    minutes: Callable[[Indexes], Floats]  # for directory rows; NaN for someone with no position


class Facts(NamedTuple):
    """A compiled condition takes these as its arguments. What a request gives stays raw until a term reads it."""

    world: World
    now: float
    columns: Mapping[str, Any] = NOTHING  # of the directory, in which the user has this row
    row: int = 0
    subject: Given | None = None  # or else the user, as the request describes them
    user_id: Any = UNKNOWN
    action_name: Any = UNKNOWN
    resource_type: Any = UNKNOWN
    resource_id: Any = UNKNOWN
    resource: Given | None = None
    listed: Mapping[str, Value] = NOTHING  # the catalogue's entry for the resource
    action: Given = NOTHING
    context: Given = NOTHING
    event: EventFacts | None = None

    @property
    def resource_name(self) -> str:
        """One that is not yet created has no id."""
        return f"{self.resource_type}:{'?' if self.resource_id is UNKNOWN else self.resource_id}"

    def about(self, row: int) -> Facts:
        return self.of((self.columns, row, None, self.columns[USER_ID.name][row]))

    def of(self, user: tuple[Any, ...]) -> Facts:
        """With these `columns`, `row`, `subject` and `user_id`; several times faster than `_replace`."""
        return Facts._make((*self[:2], *user, *self[6:]))

    def doing(self, action: str) -> Facts:
        return Facts._make((*self[:6], action, *self[7:]))

    def of_the_user(self) -> Facts:
        """With nothing of a request or an event."""
        return Facts(self.world, self.now, self.columns, self.row, self.subject, self.user_id)

    def with_roles(self, more: Iterable[str]) -> Facts:
        """They have no scope."""
        if self.subject is None:
            roles = *self.value(ROLE), *more
            cells = {ROLE.name: {self.row: roles}, HOLDINGS.name: {self.row: {**self.value(HOLDINGS), None: roles}}}
            return self._replace(columns={**self.columns, **cells})
        changed = {"roles": [*self.raw(ROLE), *more]}
        if isinstance(self.subject, ObjectView):
            return self._replace(subject=self.subject.amended(changed))
        return self._replace(subject=ChainMap(changed, cast(Any, self.subject)))

    def as_other_types(self) -> list[Facts]:
        """An object is also of the types of the classes that its own derives from."""
        if type(self.resource) is not ObjectView:
            return []
        return [self._replace(resource_type=kind) for kind in self.resource.other_types]

    def as_decided(self) -> Facts:
        """The application is asked nothing more: no predicate, and no object."""
        subject, resource = (
            Snapshot(given) if isinstance(given, ObjectView) else given for given in (self.subject, self.resource)
        )
        return self._replace(world=replace(self.world, is_decided=True), subject=subject, resource=resource)

    def value(self, attribute: Attribute) -> Any:
        """`None` if it is blank, or UNKNOWN."""
        if attribute is ALL_FACTS:
            return self
        if attribute in FIELD_OF:
            return getattr(self, FIELD_OF[attribute])
        if attribute.scope is Scope.USER and self.subject is None:
            return self.columns[attribute.name][self.row]
        if attribute.scope is Scope.EVENT:
            return read_event(attribute, self.event)
        if attribute.nesting:
            return self.world.tree.read(attribute, self.resource_type, self.resource_id, self.resource)
        raw = self.raw(attribute)
        if attribute in ROLE_READERS:
            return getattr(self.world.roles, ROLE_READERS[attribute])(raw)
        return read_listed(attribute, raw, self.listed if attribute.scope is Scope.RESOURCE else NOTHING)

    def raw(self, attribute: Attribute) -> Any:
        """As the request gives it."""
        given = self.given(attribute.scope)
        return None if given is None else given.get(key_of(attribute))

    def given(self, scope: Scope) -> Given | None:
        given: Given | None = getattr(self, GIVEN_IN[scope]) if scope in GIVEN_IN else None
        return given

    def position(self) -> Any:
        """A point, `None` if the user has none, or UNKNOWN."""
        if self.subject is None:
            lat, lon = self.value(LATITUDE), self.value(LONGITUDE)
            return lat if lat is None or lat is UNKNOWN else Point(lat, lon)
        try:
            return Point(read_latitude(self.subject.get("lat")), read_longitude(self.subject.get("lon")))
        except BadValue:
            return UNKNOWN

    def pace(self) -> dict[Attribute, Any]:
        """What the user's minutes rest on besides their position: each a number, `None` if blank, or UNKNOWN."""
        is_straight = isinstance(self.world.travel, StraightLine)
        fields = [each for each in self.world.pace if is_straight or each.attribute is not SPEED]
        if self.subject is None:
            return {each.attribute: self.value(each.attribute) for each in fields}
        return {each.attribute: each.read_given(self.raw(each.attribute)) for each in fields}


GIVEN_IN = {Scope.USER: "subject", Scope.RESOURCE: "resource", Scope.ACTION: "action", Scope.CONTEXT: "context"}


def key_of(attribute: Attribute) -> str:
    """Where a request has it."""
    return "roles" if attribute in ROLE_READERS else attribute.name


def read_listed(attribute: Attribute, raw: object, listed: Mapping[str, Value] = NOTHING) -> Any:
    """A blank in the request does not wipe out what the catalogue knows."""
    return listed[attribute.name] if attribute.name in listed and is_blank(raw) else read_given(attribute, raw)


def read_event(attribute: Attribute, event: EventFacts | None) -> Any:
    return event.attributes.get(attribute.name, absent(attribute)) if event else absent(attribute)
