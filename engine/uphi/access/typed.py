"""A request as someone types it: `type:id`, and `NAME=VALUE` for each attribute."""

from collections.abc import Iterable
from typing import Any

from uphi.access.requests import split_resource
from uphi_grammar.errors import RequestError, code, did_you_mean
from uphi_policy.inputs.shapes import Flat
from uphi_policy.model.policy import Policy
from uphi_policy.values.reading import is_blank, plain_value, read_value
from uphi_policy.values.schema import BUILT_IN, Kind, Scope, split_path
from uphi_policy.values.units import BadValue


def read_request(policy: Policy, resource: str, attrs: list[str] | None, place: str) -> dict[str, Any]:
    """The keywords of `Engine.decide`. `place` is what an error calls the `attrs`."""
    kind, name = split_resource(resource)
    nesting, parents, others = policy.nesting, {}, []
    for pair in attrs or ():
        path, equals, text = (part.strip() for part in pair.partition("="))
        scope, key = split_path(path)
        if equals and scope is Scope.RESOURCE and nesting.route(kind, key):
            parents[key] = text
        else:
            others.append(pair)
    keys = [f"resource.{parent.key}" for parent in nesting.parents.get(kind, ())]
    given = read_attributes(policy, others, place, [Scope.RESOURCE, Scope.ACTION, Scope.CONTEXT], keys)
    return {
        "resource": Flat(nesting.nested(kind, given[Scope.RESOURCE] | parents), type=kind, id=name),
        "context": given[Scope.CONTEXT],
        "action_attributes": given[Scope.ACTION],
    }


def read_attributes(
    policy: Policy, attrs: list[str] | None, place: str, scopes: list[Scope], also: Iterable[str] = ()
) -> dict[Scope, dict[str, Any]]:
    """Each value is read by its attribute's type. `also` can be set too."""
    known = {path: a for path, a in policy.attributes.items() if a.scope in scopes and a not in BUILT_IN}
    given: dict[Scope, dict[str, Any]] = {scope: Flat() for scope in scopes}
    for pair in attrs or ():
        path, equals, text = (part.strip() for part in pair.partition("="))
        if not equals or path not in known:
            help = did_you_mean(path, [*known, *also]) or f"it sets a declared attribute of {', '.join(scopes)}"
            message = f"cannot set {code(path)}" if equals else f"expected NAME=VALUE, found {code(pair)}"
            raise RequestError(message, place, help)
        attribute = known[path]
        try:
            if not is_blank(text):
                value = read_value(attribute, text.strip("[]") if attribute.kind is Kind.SET else text)
                given[attribute.scope].update(dict.fromkeys(attribute.keys_that_set_it, plain_value(attribute, value)))
        except BadValue as bad:
            raise RequestError(bad.message, f"{place} {path}", bad.help) from None
    return given
