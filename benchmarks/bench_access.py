"""Checks by id, beside pycasbin and cedarpy. No request is asked twice, and half of them are allowed."""

import json
import logging
import random
from collections.abc import Callable
from pathlib import Path
from typing import Any

from contest import Contender, Request, columns, compare, entity, uid

CASBIN_MODEL = """
[request_definition]
r = sub, obj, act
[policy_definition]
p = sub, obj, act
[role_definition]
g = _, _
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = g(r.sub, p.sub) && r.obj == p.obj && r.act == p.act
"""
WARDS = 10


def role_requests(users: int) -> list[Request]:
    """User `n` holds role `n // 10`, which may read the resource of that number."""
    rng, rules = random.Random(1), users // 10
    chosen = rng.sample(range(users), min(users, 20_000))
    pairs = [(n, (n // 10 + shift) % rules) for n in chosen for shift in (0, rng.randrange(1, rules))]
    rng.shuffle(pairs)
    return [(f"u{user}", str(resource), 0) for user, resource in pairs]


def uphi_roles(users: int, folder: Path) -> Callable[[], Contender]:
    import uphi

    rules = (f'role r{n}\npermit p{n}: read on data "{n}" when IS(role, r{n})\n' for n in range(users // 10))
    (folder / "roles.policy").write_text('users "users.csv"\n' + "".join(rules))
    (folder / "users.csv").write_text("id,roles\n" + "".join(f"u{n},r{n // 10}\n" for n in range(users)))
    return lambda: (uphi.load(folder / "roles.policy").allows, lambda r: (r[0], "read", f"data:{r[1]}"))


def casbin_roles(users: int, folder: Path, fast: bool = False) -> Callable[[], Contender]:
    import casbin

    logging.disable()
    lines = [f"p, r{n}, {n}, read\n" for n in range(users // 10)] + [f"g, u{n}, r{n // 10}\n" for n in range(users)]
    (folder / "model.conf").write_text(CASBIN_MODEL)
    (folder / "policy.csv").write_text("".join(lines))
    files = str(folder / "model.conf"), str(folder / "policy.csv")

    def load() -> Contender:
        enforcer = casbin.FastEnforcer(*files, cache_key_order=[2, 1]) if fast else casbin.Enforcer(*files)
        return enforcer.enforce, lambda r: (r[0], r[1], "read")

    return load


def fast_casbin_roles(users: int, folder: Path) -> Callable[[], Contender]:
    return casbin_roles(users, folder, fast=True)


def cedar(policies: str, entities: list[dict[str, Any]]) -> Callable[[], Contender]:
    import cedarpy

    text = json.dumps(entities)

    def arguments(r: Request) -> tuple[Any, ...]:
        names = {"principal": uid("User", r[0]), "action": uid("Action", "read"), "resource": uid("Data", r[1])}
        return (names | {"context": {"risk": r[2]}},)

    def load() -> Contender:
        parsed = cedarpy.PolicySet.from_str(policies), cedarpy.Entities.from_json_str(text)
        return lambda request: cedarpy.is_authorized(request, *parsed).allowed, arguments

    return load


def cedar_roles(users: int, folder: Path) -> Callable[[], Contender]:
    rule = 'permit(principal in Role::"r{0}", action == Action::"read", resource == Data::"{0}");'
    return cedar(
        "\n".join(map(rule.format, range(users // 10))), [entity("User", f"u{n}", f"r{n // 10}") for n in range(users)]
    )


def staff(count: int = 10_000) -> list[dict[str, Any]]:
    rng = random.Random(2)
    return [
        {"id": f"u{n}", "roles": [rng.choice(["Nurse", "Doctor"])], "ward": f"w{n % WARDS}", "level": rng.randint(1, 5)}
        for n in range(count)
    ]


def charts(count: int = 1_000) -> list[dict[str, Any]]:
    return [
        {"type": "data", "id": str(n), "ward": f"w{n % WARDS}", "level": 1 + n % 7, "owner": f"u{n}"}
        for n in range(count)
    ]


def attribute_requests(_: int) -> list[Request]:
    rng, people, things = random.Random(3), staff(), charts()
    found: dict[bool, dict[Request, None]] = {True: {}, False: {}}
    while min(map(len, found.values())) < 10_000:
        user, chart, risk = rng.choice(people), rng.choice(things), rng.randrange(80)
        by_role = user["ward"] == chart["ward"] if user["roles"] == ["Nurse"] else user["level"] >= chart["level"]
        found[(by_role or user["id"] == chart["owner"]) and risk <= 70][user["id"], chart["id"], risk] = None
    return [request for pair in zip(*found.values(), strict=False) for request in pair]


def uphi_attributes(actions: int, folder: Path) -> Callable[[], Contender]:
    import uphi

    kinds = {"ward": "text", "level": "number", "resource.ward": "text", "resource.level": "number"}
    kinds |= {"resource.owner": "text", "context.risk": "number"}
    text = "role Nurse, Doctor\n" + "".join(f"attribute {name}: {kind}\n" for name, kind in kinds.items())
    for action in ["read", *(f"a{n}" for n in range(1, actions))]:
        text += f"""permit {action}1: {action} on data when IS(role, Nurse) & IS(ward, resource.ward)
            permit {action}2: {action} on data when IS(role, Doctor) & level >= resource.level
            permit {action}3: {action} on data when IS(id, resource.owner)
            forbid {action}4: {action} on data when context.risk > 70\n"""
    rows = {"users": staff(), "resources": charts()}
    return lambda: (uphi.loads(text, **rows).allows, lambda r: (r[0], "read", f"data:{r[1]}", {"risk": r[2]}))


def cedar_attributes(actions: int, folder: Path) -> Callable[[], Contender]:
    text = ""
    for action in ["read", *(f"a{n}" for n in range(1, actions))]:
        rest = f'action == Action::"{action}", resource is Data) when'
        text += f"""permit(principal in Role::"Nurse", {rest} {{ principal.ward == resource.ward }};
            permit(principal in Role::"Doctor", {rest} {{ principal.level >= resource.level }};
            permit(principal, {rest} {{ principal == resource.owner }};
            forbid(principal, {rest} {{ context.risk > 70 }};\n"""
    people = [entity("User", u["id"], *u["roles"], ward=u["ward"], level=u["level"]) for u in staff()]
    things = [
        entity("Data", c["id"], ward=c["ward"], level=c["level"], owner={"__entity": uid("User", c["owner"])})
        for c in charts()
    ]
    return cedar(text, people + things)


def bare_roles(users: int, folder: Path) -> Callable[[], Contender]:
    """No engine at all: about the least that Python can do."""

    def load() -> Contender:
        held = {f"u{n}": (n // 10,) for n in range(users)}
        needed = {f"data:{n}": frozenset([n]) for n in range(users // 10)}
        return lambda user, resource: not needed[resource].isdisjoint(held[user]), lambda r: (r[0], f"data:{r[1]}")

    return load


if __name__ == "__main__":
    columns("role checks: users / rules")
    for count in (1_000, 10_000, 100_000):
        peers = {
            "pycasbin `FastEnforcer`": fast_casbin_roles,
            "pycasbin `Enforcer`": casbin_roles,
            "cedarpy": cedar_roles,
            "two look-ups by hand": bare_roles,
        }
        compare(f"{count:,} / {count // 10:,}", count, role_requests(count), {"uphi": uphi_roles, **peers})
    columns("attribute rules")
    for count in (1, 5, 25):
        compare(
            str(4 * count), count, attribute_requests(count), {"uphi": uphi_attributes, "cedarpy": cedar_attributes}
        )
