"""From what a caller passes to the facts of a question."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from uphi.access.state import State
from uphi_grammar.errors import RequestError, code
from uphi_policy.evaluation.facts import GIVEN_IN, NOTHING, Facts, Given, NoTree, key_of
from uphi_policy.inputs.objects import ObjectView, Snapshot, is_object
from uphi_policy.inputs.paths import Miss
from uphi_policy.inputs.shapes import Shape
from uphi_policy.values.arguments import Moment, identifier
from uphi_policy.values.names import clean
from uphi_policy.values.pace import LEFT_BLANK
from uphi_policy.values.reading import COLLECTIONS, UNKNOWN, describe
from uphi_policy.values.schema import FROM_ROLES, LATITUDE, LONGITUDE, ROLE, Attribute, Scope, Value


@dataclass(frozen=True)
class Amended:
    """A user of the directory, with some attributes as the request gives them."""

    id: str
    attributes: Given


Subject = str | int | Given | Amended | object
Resource = str | Given | object
Attributes = Given | None

# Members of `Facts`, in its order. The row is `None` for someone who is not known.
WhoAsks = tuple[Mapping[str, Any], int | None, Given | None, str]
AskedAbout = tuple[str, Any, Given | None, Mapping[str, Value]]


class Requests:
    def __init__(self, state: State) -> None:
        self._state, self._shapes, self._catalogue = state, state.shapes, state.catalogue
        self._nobody = state.policy.layouts["users"].skipped
        self.row_of: Mapping[str, int] = state.users.row_of if state.users is not None else NOTHING
        self.columns = (
            state.users.with_lists(state.policy.read_by_checks[Scope.USER]) if state.users is not None else NOTHING
        )

    def facts(
        self, action: str, resource: Resource, context: Attributes, action_attributes: Attributes, now: Moment | None
    ) -> Facts:
        """The facts of a request, with no user yet."""
        return self._facts(action, self.resource(resource), context, action_attributes, now)

    def facts_of_a_type(
        self, action: str, kind: str, context: Attributes, action_attributes: Attributes, now: Moment | None
    ) -> Facts:
        """With nothing else known of the resource."""
        return self._facts(action, (resource_type(kind), UNKNOWN, None, NOTHING), context, action_attributes, now)

    def _facts(
        self, action: str, resource: AskedAbout, context: Attributes, action_attributes: Attributes, now: Moment | None
    ) -> Facts:
        kind, name, given, listed = resource
        return Facts(
            self._state.world,
            self._state.instant(now),
            self.columns,
            action_name=identifier("action", action),
            resource_type=kind,
            resource_id=name,
            resource=given,
            listed=listed,
            action=self.action(action_attributes),
            context=self.context(context),
        )

    def identify(self, user: Subject, facts: Facts) -> tuple[Facts, bool]:
        """The facts with the user in them, and whether they are known."""
        columns, row, subject, name = self.user(user)
        return facts.of((columns, row or 0, subject, name)), row is not None

    def user(self, user: Subject) -> WhoAsks:
        if isinstance(user, (dict, Mapping)):
            subject = self._shapes.subject(user) if self._shapes.subject else user
            name = subject_id(subject.get("id"))
            return NOTHING, None if name in self._nobody else 0, subject, name
        if type(user) is not Amended and is_object(user):
            raw, view = self._state.views.subject(user)
            if raw is not Miss.ABSENT:
                name = subject_id(_readable("subject", raw))
                return NOTHING, None if name in self._nobody else 0, view, name
        name = identifier("user", user.id if isinstance(user, Amended) else user)
        row = self.row_of.get(name)
        if row is not None and isinstance(user, Amended):
            return self._amended(row, user.attributes), row, None, name
        return self.columns, row, None, name

    def resource(self, resource: object) -> AskedAbout:
        if type(resource) is not str and is_object(resource):
            views = self._state.views
            kind = resource_type(views.type_of(resource))
            if (raw := views.resource_id(resource, kind)) is not Miss.ABSENT:
                own_id = UNKNOWN if raw is None else resource_id(_readable("resource", raw))
                return kind, own_id, views.resource(resource, kind), NOTHING
        if isinstance(resource, str) or not isinstance(resource, (dict, Mapping)):
            given, (kind, name) = None, split_resource(resource)
        else:
            given = self._shapes.resource(resource) if self._shapes.resource else resource
            kind, name = resource_type(given.get("type")), resource_id(given.get("id"))
        entry = self._catalogue.get(f"{kind}:{name}") if self._catalogue else None
        return kind, name, given, entry[2] if entry else NOTHING

    def context(self, given: object) -> Given:
        return _attributes("context", given, self._shapes.context)

    def action(self, given: object) -> Given:
        return _attributes("action_attributes", given, self._shapes.action)

    def _amended(self, row: int, attributes: Given) -> Mapping[str, Any]:
        """No request can clear someone who breaks an `exclusive` in the directory."""
        policy, described = self._state.policy, Facts(self._state.world, 0, subject=attributes)
        changing = policy.attributes_of(Scope.USER)
        if not policy.hierarchy.clash(self.columns[ROLE.name][row]):
            changing += FROM_ROLES
        values = {each.name: described.value(each) for each in changing if key_of(each) in attributes}
        if "lat" in attributes or "lon" in attributes:
            position = described.position()
            values[LATITUDE.name], values[LONGITUDE.name] = position if isinstance(position, tuple) else [position] * 2
        for each in self._state.world.pace:
            if attributes.get(each.attribute.name, LEFT_BLANK) is not LEFT_BLANK:  # a blank wipes out nothing
                values[each.attribute.name] = each.read_given(attributes[each.attribute.name])
        return {**self.columns, **{name: {row: value} for name, value in values.items()}}


def split_resource(resource: object) -> tuple[str, str]:
    if isinstance(resource, str):
        kind, _, name = resource.partition(":")
        kind, name = (kind.strip(), name.strip()) if resource.isascii() else (clean(kind), clean(name))
        if kind and name:
            return kind, name
    help = "write `chart:7`, or in Python also a mapping with `type` and `id`, or an object with an `id`"
    raise RequestError(f"a resource needs a type and an id, and {describe(resource)} has not", help=help)


subject_id, resource_id = partial(identifier, "subject's `id`"), partial(identifier, "resource's `id`")


def _readable(whose: str, raw: object) -> object:
    if isinstance(raw, Miss):
        raise RequestError(f"the {whose}'s `id` cannot be read: it raises an error, or a part of it is missing")
    return raw


def resource_type(given: object) -> str:
    if ":" in (kind := identifier("resource's `type`", given)):
        raise RequestError(f"the resource type {code(kind)} cannot hold `:`")
    return kind


def copied(facts: Facts, attributes: Mapping[Scope, list[Attribute]]) -> Facts:
    """With these attributes of the request as they are now, whatever the caller does to its mappings later."""
    copies: dict[str, Any] = {}
    for scope, field in GIVEN_IN.items():
        given = getattr(facts, field)
        if given is not None and given is not NOTHING and not isinstance(given, ObjectView):
            keys = list(map(key_of, attributes[scope]))
            if scope is Scope.USER:
                keys += ["lat", "lon", *(each.attribute.name for each in facts.world.pace)]
            values = zip(keys, map(given.get, keys), strict=True)
            copies[field] = {key: tuple(value) if isinstance(value, COLLECTIONS) else value for key, value in values}
    if "resource" in copies and type(facts.world.tree) is not NoTree:
        inherited = (each for each in attributes[Scope.RESOURCE] if each.nesting)
        read = (((each.name, facts.resource_type), facts.value(each)) for each in inherited)
        copies["resource"] = Snapshot(copies["resource"] | dict(read))
    return facts._replace(**copies) if copies else facts


def _attributes(name: str, given: object, shape: Shape | None) -> Given:
    if given is None:
        return NOTHING
    if isinstance(given, (dict, Mapping)):
        return shape(given) if shape else given
    raise RequestError(f"{code(name)} must be a mapping, not {describe(given)}")
