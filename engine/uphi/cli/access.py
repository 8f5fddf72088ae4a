"""`uphi check`, `uphi who-can` and `uphi what-can`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import uphi
from uphi.access.abilities import UserResource
from uphi.access.typed import read_attributes, read_request
from uphi.cli.shared import AsJson, Now, Osrm, PolicyFile, ResourcesFile, Speed, UsersFile, open_engine
from uphi.cli.terminal import finish, print_json, print_table, say
from uphi.engine import policy_of
from uphi_grammar.errors import code, did_you_mean
from uphi_policy.values.schema import Scope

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
    decision = engine.decide(user, action, **read_request(policy_of(engine), resource, attrs, "--attr"), now=now)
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
    allowed = engine.who_can(action, **read_request(policy_of(engine), resource, attrs, "--attr"), now=now)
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
    context = read_attributes(policy_of(engine), attrs, "--attr", [Scope.CONTEXT])[Scope.CONTEXT]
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
