"""Roles in tenants beside pycasbin's domains, folders beside cedarpy, and the load of many memberships."""

import json
import logging
import random
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from contest import Contender, Request, columns, compare, entity, uid
from harness import duration, header, in_a_fresh_process, peak_mb, ratio, row, timed

USERS = 10_000
ACTIONS = "read", "edit"  # by the last member of a request
TENANTS = """
role viewer
role editor >= viewer
attribute context.tenant: text
permit view: read on doc when IS(role, viewer in context.tenant)
permit work: edit on doc when IS(role, editor in context.tenant)
"""
CASBIN_MODEL = """
[request_definition]
r = sub, dom, act
[policy_definition]
p = sub, dom, act
[role_definition]
g = _, _, _
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = r.act == p.act && g(r.sub, p.sub, r.dom)"""
FOLDERS = """
role Viewer, Banned
role Editor >= Viewer
resource doc in folder
resource folder in folder from "parent"
resource folder in org
permit view: read on doc, folder when IS(role, Viewer in resource)
permit work: edit, delete on doc when IS(role, Editor in resource)
forbid banned: * on * when IS(role, Banned in resource)
forbid archive: edit, delete on doc when UNDER("folder:9")
"""
CEDAR = """
permit(principal, action == Action::"read", resource)
  when { resource in principal.Viewer || resource in principal.Editor };
permit(principal, action in [Action::"edit", Action::"delete"], resource is Doc) when { resource in principal.Editor };
forbid(principal, action in [Action::"edit", Action::"delete"], resource is Doc in Folder::"9");
forbid(principal, action, resource) when { resource in principal.Banned };
"""


def memberships(users: int, tenants: int) -> list[tuple[str, str, str]]:
    """Each user is an editor in one tenant, and a viewer in the next."""
    return [
        (f"u{n}", role, f"t{(n + k) % tenants}") for n in range(users) for k, role in enumerate(["editor", "viewer"])
    ]


def tenant_requests(tenants: int) -> list[Request]:
    rng = random.Random(5)
    pairs = [(n, n + shift) for n in range(USERS) for shift in (rng.randrange(2), rng.randrange(2, tenants))]
    rng.shuffle(pairs)
    return [(f"u{user}", f"t{tenant % tenants}", 0) for user, tenant in pairs]


def write_tenants(rows: list[tuple[str, str, str]], folder: Path) -> Path:
    (folder / "members.csv").write_text("user,role,scope\n" + "".join(f"{','.join(each)}\n" for each in rows))
    (folder / "tenants.policy").write_text('memberships "members.csv"' + TENANTS)
    return folder / "tenants.policy"


def uphi_tenants(tenants: int, folder: Path) -> Callable[[], Contender]:
    import uphi

    path = write_tenants(memberships(USERS, tenants), folder)
    return lambda: (uphi.load(path).allows, lambda r: (r[0], "read", {"type": "doc", "id": "1"}, {"tenant": r[1]}))


def casbin_tenants(tenants: int, folder: Path, *, is_shared: bool = False) -> Callable[[], Contender]:
    """Each tenant has its `p` lines, as in Casbin's own example; or else three lines serve for all."""
    import casbin

    logging.disable()
    domains = ["*"] if is_shared else [f"t{n}" for n in range(tenants)]
    lines = [f"p, viewer, {each}, read\np, editor, {each}, read\np, editor, {each}, edit\n" for each in domains]
    lines += [f"g, {', '.join(each)}\n" for each in memberships(USERS, tenants)]
    model = CASBIN_MODEL if is_shared else CASBIN_MODEL.replace("m = ", "m = r.dom == p.dom && ")
    (folder / "model.conf").write_text(model)
    (folder / "policy.csv").write_text("".join(lines))

    def load() -> Contender:
        enforcer = casbin.Enforcer(str(folder / "model.conf"), str(folder / "policy.csv"))
        for tenant in range(tenants):  # it gathers a domain's roles when first asked
            enforcer.get_roles_for_user_in_domain("u0", f"t{tenant}")
        return enforcer.enforce, lambda r: (r[0], r[1], "read")

    return load


def instructions(tenants: int) -> float:
    """Of Python's bytecode, for a check."""
    with tempfile.TemporaryDirectory() as folder:
        check, arguments = uphi_tenants(tenants, Path(folder))()
    first, *batch = map(arguments, tenant_requests(tenants))
    check(*first)
    count = 0

    def trace(frame: Any, event: str, _: object) -> Any:
        nonlocal count
        frame.f_trace_opcodes, count = True, count + (event == "opcode")
        return trace

    sys.settrace(trace)
    for request in batch:
        check(*request)
    sys.settrace(None)
    return count / len(batch)


def way_up(doc: str) -> list[tuple[str, str]]:
    """Doc `abcd` lies in the folders `abcd`, `abc`, `ab` and `a`, and that in an org."""
    return [("doc", doc), *(("folder", doc[:length]) for length in (4, 3, 2, 1)), ("org", f"o{int(doc[0]) % 3}")]


def every_place() -> dict[tuple[str, str], tuple[str, str] | None]:
    """With the parent of each."""
    ways = (way_up(f"{n:04}") for n in range(10_000))
    return {place: parent for way in ways for place, parent in zip(way, [*way[1:], None], strict=True)}


def roles_of(user: str) -> list[tuple[str, str, str]]:
    digits = user[1:]
    return [("Viewer", "org", f"o{int(digits) % 3}"), ("Editor", "folder", digits[0]), ("Banned", "folder", digits)]


def folder_requests() -> list[Request]:
    rng = random.Random(6)
    found: dict[bool, dict[Request, None]] = {True: {}, False: {}}
    while min(map(len, found.values())) < 10_000:
        user, doc = f"u{rng.randrange(1_000):03}", f"{rng.randrange(10_000):04}"
        held = {role for role, kind, name in roles_of(user) if (kind, name) in way_up(doc)}
        for action, is_permitted in enumerate([bool(held), "Editor" in held and doc[0] != "9"]):
            found[is_permitted and "Banned" not in held][user, doc, action] = None
    allowed, denied = (rng.sample(list(each), 10_000) for each in found.values())
    return [request for pair in zip(allowed, denied, strict=True) for request in pair]


def subject(user: str) -> dict[str, Any]:
    return {"id": user, "roles": [f"{role}@{kind}:{name}" for role, kind, name in roles_of(user)]}


def resource(place: tuple[str, str], parent_type: str, parent: object) -> dict[str, Any]:
    if place[0] == "doc":
        return {"type": "doc", "id": place[1], "folder": parent}
    keys = {"parent": None, "org": parent} if parent_type == "org" else {"parent": parent, "org": None}
    return {"type": "folder", "id": place[1], **keys}


def uphi_by_name(_: int, folder: Path) -> Callable[[], Contender]:
    import uphi

    users = [subject(f"u{n:03}") for n in range(1_000)]
    rows = [resource(place, *parent) for place, parent in every_place().items() if parent]
    return lambda: (
        uphi.loads(FOLDERS, users=users, resources=rows).allows,
        lambda r: (r[0], ACTIONS[r[2]], f"doc:{r[1]}"),
    )


class Row:
    def __init__(self, values: dict[str, Any]) -> None:
        self.uphi_type = values.get("type")
        for key, value in values.items():
            setattr(self, key, Row(value) if isinstance(value, dict) else value)


def uphi_nested(_: int, folder: Path, make: Callable[[dict[str, Any]], object] = dict) -> Callable[[], Contender]:
    import uphi

    def arguments(request: Request) -> tuple[Any, ...]:
        *below, (kind, name) = way_up(request[1])
        nested: Any = name
        for place in reversed(below):
            nested, kind = resource(place, kind, nested), place[0]
        return make(subject(request[0])), ACTIONS[request[2]], make(nested)

    return lambda: (uphi.loads(FOLDERS).allows, arguments)


def cedar_user(user: str) -> dict[str, Any]:
    places = {role: [{"__entity": uid(kind.title(), name)}] for role, kind, name in roles_of(user)}
    return {"uid": uid("User", user), "attrs": places, "parents": []}


def cedar_place(place: tuple[str, str], parent: tuple[str, str] | None) -> dict[str, Any]:
    return entity(place[0].title(), place[1]) | {"parents": [uid(parent[0].title(), parent[1])] if parent else []}


def cedar_request(request: Request) -> dict[str, Any]:
    return {
        "principal": uid("User", request[0]),
        "action": uid("Action", ACTIONS[request[2]]),
        "resource": uid("Doc", request[1]),
    }


def cedar_by_name(_: int, folder: Path) -> Callable[[], Contender]:
    import cedarpy

    users = [cedar_user(f"u{n:03}") for n in range(1_000)]
    text = json.dumps(users + [cedar_place(*each) for each in every_place().items()])

    def load() -> Contender:
        parsed = cedarpy.PolicySet.from_str(CEDAR), cedarpy.Entities.from_json_str(text)
        return lambda request: cedarpy.is_authorized(request, *parsed).allowed, lambda r: (cedar_request(r),)

    return load


def cedar_nested(_: int, folder: Path) -> Callable[[], Contender]:
    import cedarpy

    def arguments(request: Request) -> tuple[Any, ...]:
        way = way_up(request[1])
        return cedar_request(request), [cedar_user(request[0]), *map(cedar_place, way, [*way[1:], None])]

    def load() -> Contender:
        policies = cedarpy.PolicySet.from_str(CEDAR)
        return lambda request, entities: cedarpy.is_authorized(request, policies, entities).allowed, arguments

    return load


def load_memberships(path: Path) -> tuple[float, float, float]:
    """Seconds to load, and for `who` after the first; and the peak of memory."""
    import uphi

    seconds, engine = timed(lambda: uphi.load(path))
    answers = [timed(partial(engine.who, f'IS(role, viewer in "t{n}")')) for n in range(1, 4)]
    assert all("u1" in users for _, users in answers[:2]) and "u1" not in answers[2][1]
    return seconds, answers[2][0], peak_mb()


def loads() -> None:
    header("memberships", "users", "load", "growth", "`who` in a tenant", "peak memory")
    for each_has in (1, 2):
        earlier = None
        for count in (100_000, 1_000_000):
            with tempfile.TemporaryDirectory() as folder:
                rows = memberships(count // each_has, count // 10)[:: 3 - each_has]
                if each_has == 1:  # so that the second question is about somebody too
                    rows.append(("u1", "viewer", "t2"))
                seconds, who, memory = in_a_fresh_process(load_memberships, write_tenants(rows, Path(folder)))
            growth = ratio(seconds, earlier) if earlier else ""
            row(f"{count:,}", f"{count // each_has:,}", duration(seconds), growth, duration(who), f"{memory:.0f} MB")
            earlier = seconds


if __name__ == "__main__":
    columns("tenants")
    peers = {"pycasbin": casbin_tenants, "pycasbin, shared lines": partial(casbin_tenants, is_shared=True)}
    for size in (10, 10_000):
        compare(f"{size:,}", size, tenant_requests(size), {"uphi": uphi_tenants, **peers})
    header("tenants", "instructions for a check")
    for size in (10, 10_000):
        row(f"{size:,}", f"{instructions(size):.1f}")
    columns("four folders deep")
    compare("by name", 0, folder_requests(), {"uphi": uphi_by_name, "cedarpy": cedar_by_name})
    compare("mappings", 0, folder_requests(), {"uphi": uphi_nested, "cedarpy": cedar_nested})
    compare("objects", 0, folder_requests(), {"uphi": partial(uphi_nested, make=Row), "cedarpy": cedar_nested})
    loads()
