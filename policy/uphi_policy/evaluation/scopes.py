"""Whether someone holds a role in a scope. Where the scope is not known, only what holds for all of them is."""

from collections.abc import Callable, Iterable
from typing import Any

from uphi_policy.model.formulas import HoldsIn
from uphi_policy.model.holdings import Holdings
from uphi_policy.values.reading import UNKNOWN

Verdict = bool | None


def holds_in(term: HoldsIn) -> Callable[..., Verdict]:
    """A test of a user's holdings, and of the attribute's value if the scope is one; a blank is no scope."""
    seniors, exclusive_roles, clash = term.seniors, term.hierarchy.exclusive_roles, term.hierarchy.clash

    def with_these(roles: tuple[str, ...]) -> Verdict:
        if exclusive_roles and not exclusive_roles.isdisjoint(roles) and clash(roles):
            return None
        return not seniors.isdisjoint(roles)

    def in_one(holdings: Holdings, scope: Any = term.scope) -> Verdict:
        everywhere = holdings[None]
        if scope is UNKNOWN:
            return _agreed({with_these(everywhere + there) for there in set(holdings.values())})
        return with_these(everywhere + holdings[scope] if scope in holdings else everywhere)

    return in_one


def scopes_looked_at(value: Any) -> tuple[Iterable[str], Callable[[str], bool] | None]:
    """Those that are known to count; and, if others might, which."""
    if value is UNKNOWN:
        return (), lambda scope: True
    return () if value is None else (value,), None


def _agreed(verdicts: set[Verdict]) -> Verdict:
    return verdicts.pop() if len(verdicts) == 1 else None
