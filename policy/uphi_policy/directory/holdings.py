"""Every user's roles by scope, and who holds some role in some scope."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from uphi_policy.directory import bitsets
from uphi_policy.directory.bitsets import Bits
from uphi_policy.directory.columns import CodedColumn, with_cells
from uphi_policy.model.holdings import Holdings, each_of
from uphi_policy.model.seniors import Seniors

Codes = NDArray[np.int32]


class _Table(NamedTuple):
    """A row for each role that each distinct value has in each scope."""

    values: Codes
    roles: Codes
    scopes: Codes
    code_of_role: dict[str, int]
    code_of_scope: dict[str | None, int]


class HoldingsColumn(CodedColumn):
    """Its values are `Holdings`, which cannot be hashed."""

    @property
    def scoped_roles(self) -> set[str]:
        """Those that somebody holds in a scope."""
        table = self._table
        codes = set(np.unique(table.roles[table.scopes != table.code_of_scope[None]]).tolist())
        return {role for role, code in table.code_of_role.items() if code in codes}

    def holders(self, roles: Seniors, scopes: Iterable[str | None], or_if: Callable[[str], bool] | None = None) -> Bits:
        """Those who directly hold one of the roles in one of the scopes, or in any that passes the test."""
        table = self._table
        is_role = np.array([role in roles for role in table.code_of_role], bool)
        is_scope, chosen = np.zeros(len(table.code_of_scope), bool), np.zeros(len(self.distinct), bool)
        if is_role.any():
            more = filter(or_if, filter(None, table.code_of_scope)) if or_if else ()
            is_scope[[table.code_of_scope[each] for each in (*scopes, *more) if each in table.code_of_scope]] = True
        if is_scope.any():
            chosen[table.values[is_scope.take(table.scopes) & is_role.take(table.roles)]] = True
        return bitsets.from_mask(chosen.take(self.codes))

    def passing(self, test: Callable[[Holdings], object], among: Bits) -> Bits:
        """The test runs once for each distinct value."""
        chosen = np.zeros(len(self.distinct), bool)
        codes = np.unique(self.codes[bitsets.rows(among)]).tolist()
        chosen[[code for code in codes if test(self.distinct[code])]] = True
        return among & bitsets.from_mask(chosen.take(self.codes))

    def with_values(self, values: Mapping[int, Holdings]) -> "HoldingsColumn":
        distinct = [*self.distinct, *values.values()]
        codes = with_cells(self.codes, list(values), list(range(len(self.distinct), len(distinct))))
        in_use, codes = np.unique(codes, return_inverse=True)  # or each change would be kept for ever
        return HoldingsColumn(codes.astype(np.int32), list(map(distinct.__getitem__, in_use.tolist())))

    @cached_property
    def _table(self) -> _Table:
        roles: dict[str, int] = {}
        scopes: dict[str | None, int] = {None: 0}
        rows = (
            (code, roles.setdefault(role, len(roles)), scopes.setdefault(scope, len(scopes)))
            for code, holdings in enumerate(self.distinct)
            for role, scope in each_of(holdings)
        )
        values, role_codes, scope_codes = np.fromiter(rows, np.dtype((np.int32, 3))).T.copy()
        return _Table(values, role_codes, scope_codes, roles, scopes)


class WithoutScopes(HoldingsColumn):
    """Of a directory in which no role has a scope. It costs nothing until a term with `in` reads it."""

    def __init__(self, roles: CodedColumn) -> None:
        self.codes, self._roles = roles.codes, roles

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._roles,)

    def __getitem__(self, row: int) -> Holdings:
        return {None: self._roles[row]}

    @cached_property
    def distinct(self) -> list[Holdings]:  # type: ignore[override]
        return [{None: roles} for roles in self._roles.distinct]

    @property
    def scoped_roles(self) -> set[str]:
        return set()
