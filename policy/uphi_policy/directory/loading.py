"""From a table to a directory of users, or a catalogue of resources."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any, cast

import numpy as np

from uphi_grammar.errors import DataError, Diagnostic, code, counted, did_you_mean
from uphi_policy.directory import bitsets
from uphi_policy.directory.columns import CodedColumn, Column, IdColumn, NumberColumn
from uphi_policy.directory.directory import BARRED, UNDECLARED, Directory
from uphi_policy.inputs import table as tables
from uphi_policy.inputs.table import Table, header_key
from uphi_policy.model.policy import Policy
from uphi_policy.values import geo
from uphi_policy.values.reading import read_bool, read_set, read_text
from uphi_policy.values.schema import (
    AVAILABLE,
    LATITUDE,
    LONGITUDE,
    ORDERED,
    ROLE,
    USER_ID,
    Attribute,
    Kind,
    Scope,
    Value,
)

POSITION_HEADERS = {LATITUDE.name: ("lat", "latitude"), LONGITUDE.name: ("lon", "lng", "long", "longitude")}
USER_HEADERS = {
    USER_ID.name: ("id",),
    ROLE.name: ("roles", "role", "role(s)"),
    AVAILABLE.name: ("available",),
    **POSITION_HEADERS,
}
Catalogue = dict[
    str, tuple[str, str, dict[str, Value]]
]  # by `type:id`: type, id, and the attributes that are not blank

_MOST_WARNINGS = 20


def headers_of(attributes: Iterable[Attribute], table: Table) -> dict[str, Sequence[str]]:
    """An attribute with a `from` goes by its own name only where that column is not there, as in `with_user`."""
    present = {header_key(column.header).replace(" ", "") for column in table.columns}
    return {
        a.name: (a.column,) if a.column and header_key(a.column).replace(" ", "") in present else (a.name, a.path)
        for a in attributes
    }


def _user_headers(policy: Policy, table: Table) -> dict[str, Sequence[str]]:
    headers = headers_of(policy.attributes_of(Scope.USER), table) | USER_HEADERS
    if "long" in headers or not table.select({"lat": headers[LATITUDE.name]}):  # then it is no longitude
        headers[LONGITUDE.name] = [spelling for spelling in headers[LONGITUDE.name] if spelling != "long"]
    return headers


def load_directory(policy: Policy, table: Table) -> Directory:
    """Warnings are added to the table's."""
    attributes = policy.attributes_of(Scope.USER)
    found = table.select(_user_headers(policy, table))
    ids = read_ids(table, table.require(found, "id"))
    missing = _missing_columns(table, found, attributes)
    for attribute in [ROLE] * bool(len(policy.hierarchy.names)) + [LATITUDE, *attributes]:
        if attribute.name in missing and (attribute == ROLE or attribute in policy.attributes_read):
            raise missing[attribute.name]
    blanks = [None] * len(table)
    roles, undeclared = _read_roles(policy, table, found.get(ROLE.name, tables.Column("roles", blanks)))
    lat, lon = read_positions(table, found)
    barred = np.array([policy.hierarchy.clash(held) is not None for held in roles.distinct], np.int32)
    columns: dict[str, Column] = {
        USER_ID.name: ids,
        ROLE.name: roles,
        UNDECLARED: undeclared,
        BARRED: CodedColumn(barred.take(roles.codes), [False, True]),
        AVAILABLE.name: CodedColumn.of(table.read(c, read_bool) if (c := found.get(AVAILABLE.name)) else blanks),
        LATITUDE.name: NumberColumn(lat),
        LONGITUDE.name: NumberColumn(lon),
    }
    for attribute in attributes:
        values: list[Any] = (
            table.read_attribute(found[attribute.name], attribute) if attribute.name in found else blanks
        )
        if attribute.kind is Kind.SET:
            values = [value or () for value in values]
        columns[attribute.name] = NumberColumn(values) if attribute.kind in ORDERED else CodedColumn.of(values)
    return Directory(columns, bitsets.from_mask(np.ones(len(table), bool)), missing)


def given_columns(policy: Policy, table: Table) -> list[str]:
    """The columns of the directory that a change has a say in. A key that is none of them would change nothing."""
    headers = _user_headers(policy, table)
    names = list(found := table.select(headers))
    for header in {column.header for column in table.columns} - {column.header for column in found.values()}:
        raise DataError(
            f"unknown key {code(header)}", table.name, did_you_mean(header, (s[0] for s in headers.values()))
        )
    return (
        names
        + [BARRED, UNDECLARED] * (ROLE.name in names)
        + [*POSITION_HEADERS] * bool(POSITION_HEADERS.keys() & names)
    )


def _missing_columns(table: Table, found: Mapping[str, object], attributes: list[Attribute]) -> dict[str, DataError]:
    if not table.has_header:
        return {}
    errors = {
        ROLE.name: table.missing("roles", "the policy has roles, so the column must be there, even if it is empty"),
        LATITUDE.name: table.missing("lat", "a condition asks where people are, so `lat` and `lon` must be there"),
    }
    for attribute in attributes:
        why = f'a condition reads {code(attribute)}, so add the column, or name it with `from "Header"`'
        errors[attribute.name] = table.missing(attribute.column or attribute.name, why)
    return {name: error for name, error in errors.items() if name not in found}


def load_catalogue(policy: Policy, table: Table) -> Catalogue:
    attributes = policy.attributes_of(Scope.RESOURCE)
    found = table.select(headers_of(attributes, table) | {"type": ("type",), "id": ("id",)})
    types, ids = (table.read(table.require(found, name), read_text, required=True) for name in ("type", "id"))
    # A catalogue need not have every attribute: requests bring the rest, and one that nobody gives is unknown.
    # Not so an optional one, whose absence is false and could switch a forbid off.
    missing = _missing_columns(table, found, attributes)
    for attribute in attributes:
        if attribute.name in missing and attribute.optional and attribute in policy.attributes_read:
            raise missing[attribute.name]
    columns = {a.name: table.read_attribute(found[a.name], a) for a in attributes if a.name in found}
    catalogue: Catalogue = {}
    for row, (kind, name) in enumerate(zip(cast(list[str], types), cast(list[str], ids), strict=True)):
        if ":" in kind:
            raise DataError(f"the type {code(kind)} cannot hold `:`", table.place(row))
        if (key := f"{kind}:{name}") in catalogue:
            raise DataError(f"duplicate resource {code(key)}", table.place(row))
        catalogue[key] = (
            kind,
            name,
            {key: value for key, values in columns.items() if (value := values[row]) is not None},
        )
    return catalogue


def read_ids(table: Table, column: tables.Column) -> IdColumn:
    ids = cast(list[str], table.read(column, read_text, required=True))
    row_of = dict(zip(ids, range(len(ids)), strict=True))
    if len(row_of) < len(ids):
        first: dict[str, int] = {}
        row = next(row for row, name in enumerate(ids) if first.setdefault(name, row) != row)
        help = f"it is also in {table.unit} {table.numbers[first[ids[row]]]}"
        raise DataError(f"duplicate id {code(ids[row])}", table.place(row), help)
    return IdColumn(ids, row_of)


def read_positions(table: Table, found: Mapping[str, tables.Column]) -> tuple[geo.Floats, geo.Floats]:
    lat, lon = (
        table.read_degrees(found[name], read, most) if name in found else np.full(len(table), np.nan)
        for name, read, most in ((LATITUDE.name, geo.read_latitude, 90), (LONGITUDE.name, geo.read_longitude, 180))
    )
    if len(halves := np.flatnonzero(np.isnan(lat) != np.isnan(lon))):
        raise DataError("a position needs both `lat` and `lon`", table.place(int(halves[0])))
    return lat, lon


def _read_roles(policy: Policy, table: Table, column: tables.Column) -> tuple[CodedColumn, CodedColumn]:
    """The declared roles of each user, and the undeclared ones."""
    names = policy.hierarchy.names
    is_misspelt = cache(lambda text: names.find(text) is None and policy.role_guard.lookalike(text))

    def read(cell: object) -> tuple[str, ...]:
        # A declared role may itself hold a separator.
        written = (cell,) if isinstance(cell, str) and names.find(cell) else read_set(cell)
        for text in filter(is_misspelt, written):
            raise policy.role_guard.refusal(text)
        return written

    as_written = CodedColumn.of(table.read(column, read))
    cells = [cell or () for cell in as_written.distinct]
    held = [tuple(sorted(set(filter(None, map(names.find, cell))))) for cell in cells]
    undeclared = CodedColumn(as_written.codes, [tuple(t for t in cell if names.find(t) is None) for cell in cells])
    _warn_of_undeclared(policy, table, undeclared)
    return CodedColumn(as_written.codes, held), undeclared


def _warn_of_undeclared(policy: Policy, table: Table, undeclared: CodedColumn) -> None:
    texts = list(undeclared.codes_holding)
    for text in texts[:_MOST_WARNINGS]:
        rows = bitsets.rows(undeclared.any_of(frozenset([text])))
        others = f", here and {counted(len(rows) - 1, 'more time')}" if len(rows) > 1 else ""
        help = did_you_mean(text, policy.hierarchy.names) or "declare it with `role`"
        table.warnings.append(
            Diagnostic(f"undeclared role {code(text)} is ignored{others}", table.place(rows[0]), help)
        )
    if len(texts) > _MOST_WARNINGS:
        more = counted(len(texts) - _MOST_WARNINGS, "more undeclared role")
        table.warnings.append(Diagnostic(f"{more} ignored", table.name))
