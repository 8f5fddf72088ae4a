"""Roles in scopes, and what a resource lies under. Where something is not known, only what holds either way is."""

from collections.abc import Callable, Collection, Sequence
from itertools import chain
from typing import Any

from uphi_policy.model.formulas import HoldsIn
from uphi_policy.model.holdings import Holdings
from uphi_policy.values.nesting import Lineage, place_in
from uphi_policy.values.reading import UNKNOWN
from uphi_policy.values.schema import is_lineage

Verdict = bool | None


def holds_in(term: HoldsIn) -> Callable[..., Verdict]:
    """A test of a user's holdings, and of the attribute's value if the scope is one; a blank is no scope."""
    seniors, exclusive_roles, clash = term.seniors, term.hierarchy.exclusive_roles, term.hierarchy.clash

    def with_these(roles: tuple[str, ...]) -> Verdict:
        if exclusive_roles and not exclusive_roles.isdisjoint(roles) and clash(roles):
            return None
        return not seniors.isdisjoint(roles)

    def test(holdings: Holdings, scope: Any = term.scope) -> Verdict:
        known, might_be = scopes_looked_at(scope)
        surely = tuple(role for each in (None, *known) for role in holdings.get(each, ()))
        more = {roles for each, roles in holdings.items() if each and might_be(each)} if might_be else set()
        if is_lineage(term.scope):  # it might be all of them at once
            more = {tuple(chain(*more))}
        verdicts = {with_these(surely + each) for each in {(), *more}}
        return verdicts.pop() if len(verdicts) == 1 else None

    return test


def gathered(holdings: Holdings, scope: Any) -> tuple[str, ...] | None:
    """The roles that count, for all the terms with this scope; `None` if that is not known."""
    roles = holdings[None]
    if type(scope) is not Lineage:
        return None if scope is UNKNOWN else roles + holdings.get(scope, ())
    for place in scope.known:
        if place in holdings:
            roles += holdings[place]
    return None if scope.lost else roles


def scopes_looked_at(value: Any) -> tuple[Sequence[str], Callable[[str], bool] | None]:
    """Those that are known to count; and, if others might, which."""
    if type(value) is Lineage:
        return value.known, value.might_have if value.lost else None
    if value is UNKNOWN:
        return (), lambda scope: True
    return () if value is None else (value,), None


def lies_under(places: frozenset[str], lineage: Lineage) -> Verdict:
    if not places.isdisjoint(lineage.known):
        return True
    return None if lineage.lost and any(map(lineage.might_have, places)) else False


def lies_under_given(given: str | Collection[str], lineage: Lineage) -> Verdict:
    """A text that is no `type:id` might have been meant for any."""
    places = list(map(place_in, [given] if isinstance(given, str) else given))
    verdict = lies_under(frozenset(filter(None, places)), lineage)
    return None if verdict is False and None in places else verdict
