"""Checks as an application with its own database asks them: the user and the resource come as mappings."""

import random
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from contest import Contender, Request, columns, compare, entity, uid

Row = dict[str, Any]

POLICY = """
role Viewer
role Editor >= Viewer
role Admin >= Editor
attribute org: text
attribute clearance: number
attribute resource.org: text
attribute resource.owner: text
attribute resource.level: number
attribute resource.public: bool
attribute resource.archived: bool
attribute context.risk: number
permit owner: read, edit on doc when IS(id, resource.owner)
permit public: read on doc when resource.public
permit member: read on doc when IS(role, Viewer) & IS(org, resource.org) & clearance >= resource.level
permit admin: * on doc when IS(role, Admin) & IS(org, resource.org)
forbid archived: * on doc when resource.archived & !IS(role, Admin)
forbid risky: * on * when context.risk > 70
"""
CEDAR = """
permit(principal, action in [Action::"read", Action::"edit"], resource is Doc) when { principal == resource.owner };
permit(principal, action == Action::"read", resource is Doc) when { resource.public };
permit(principal in Role::"Viewer", action == Action::"read", resource is Doc)
  when { principal.org == resource.org && principal.clearance >= resource.level };
permit(principal in Role::"Admin", action, resource is Doc) when { principal.org == resource.org };
forbid(principal, action, resource is Doc) when { resource.archived } unless { principal in Role::"Admin" };
forbid(principal, action, resource) when { context.risk > 70 };
"""


@cache
def user(name: str) -> Row:
    rng = random.Random(name)
    roles = rng.choice([[], ["Viewer"], ["Viewer"], ["Editor"], ["Admin"]])
    return {"id": name, "roles": roles, "org": f"org{rng.randrange(3)}", "clearance": rng.randint(1, 5)}


@cache
def document(name: str) -> Row:
    rng = random.Random(name)
    flags = {"public": rng.random() < 0.1, "archived": rng.random() < 0.1}
    owner, org = f"u{rng.randrange(200)}", f"org{rng.randrange(3)}"
    return {"type": "doc", "id": name, "owner": owner, "org": org, "level": rng.randint(1, 5), **flags}


def as_mappings(request: Request) -> tuple[Any, ...]:
    """New for each request, as an application makes them."""
    return user(request[0]).copy(), "read", document(request[1]).copy(), {"risk": request[2]}


def by_hand(user: Row, action: str, doc: Row, context: Row) -> bool:
    """It checks no type, and raises on a missing key."""
    roles = user["roles"]
    if context["risk"] > 70 or (doc["archived"] and "Admin" not in roles):
        return False
    if user["id"] == doc["owner"] or doc["public"]:
        return True
    is_viewer = "Viewer" in roles or "Editor" in roles
    return user["org"] == doc["org"] and ("Admin" in roles or (is_viewer and user["clearance"] >= doc["level"]))


def requests() -> list[Request]:
    rng = random.Random(4)
    found: dict[bool, dict[Request, None]] = {True: {}, False: {}}
    while min(map(len, found.values())) < 15_000:
        request = f"u{rng.randrange(200)}", f"d{rng.randrange(1_000)}", rng.randrange(80)
        found[by_hand(*as_mappings(request))][request] = None
    return [request for pair in zip(*found.values(), strict=False) for request in pair]


def uphi_allows(size: int, folder: Path) -> Callable[[], Contender]:
    import uphi

    return lambda: (uphi.loads(POLICY).allows, as_mappings)


def uphi_decide(size: int, folder: Path) -> Callable[[], Contender]:
    import uphi

    def load() -> Contender:
        decide = uphi.loads(POLICY).decide
        return lambda *request: decide(*request).allowed, as_mappings

    return load


def cedar(size: int, folder: Path) -> Callable[[], Contender]:
    """The policies are parsed once. The entities come with each request, as uphi's mappings do."""
    import cedarpy

    hierarchy = [entity("Role", "Admin", "Editor"), entity("Role", "Editor", "Viewer"), entity("Role", "Viewer")]

    def arguments(request: Request) -> tuple[Any, ...]:
        who, action, doc, context = as_mappings(request)
        names = {
            "principal": uid("User", who["id"]),
            "action": uid("Action", action),
            "resource": uid("Doc", doc["id"]),
        }
        attributes = {key: doc[key] for key in ("org", "level", "public", "archived")}
        entities = [
            entity("User", who["id"], *who["roles"], org=who["org"], clearance=who["clearance"]),
            entity("Doc", doc["id"], owner={"__entity": uid("User", doc["owner"])}, **attributes),
        ]
        return names | {"context": context}, entities + hierarchy

    def load() -> Contender:
        policies = cedarpy.PolicySet.from_str(CEDAR)
        return lambda request, entities: cedarpy.is_authorized(request, policies, entities).allowed, arguments

    return load


def hand(size: int, folder: Path) -> Callable[[], Contender]:
    return lambda: (by_hand, as_mappings)


if __name__ == "__main__":
    columns("rules")
    contenders = {"uphi": uphi_allows, "uphi `decide`": uphi_decide, "cedarpy": cedar, "by hand": hand}
    compare("6", 6, requests(), contenders)
