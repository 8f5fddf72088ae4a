"""`uphi check`, `uphi who-can` and `uphi what-can`."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import uphi
from uphi.access.abilities import UserResource
from uphi.access.requests import split_resource
from uphi.cli.shared import AsJson, Now, Osrm, PolicyFile, ResourcesFile, Speed, UsersFile, open_engine
from uphi.cli.terminal import finish, print_json, print_table, say
from uphi.engine import policy_of
from uphi_grammar.errors import code, did_you_mean
from uphi_policy.inputs.shapes import Flat
from uphi_policy.values.reading import is_blank, plain_value, read_value
from uphi_policy.values.schema import BUILT_IN, Kind, Scope, split_path
from uphi_policy.values.units import BadValue

User = Annotated[str, Argument(metavar="USER")]
Action = Annotated[str, Argument(metavar="ACTION")]
Resource = Annotated[str, Argument(metavar="TYPE:ID")]
Attrs = Annotated[
    list[str] | None, Option("--attr", metavar="NAME=VALUE", help="Such as resource.ward=north; repeat it.")
]
Plans = Annotated[list[Path] | None, Option("--plan", help="A plan whose grants hold; repeat it.")]


def check(
    policy: PolicyFile,
    user: User,
    action: Action,
    resource: Resource,
    attrs: Attrs = None,
    plans: Plans = None,
    users: UsersFile = None,
    resources: ResourcesFile = None,
    now: Now = None,
    speed: Speed = None,
    osrm: Osrm = None,
    as_json: AsJson = False,
) -> None:
    """Decide whether a user may do something, and say why."""
    engine = open_engine(policy, users=users, resources=resources, speed=speed, osrm=osrm).with_plan(*plans or ())
    decision = engine.decide(user, action, **_request(engine, resource, attrs), now=now)
    if as_json:
        print_json(decision.to_dict())
    else:
        say("allowed" if decision else "denied", style="bold green" if decision else "bold red")
        say(*(f"  {reason}" for reason in decision.reasons))
    finish(decision.allowed)


def who_can(
    policy: PolicyFile,
    action: Action,
    resource: Resource,
    attrs: Attrs = None,
    plans: Plans = None,
    users: UsersFile = None,
    resources: ResourcesFile = None,
    now: Now = None,
    speed: Speed = None,
    osrm: Osrm = None,
    as_json: AsJson = False,
) -> None:
    """List everyone who may do something."""
    engine = open_engine(policy, users=users, resources=resources, speed=speed, osrm=osrm).with_plan(*plans or ())
    allowed = engine.who_can(action, **_request(engine, resource, attrs), now=now)
    if as_json:
        print_json({"users": list(allowed)})
    else:
        say(*allowed)
    if not allowed:
        say("nobody can; `uphi check` shows why for one user", stderr=True)


def what_can(
    policy: PolicyFile,
    user: User,
    attrs: Attrs = None,
    plans: Plans = None,
    users: UsersFile = None,
    resources: ResourcesFile = None,
    now: Now = None,
    speed: Speed = None,
    osrm: Osrm = None,
    as_json: AsJson = False,
) -> None:
    """List a user's rules, and what they may do to each resource of the catalogue."""
    engine = open_engine(policy, users=users, resources=resources, speed=speed, osrm=osrm).with_plan(*plans or ())
    context = _attributes(engine, attrs, [Scope.CONTEXT])[Scope.CONTEXT]
    abilities = engine.what_can(user, context, now=now)
    if user not in engine.users:
        raise uphi.RequestError(f"there is no user {code(user)}", help=did_you_mean(user, engine.users))
    if as_json:
        print_json(abilities.to_dict())
        return
    say(*map(str, abilities.rules) if abilities.rules else ["no rule applies"])
    if abilities.resources:
        say("")
        print_table(("resource", "actions"), ((f"{r.type}:{r.id}", _actions(r)) for r in abilities.resources))


def _actions(resource: UserResource) -> str:
    actions = ", ".join(resource.actions)
    if resource.some_others:
        return f"{actions}; others, depending on their name" if actions else "some, depending on their name"
    return actions


def _request(engine: uphi.Engine, resource: str, attrs: list[str] | None) -> dict[str, Any]:
    kind, name = split_resource(resource)
    nesting, parents, others = policy_of(engine).nesting, {}, []
    for pair in attrs or ():
        path, equals, text = (part.strip() for part in pair.partition("="))
        scope, key = split_path(path)
        if equals and scope is Scope.RESOURCE and nesting.route(kind, key):
            parents[key] = text
        else:
            others.append(pair)
    keys = [f"resource.{parent.key}" for parent in nesting.parents.get(kind, ())]
    given = _attributes(engine, others, [Scope.RESOURCE, Scope.ACTION, Scope.CONTEXT], keys)
    return {
        "resource": Flat(nesting.nested(kind, given[Scope.RESOURCE] | parents), type=kind, id=name),
        "context": given[Scope.CONTEXT],
        "action_attributes": given[Scope.ACTION],
    }


def _attributes(
    engine: uphi.Engine, attrs: list[str] | None, scopes: list[Scope], also: Iterable[str] = ()
) -> dict[Scope, dict[str, Any]]:
    """On a command line everything is text, so each value is read by its attribute's type. `also` can be set too."""
    known = {path: a for path, a in policy_of(engine).attributes.items() if a.scope in scopes and a not in BUILT_IN}
    given: dict[Scope, dict[str, Any]] = {scope: Flat() for scope in scopes}
    for pair in attrs or ():
        path, equals, text = (part.strip() for part in pair.partition("="))
        if not equals or path not in known:
            help = did_you_mean(path, [*known, *also]) or f"it sets a declared attribute of {', '.join(scopes)}"
            message = f"cannot set {code(path)}" if equals else f"expected NAME=VALUE, found {code(pair)}"
            raise uphi.RequestError(message, "--attr", help)
        attribute = known[path]
        try:
            if not is_blank(text):
                value = read_value(attribute, text.strip("[]") if attribute.kind is Kind.SET else text)
                given[attribute.scope].update(dict.fromkeys(attribute.keys_that_set_it, plain_value(attribute, value)))
        except BadValue as bad:
            raise uphi.RequestError(bad.message, f"--attr {path}", bad.help) from None
    return given
