"""Everything that one question knows, and how each attribute is read from it."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from operator import attrgetter
from typing import Any

from uphi_policy.directory.bitsets import Indexes
from uphi_policy.values.geo import Floats, Point, StraightLine, Travel
from uphi_policy.values.reading import UNKNOWN, is_blank, read_given
from uphi_policy.values.schema import ACTION_NAME, RESOURCE_ID, RESOURCE_TYPE, Attribute, Scope, Value


@dataclass(frozen=True)
class World:
    """What the application brings."""

    predicates: Mapping[str, Callable[..., object]] = field(default_factory=dict)  # by name in upper case
    travel: Travel = field(default_factory=StraightLine)


@dataclass(frozen=True)
class EventFacts:
    attributes: Mapping[str, Value]
    position: Point | None
    minutes: Callable[[Indexes], Floats]  # for directory rows; NaN for someone with no position


@dataclass(slots=True)
class Facts:
    """The user is row `row` of the `user` columns. What a request gives stays raw until a term reads it."""

    world: World
    user: Mapping[str, Any] = field(default_factory=dict)
    row: int = 0
    action_name: Any = UNKNOWN
    resource_type: Any = UNKNOWN
    resource_id: Any = UNKNOWN
    resource: Mapping[str, Any] = field(default_factory=dict)
    listed: Mapping[str, Value] = field(default_factory=dict)  # the catalogue's entry for the resource
    action: Mapping[str, Any] = field(default_factory=dict)
    context: Mapping[str, Any] = field(default_factory=dict)
    clock: float | None = None
    event: EventFacts | None = None

    def now(self) -> float:
        """One moment for the whole question."""
        if self.clock is None:
            self.clock = time.time()
        return self.clock


_BUILT_IN = {
    ACTION_NAME: attrgetter("action_name"),
    RESOURCE_TYPE: attrgetter("resource_type"),
    RESOURCE_ID: attrgetter("resource_id"),
}


def reader(attribute: Attribute) -> Callable[[Facts], Any]:
    """Return what reads an attribute: as its value, `None` if it is blank, or UNKNOWN."""
    name = attribute.name
    if attribute.scope is Scope.USER:
        return lambda facts: facts.user[name][facts.row]
    if attribute in _BUILT_IN:
        return _BUILT_IN[attribute]
    read = partial(read_given, attribute)
    absent = read(None)
    if attribute.scope is Scope.EVENT:
        return lambda facts: facts.event.attributes.get(name, absent) if facts.event else absent
    if attribute.scope is Scope.ACTION:
        return lambda facts: read(facts.action.get(name))
    if attribute.scope is Scope.CONTEXT:
        return lambda facts: read(facts.context.get(name))

    def read_resource(facts: Facts) -> Any:
        raw = facts.resource.get(name)
        if raw is None:
            return facts.listed.get(name, absent)
        value = read(raw)  # a blank in the request does not wipe out what the catalogue knows
        return facts.listed.get(name, absent) if value is absent and is_blank(raw) else value

    return read_resource
