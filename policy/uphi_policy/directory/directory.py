"""The users, by column."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import count
from typing import Any, cast

import numpy as np

from uphi_grammar.errors import DataError, code
from uphi_policy.directory import bitsets
from uphi_policy.directory.bitsets import Bits
from uphi_policy.directory.columns import CodedColumn, Column, IdColumn, NumberColumn
from uphi_policy.directory.holdings import HoldingsColumn, WithoutScopes
from uphi_policy.model.role_guard import RoleGuard
from uphi_policy.values import geo
from uphi_policy.values.arrays import Floats, Indexes
from uphi_policy.values.pace import Pace
from uphi_policy.values.schema import (
    AVAILABLE,
    HOLDINGS,
    LATITUDE,
    LONGITUDE,
    ROLE,
    SPEED,
    TURNOUT,
    UNDECLARED,
    USER_ID,
    Attribute,
    Scope,
)

BARRED = "@barred"  # true for a user who breaks an `exclusive`


class Directory:
    def __init__(self, columns: Mapping[str, Column], everyone: Bits, missing: Mapping[str, DataError]) -> None:
        self.columns, self.everyone = columns, everyone
        self.missing = missing  # by name: the error for asking about a column that the file does not have
        self.id_column = cast(IdColumn, columns[USER_ID.name])
        self.ids, self.row_of = self.id_column.ids, self.id_column.row_of
        self.roles = cast(CodedColumn, columns[ROLE.name])
        self.undeclared = cast(CodedColumn, columns[UNDECLARED.name])
        self.holdings = cast(HoldingsColumn, columns[HOLDINGS.name])
        self.lat: Floats = cast(NumberColumn, columns[LATITUDE.name]).values
        self.lon: Floats = cast(NumberColumn, columns[LONGITUDE.name]).values
        self.pace = Pace(self._numbers(SPEED), self._numbers(TURNOUT))

    def __len__(self) -> int:
        return len(self.row_of)

    def _numbers(self, attribute: Attribute) -> Floats | None:
        return cast(NumberColumn, self.columns[attribute.name]).values if attribute.name in self.columns else None

    def turnout(self, row: int) -> float:
        return (self.columns[TURNOUT.name][row] or 0.0) if TURNOUT.name in self.columns else 0.0

    def position(self, row: int) -> geo.Point | None:
        return None if np.isnan(self.lat[row]) else geo.Point(float(self.lat[row]), float(self.lon[row]))

    def metres(self, rows: Indexes, to: geo.Point | tuple[Floats, Floats]) -> Floats:
        return geo.metres(self.lat[rows], self.lon[rows], to)

    def minutes(self, rows: Indexes, to: geo.Point, travel: geo.Travel) -> Floats:
        """Turnout and travel, for people who have a position."""
        return self.pace.of(rows).minutes(travel, self.lat[rows], self.lon[rows], to)

    def with_lists(self, attributes: Iterable[Attribute]) -> Mapping[str, Any]:
        """The columns, these as lists: a cell is read several times faster so, for more memory."""
        return {**self.columns, **{each.name: self.columns[each.name].as_list for each in attributes}}

    def require(self, attributes: Iterable[Attribute]) -> None:
        """A column that is not there would read as blank, and `!` would let everyone in."""
        for attribute in attributes:
            if attribute.scope is Scope.USER and attribute.name in self.missing:
                raise DataError.of(self.missing[attribute.name].diagnostics)

    def require_spelling(self, guard: RoleGuard) -> None:
        """Nor may a question negate a role that someone's undeclared one looks like."""
        undeclared = self.undeclared
        for text in filter(guard.lookalike, undeclared.codes_holding if guard else ()):
            if len(rows := bitsets.rows(undeclared.any_of(frozenset([text])) & self.everyone)):
                bad = guard.refusal(text)
                raise DataError(bad.message, f"user {code(self.ids[rows[0]])}", bad.help)

    @cached_property
    def sound(self) -> Bits:
        """Everyone who breaks no `exclusive`."""
        return self.everyone & ~self.columns[BARRED].any_of(frozenset([True]))

    @cached_property
    def available(self) -> Bits:
        return self.everyone & ~self.columns[AVAILABLE.name].any_of(frozenset([False]))

    @cached_property
    def placed(self) -> Bits:
        return self.everyone & self.columns[LATITUDE.name].filled()

    def updated(self, other: "Directory", names: Iterable[str]) -> "Directory":
        """With these columns of the other's users, new ones at the end. A column that does not change is shared."""
        size, new_rows = len(self.ids), count(len(self.ids))
        rows = [self.row_of[user] if user in self.row_of else next(new_rows) for user in other.ids]
        columns, everyone = dict(self.columns), self.everyone
        has_no_scopes = isinstance(self.holdings, WithoutScopes) and isinstance(other.holdings, WithoutScopes)
        for name in dict.fromkeys(name for name in names if not (has_no_scopes and name == HOLDINGS.name)):
            cells = zip(rows, other.columns[name].as_list, strict=True)
            if changes := {row: value for row, value in cells if row >= size or columns[name][row] != value}:
                columns[name] = columns[name].with_values(changes)
        if has_no_scopes and columns[ROLE.name] is not self.roles:
            columns[HOLDINGS.name] = WithoutScopes(cast(CodedColumn, columns[ROLE.name]))
        if added := next(new_rows) - size:
            everyone = bitsets.from_mask(np.append(np.unpackbits(everyone, count=size).view(bool), [True] * added))
        return Directory(columns, everyone, self.missing)

    def without(self, row: int) -> "Directory":
        row_of = self.row_of.copy()
        del row_of[self.ids[row]]
        columns = {**self.columns, USER_ID.name: IdColumn(self.ids, row_of)}
        return Directory(columns, self.everyone & ~bitsets.from_rows([row], len(self.ids)), self.missing)
