"""Roles as data gives them, each with its scope if it has one, and those of a subject that a request describes."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

from uphi_grammar.errors import code
from uphi_policy.model.role_guard import RoleGuard
from uphi_policy.values.names import Names, clean
from uphi_policy.values.reading import COLLECTIONS, UNKNOWN, is_blank, read_set, read_text
from uphi_policy.values.units import BadValue

Holding = tuple[str, str | None]  # a role and its scope
Holdings = Mapping[str | None, tuple[str, ...]]  # declared roles by scope; `None`, for no scope, is always there

_NOT_TEXT: tuple[Any, ...] = "", "", ""


class RoleNotation:
    """`Editor@acme` is split only in a policy that asks about scopes, and never if it is a declared role."""

    def __init__(self, names: Names, has_scopes: bool) -> None:
        self.names, self.has_scopes = names, has_scopes
        self.splits_every_at = has_scopes and not any("@" in names.key(name) for name in names)

    def read(self, member: object) -> Holding:
        if isinstance(member, Mapping):
            role, scope = member.get("role"), member.get("scope")
            if is_blank(role):
                raise BadValue("this object has no `role`", 'write `{"role": "Editor", "scope": "acme"}`')
        else:
            text = read_text(member)
            role, at, scope = text.partition("@")
            if not (at and clean(role) and self._is_split(text)):
                return text, None
            self._refuse_a_declared_start(text)
        if is_blank(scope):
            raise BadValue(f"{code(role)} has an empty scope", "for a role that holds everywhere, write its name alone")
        return read_text(role), read_text(scope)

    def write(self, role: str, scope: str | None) -> str | dict[str, str]:
        if scope is None:
            return role
        text = spelt(role, scope)
        return text if "@" not in role and self._is_split(text) else {"role": role, "scope": scope}

    def _refuse_a_declared_start(self, text: str) -> None:
        """Split at its first `@`, `ops@hq@acme` would be an undeclared role, and so be ignored."""
        if self.splits_every_at or self.names.find(text.partition("@")[0]):
            return
        for name in (name for name in self.names if self.names.key(text).startswith(f"{self.names.key(name)}@")):
            raise BadValue(f"{code(name)} holds an `@` itself", 'give it a scope as `{"role": ..., "scope": ...}`')

    def _is_split(self, text: str) -> bool:
        return self.splits_every_at or (self.has_scopes and self.names.find(text) is None)


def spelt(role: str, scope: str | None) -> str:
    return role if scope is None else f"{role}@{scope}"


def each_of(holdings: Holdings) -> Iterable[Holding]:
    return ((role, scope) for scope, roles in holdings.items() for role in roles)


def by_scope(holdings: Iterable[tuple[str | None, str | None]]) -> Holdings:
    """A role that is `None` is left out."""
    found: dict[str | None, list[str]] = {None: []}
    for role, scope in holdings:
        if role:
            found.setdefault(scope, []).append(role)
    return {scope: _in_order(frozenset(roles)) for scope, roles in found.items()}


@lru_cache(1024)  # so that the users of a directory share them
def _in_order(roles: frozenset[str]) -> tuple[str, ...]:
    return tuple(sorted(roles))


class GivenRoles:
    """Each method takes the `roles` of a described subject, and gives UNKNOWN if they cannot be read."""

    def __init__(self, notation: RoleNotation | None = None, guard: RoleGuard | None = None) -> None:
        self._notation, self._guard = notation or RoleNotation(Names(), False), guard or RoleGuard(())
        self._declared = frozenset(self._notation.names)
        self._split_at_once = self._declared if self._notation.splits_every_at else frozenset()
        self._meaning = lru_cache(256, typed=True)(self._find)  # tokens bring the same foreign roles again and again

    def declared(self, given: Any) -> Any:
        """Those with no scope."""
        if type(given) is not list and not isinstance(given, COLLECTIONS):
            return UNKNOWN
        try:
            if self._declared.issuperset(given):
                return tuple(given)
            if not self._notation.has_scopes:
                meant = tuple(map(self._meaning, given))
                return UNKNOWN if UNKNOWN in meant else tuple(filter(None, meant))
        except TypeError:  # a member that cannot be hashed
            pass
        holdings = self.holdings(given)
        return holdings if holdings is UNKNOWN else holdings[None]

    def holdings(self, given: Any) -> Any:
        if type(given) is not list and not isinstance(given, COLLECTIONS):
            return UNKNOWN
        found: dict[str | None, tuple[str, ...]] = {}
        more: list[tuple[str, str | None]] = []
        for member in given:
            role, _, scope = member.partition("@") if type(member) is str else _NOT_TEXT
            is_plain = role in self._split_at_once and scope.isascii() and (scope := scope.strip())
            if not is_plain:
                role, scope = self._read(member)
                if role is UNKNOWN:
                    return UNKNOWN
            if scope in found:
                more.append((role, scope))
            elif role:
                found[scope] = (role,)
        found.setdefault(None, ())
        return by_scope([*each_of(found), *more]) if more else found

    def undeclared(self, given: Any) -> Any:
        if self.declared(given) is UNKNOWN:
            return UNKNOWN
        return read_set([member for member in given if not isinstance(member, Mapping) and not self._read(member)[0]])

    def _read(self, member: object) -> tuple[Any, str | None]:
        if type(member) is str and "@" not in member:
            return self._meaning(member), None
        try:
            if not self._notation.has_scopes:
                return self._find(member), None
            text, where = self._notation.read(member)
        except BadValue:
            return UNKNOWN, None
        return self._meaning(text), where

    def _find(self, member: object) -> Any:
        """A token may well carry roles of other systems, but with a misspelt one its roles are unknown."""
        try:
            text = read_text(member)
        except BadValue:
            return UNKNOWN
        return self._notation.names.find(text) or (UNKNOWN if self._guard.lookalike(text) else None)
