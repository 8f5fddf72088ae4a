"""From a table to a directory of users."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from uphi_grammar.errors import DataError, Diagnostic, code, did_you_mean, listing
from uphi_grammar.printer import quoted
from uphi_policy.directory import bitsets
from uphi_policy.directory.columns import CodedColumn, Column, IdColumn, NumberColumn
from uphi_policy.directory.directory import BARRED, Directory
from uphi_policy.directory.roles import Memberships, load_memberships, role_columns, written_roles
from uphi_policy.directory.scopes import refuse_a_scope_beside_roles, scope_doubts
from uphi_policy.inputs import doubts
from uphi_policy.inputs import table as tables
from uphi_policy.inputs.cells import read_attribute, read_durations, read_numbers
from uphi_policy.inputs.positions import ROWS_SEARCHED, find_positions, no_position, read_positions
from uphi_policy.inputs.sources import Source
from uphi_policy.inputs.table import Table, apart_from, repeats
from uphi_policy.model.holdings import Holding
from uphi_policy.model.layout import FIELDS, Layout
from uphi_policy.model.policy import Policy
from uphi_policy.values.names import clean
from uphi_policy.values.pace import PACE_FIELDS, PaceField, has_a_unit
from uphi_policy.values.reading import is_blank, read_bool
from uphi_policy.values.schema import (
    AVAILABLE,
    HOLDINGS,
    LATITUDE,
    LONGITUDE,
    ORDERED,
    ROLE,
    TURNOUT,
    UNDECLARED,
    USER_ID,
    Kind,
    Scope,
)

_POSITION = LATITUDE.name, LONGITUDE.name
_COLUMNS_OF = {
    "id": (USER_ID.name,),
    "roles": (ROLE.name, BARRED, UNDECLARED.name, HOLDINGS.name),
    "available": (AVAILABLE.name,),
    **dict.fromkeys(["position", "lat", "lon"], _POSITION),
    **{each.name: (each.attribute.name,) for each in PACE_FIELDS},
}


def load_directory(policy: Policy, users: Source | None, links: Source | None) -> tuple[Directory, Memberships]:
    """With no `users`, they are those that the memberships name. Warnings are added to the tables'."""
    directory, memberships = _load(policy, users, links)
    if source := links or users:
        source.table.warnings += scope_doubts(policy, directory.holdings, source)
    return directory, memberships


def _load(policy: Policy, users: Source | None, links: Source | None) -> tuple[Directory, Memberships]:
    if users is None:
        memberships = load_memberships(policy, links, None) if links else {}
        users = Source(Table.of_mappings("users", ({"id": user} for user in memberships)), Layout("users"))
        users.table.has_header = links is not None  # so that an attribute that nobody can have is an error
        return _Loader(policy, users, may_repeat=False).directory(memberships, needs_roles=False), memberships
    loader = _Loader(policy, users, may_repeat=True)
    memberships = load_memberships(policy, links, loader.ids.row_of) if links else {}
    directory = loader.directory(memberships, needs_roles=links is None)
    users.table.warnings += loader.doubts()
    return directory, memberships


def load_changes(policy: Policy, users: Source, memberships: Memberships) -> Directory:
    """The rows of `with_user`."""
    return _Loader(policy, users, may_repeat=False).directory(memberships, needs_roles=False)


def restating_roles(users: Source) -> set[str]:
    """The users whose rows have the key `roles`. That says all their roles, so their memberships end."""
    own = users.under_own_name.get("roles")
    return {user for user, cell in zip(users.ids(), own.cells, strict=True) if cell is not None} if own else set()


def given_columns(policy: Policy, users: Source) -> list[str]:
    """The columns of the directory that a change has a say in. A key that is none of them would change nothing."""
    for column in users.unread:
        known = [
            *filter(FIELDS["users"].get, FIELDS["users"]),
            *(each.name for each in users.layout.pace),
            *(each.name for each in policy.attributes_of(Scope.USER)),
        ]
        known += [path for line in users.layout.lines.values() for path in line.columns]
        raise DataError(f"unknown key {code(column.header)}", users.table.name, did_you_mean(column.header, known))
    return [*(name for field in users.fields for name in _COLUMNS_OF.get(field, ())), *users.attributes]


class _Loader:
    def __init__(self, policy: Policy, source: Source, *, may_repeat: bool) -> None:
        self.policy, self.source, self.table = policy, source, source.table
        self.attributes = policy.attributes_of(Scope.USER)
        self._written_ids = ids = source.ids(numbering=may_repeat)
        self._first_rows: list[int] | None = None  # of each user, if some have several
        row_of = dict(zip(ids, range(len(ids)), strict=True))
        if len(row_of) < len(ids):
            self._first_rows = self._without_repeats(ids, may_repeat)
            ids = [ids[row] for row in self._first_rows]
            row_of = dict(zip(ids, range(len(ids)), strict=True))
        self.ids = IdColumn(ids, row_of)

    def directory(self, memberships: Memberships, *, needs_roles: bool) -> Directory:
        policy, source, table = self.policy, self.source, self.table
        missing = self._missing_columns(needs_roles)
        refuse_a_scope_beside_roles(policy, source)
        needed = [each.name for each in (LATITUDE, *self.attributes) if each in policy.attributes_read]
        for name in [ROLE.name, *needed] if len(policy.hierarchy.names) else needed:
            if name in missing:
                raise missing[name]
        roles, undeclared, holdings = role_columns(policy, self._roles(memberships))
        if not policy.scopes:
            missing |= _not_split(undeclared)
        lat, lon = read_positions(source, policy.sites)
        barred = np.array([policy.hierarchy.clash(held) is not None for held in roles.distinct], np.int32)
        columns: dict[str, Column] = {
            USER_ID.name: self.ids,
            ROLE.name: roles,
            UNDECLARED.name: undeclared,
            HOLDINGS.name: holdings,
            BARRED: CodedColumn(barred.take(roles.codes), [False, True]),
            AVAILABLE.name: CodedColumn.of(self._once_each(self._availability())),
            LATITUDE.name: NumberColumn(self._once_each(lat)),
            LONGITUDE.name: NumberColumn(self._once_each(lon)),
        }
        for each in policy.layouts["users"].pace:
            columns[each.attribute.name] = NumberColumn(self._once_each(self._pace(each)))
        for attribute in self.attributes:
            column = source.attributes.get(attribute.name)
            values: list[Any] = self._once_each(
                read_attribute(table, column, attribute) if column else [None] * len(table)
            )
            if attribute.kind is Kind.SET:
                values = [value or () for value in values]
            columns[attribute.name] = NumberColumn(values) if attribute.kind in ORDERED else CodedColumn.of(values)
        return Directory(columns, bitsets.from_mask(np.ones(len(self.ids.ids), bool)), missing)

    def doubts(self) -> Iterator[Diagnostic]:
        source = self.source
        yield from doubts.odd_ids(source, self._written_ids)
        yield from doubts.nearly_spelt(source)
        yield from doubts.never_given(source, self.attributes, self.policy.attributes_read)
        if not source.fields.keys() & {"position", "lat"}:
            for found in find_positions(source.unread_leaves(ROWS_SEARCHED), self.policy.sites)[:1]:
                headers = listing([code(column.header) for column in found.columns.values()])
                help = "if they are where people are, " + source.mender.adding(found.lines)
                yield Diagnostic(f"the positions in {headers} are not read", self.table.name, help)

    def _once_each(self, cells: Any) -> Any:
        return cells if self._first_rows is None else [cells[row] for row in self._first_rows]

    def _without_repeats(self, ids: list[str], may_repeat: bool) -> list[int]:
        """The first row of each user. The others may differ from it in nothing but their roles."""
        table, compared = self.table, self._apart_from_roles()
        later_rows = set()
        for row, first in repeats(ids):
            later_rows.add(row)
            differing = {code(c.header): None for c in compared if _plain(c.cells[row]) != _plain(c.cells[first])}
            if differing or not may_repeat:
                help = f"it is also in {table.unit} {table.numbers[first]}"
                if may_repeat:
                    help += (
                        f", with another {listing(list(differing), most=3)}; one person's rows may differ only in roles"
                    )
                raise DataError(f"duplicate id {code(ids[row])}", table.place(row), help)
        return [row for row in range(len(ids)) if row not in later_rows]

    def _apart_from_roles(self) -> list[tables.Column]:
        source = self.source
        others = apart_from(self.table.leaf_columns(), [source.fields["id"], source.column("roles")])
        return [*others, *source.attributes.values()]

    def _roles(self, memberships: Memberships) -> CodedColumn:
        written = written_roles(self.policy, self.source, "roles")
        if self._first_rows is None and not memberships:
            return written
        own: dict[str, list[Holding]] = {}
        for user, holdings in zip(self._written_ids, written.as_list, strict=True):
            if holdings:
                own.setdefault(user, []).extend(holdings)
        return CodedColumn.of(memberships.get(user, ()) + tuple(own.get(user, ())) for user in self.ids.ids)

    def _pace(self, field: PaceField) -> list[float | None]:
        read = read_durations if field.attribute is TURNOUT else read_numbers
        column = self.source.column(field.name)
        values = read(self.table, column, field.read)
        if self._seems_to_be_in_another_unit(field) and not all(is_blank(c) or has_a_unit(c) for c in column.cells):
            message = f"{code(column.header)} seems to be in another unit than its bare numbers are read in"
            self.table.warnings.append(Diagnostic(message, self.table.name, field.help))
        return values

    def _seems_to_be_in_another_unit(self, field: PaceField) -> bool:
        line = self.source.layout.line(field.name)
        if line.map is not None or not line.columns:
            return False
        path = line.columns[0]
        units = {each.unit for each in self.attributes if each.unit and each.sources[0] == path}
        return bool(units - {60}) or re.search(field.other_units, path) is not None

    def _availability(self) -> list[Any]:
        column = self.source.column("available")
        try:
            return self.table.read(column, read_bool)
        except DataError as error:
            if "is not yes or no" not in error.message:
                raise
            line = f'available from {quoted(column.header)} {{ "VALUE" = yes }}'
            raise DataError(error.message, error.place, f"{error.help}; or translate the values: `{line}`") from None

    def _missing_columns(self, needs_roles: bool) -> dict[str, DataError]:
        """By the directory's name for each, the error for asking about it."""
        source, missing = self.source, {}
        if not self.table.has_header:
            return {}
        if needs_roles and "roles" not in source.fields:
            error = source.mender.no_field("roles", "the policy has roles, so it needs one", source.unread)
            missing[ROLE.name] = missing[HOLDINGS.name] = error
        if not source.fields.keys() & {"position", "lat"}:
            missing[LATITUDE.name] = no_position(source, "a condition asks where people are", self.policy.sites)
        for attribute in self.attributes:
            if attribute.name not in source.attributes:
                missing[attribute.name] = source.mender.no_attribute(attribute, source.unread)
        return missing


def _not_split(undeclared: CodedColumn) -> dict[str, DataError]:
    """A question about a scope would pass over these roles."""
    for text in (text for cell in undeclared.distinct for text in cell if "@" in text):
        help = "an `@` is split only in a policy that itself has a term with `in`; name this condition there"
        return {HOLDINGS.name: DataError(f"{code(text)} is not read as a role in a scope", "users", help)}
    return {}


def _plain(cell: object) -> object:
    return None if is_blank(cell) else clean(cell) if isinstance(cell, str) else cell
