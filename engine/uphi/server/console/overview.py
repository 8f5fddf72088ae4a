"""The policy as a whole: its roles, its text and its findings. These run on a copy of the engine, and give JSON."""

import json
from collections import Counter
from typing import Any

import numpy as np

import uphi
from uphi.engine import policy_of, state_of
from uphi.server.console.permissions import permissions
from uphi_grammar import printer
from uphi_policy.directory.directory import Directory
from uphi_policy.model.holdings import each_of
from uphi_policy.model.roles import Hierarchy


def overview(engine: uphi.Engine) -> bytes:
    policy, directory = policy_of(engine), state_of(engine).directory
    described = {
        "users": len(directory),
        "roles": _roles(policy.hierarchy, directory),
        "exclusives": [each.roles for each in policy.hierarchy.exclusives],
        "has_scopes": bool(policy.scopes),
        "conditions": list(map(printer.name, policy.conditions)),
        "permissions": permissions(policy),
        "sources": [{"name": source.name, "text": source.text} for source in policy.documents],
    }
    return json.dumps(described).encode()


def findings(engine: uphi.Engine) -> bytes:
    found = [each.to_dict() | {"advice": each.advice} for each in engine.lint()]
    return json.dumps({"findings": found}).encode()


def _roles(hierarchy: Hierarchy, directory: Directory) -> list[dict[str, Any]]:
    """Someone counts once, in however many scopes they hold a role."""
    holdings, alike = directory.holdings, Counter[frozenset[str]]()
    for code, people in enumerate(np.bincount(holdings.codes).tolist()):
        alike[frozenset(role for role, _ in each_of(holdings.distinct[code]))] += people
    directly, in_all = Counter[str](), Counter[str]()
    for roles, people in alike.items():
        directly.update(dict.fromkeys(roles, people))
        in_all.update(dict.fromkeys(hierarchy.held(roles), people))
    return [
        {
            "name": role,
            "term": f"IS(role, {printer.name(role)})",
            "juniors": juniors,
            "directly": directly[role],
            "in_all": in_all[role],
        }
        for role, juniors in hierarchy.juniors.items()
    ]
