"""Which roles someone holds, and where, in words."""

from typing import Any

from uphi_grammar.errors import chain_of, listing
from uphi_policy.evaluation.scopes import scopes_looked_at
from uphi_policy.model.formulas import Holds, HoldsIn
from uphi_policy.model.holdings import Holdings
from uphi_policy.model.roles import Hierarchy

_MOST_SCOPES = 3


def roles_held(term: Holds, direct: tuple[str, ...]) -> str:
    for role in term.named:
        if (through := _through(term.hierarchy, direct, role)) is not None:
            return f"holds {role}{through}"
    held = f"holds {listing(sorted(set(direct)))}" if direct else "holds no role"
    return f"{held}, not {listing(term.named, 'or')}" if term.named else held


def role_in_scope(
    term: HoldsIn, holds: bool | None, holdings: Holdings, scope: Any, doubt: str, resource: str = ""
) -> str:
    """`doubt` says why the scope is not known, if it is not. `resource` is given if the scope is its lineage."""
    hierarchy, role = term.hierarchy, term.role
    known, might_be = scopes_looked_at(scope)
    counted = [each for each in (None, *known) if each in holdings]
    if clash := hierarchy.clash(each for where in counted for each in holdings[where]):
        places = [where for where in counted if where and not hierarchy.exclusive_roles.isdisjoint(holdings[where])]
        return f"holds both {clash[1]} and {clash[2]}{_in(places)}, which are exclusive"
    for where in counted if holds else ():
        if (through := _through(hierarchy, holdings[where], role)) is not None:
            holder = f", which holds {resource}" if resource and where not in (None, resource) else ""
            return f"holds {role}{_in([where] if where else [])}{through}{holder}"
    elsewhere = [where for where, roles in holdings.items() if where and hierarchy.holds(roles, role)]
    if holds is None:
        possible = [where for where in elsewhere if might_be and might_be(where)]
        return f"{doubt}, and the user " + (
            f"holds {role}{_in(possible)}" if possible else "might break an `exclusive`"
        )
    if elsewhere:
        return f"holds {role} only{_in(elsewhere)}, " + (f"not{_in(list(known), 'or')}" if known else doubt)
    return f"does not hold {role}{_in(list(known), 'or')}"


def _through(hierarchy: Hierarchy, direct: tuple[str, ...], role: str) -> str | None:
    """How the role comes with these; `None` if it does not."""
    if len(path := hierarchy.path(direct, role)) < 2:
        return "" if path else None
    return f" through {chain_of(path, '>=')}"


def _in(scopes: list[str], conjunction: str = "and") -> str:
    return f" in {listing(scopes, conjunction, most=_MOST_SCOPES)}" if scopes else ""
