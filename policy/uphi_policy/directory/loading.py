"""From a table to a directory of users, or a catalogue of resources."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any, cast

import numpy as np

from uphi_grammar.errors import DataError, Diagnostic, closest, code, counted, did_you_mean
from uphi_policy import geo
from uphi_policy.directory import bitsets
from uphi_policy.directory.columns import CodedColumn, Column, IdColumn, NumberColumn
from uphi_policy.directory.directory import BARRED, Directory
from uphi_policy.inputs import table as tables
from uphi_policy.inputs.table import Table
from uphi_policy.model import Policy
from uphi_policy.names import squeeze
from uphi_policy.schema import AVAILABLE, LATITUDE, LONGITUDE, ORDERED, ROLE, USER_ID, Attribute, Kind, Scope, Value
from uphi_policy.units import BadValue
from uphi_policy.values import read_bool, read_set, read_text

POSITION_HEADERS = {LATITUDE.name: ("lat", "latitude"), LONGITUDE.name: ("lon", "lng", "long", "longitude")}
USER_HEADERS = {
    USER_ID.name: ("id",),
    ROLE.name: ("roles", "role", "role(s)"),
    AVAILABLE.name: ("available",),
    **POSITION_HEADERS,
}
Catalogue = dict[tuple[str, str], dict[str, Value]]  # by type and id; a blank attribute is absent

_MOST_WARNINGS = 20


def headers_of(attributes: Iterable[Attribute]) -> dict[str, Sequence[str]]:
    return {a.name: tuple(filter(None, (a.column or a.name, a.column and a.name, a.path))) for a in attributes}


def load_directory(policy: Policy, table: Table) -> Directory:
    """Warnings are added to the table's."""
    attributes = policy.attributes_of(Scope.USER)
    found = table.select(headers_of(attributes) | USER_HEADERS)
    ids = read_ids(table, table.require(found, "id"))
    missing = _missing_columns(table, found, attributes)
    for attribute in [ROLE] * bool(len(policy.hierarchy.names)) + [LATITUDE, *attributes]:
        if attribute.name in missing and (attribute == ROLE or attribute in policy.attributes_read):
            raise missing[attribute.name]
    blanks = [None] * len(table)
    roles = _read_roles(policy, table, found.get(ROLE.name, tables.Column("roles", blanks)))
    lat, lon = read_positions(table, found)
    barred = np.array([policy.hierarchy.clash(held) is not None for held in roles.distinct], np.int32)
    columns: dict[str, Column] = {
        USER_ID.name: ids,
        ROLE.name: roles,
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
    """The columns of the directory that the table has a say in."""
    names = list(table.select(headers_of(policy.attributes_of(Scope.USER)) | USER_HEADERS))
    return names + [BARRED] * (ROLE.name in names) + [*POSITION_HEADERS] * bool(POSITION_HEADERS.keys() & names)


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
    found = table.select(headers_of(attributes) | {"type": ("type",), "id": ("id",)})
    types, ids = (table.read(table.require(found, name), read_text, required=True) for name in ("type", "id"))
    # A catalogue need not have every attribute: requests bring the rest, and one that nobody gives is unknown.
    # Not so an optional one, whose absence is false and could switch a forbid off.
    missing = _missing_columns(table, found, attributes)
    for attribute in attributes:
        if attribute.name in missing and attribute.optional and attribute in policy.attributes_read:
            raise missing[attribute.name]
    columns = {a.name: table.read_attribute(found[a.name], a) for a in attributes if a.name in found}
    catalogue: Catalogue = {}
    for row, key in enumerate(zip(cast(list[str], types), cast(list[str], ids), strict=True)):
        if ":" in key[0]:
            raise DataError(f"the type {code(key[0])} cannot hold `:`", table.place(row))
        if key in catalogue:
            raise DataError(f"duplicate resource {code(':'.join(key))}", table.place(row))
        catalogue[key] = {name: value for name, values in columns.items() if (value := values[row]) is not None}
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


def misspelt_role(policy: Policy, text: str) -> str | None:
    """The role that an undeclared one looks like, if missing that role would let someone in."""
    guarded = {squeeze(role): role for role in sorted(policy.guarded_roles)}
    written = squeeze(text)
    swapped = (written[:i] + written[i + 1] + written[i] + written[i + 2 :] for i in range(min(len(written), 80) - 1))
    near = next((swap for swap in swapped if swap in guarded), None) or closest(written, guarded, 0.8)
    # Two roles in one cell, joined by something that is no separator: `Nurse/Suspended`.
    words = (squeeze(word) for word in "".join(c if c.isalnum() or c in "._" else " " for c in text).split())
    return guarded.get(near or next((word for word in words if word in guarded), ""))


def _read_roles(policy: Policy, table: Table, column: tables.Column) -> CodedColumn:
    names = policy.hierarchy.names
    undeclared: dict[tuple[str, ...], list[str]] = {}

    @cache
    def check_undeclared(text: str) -> None:
        if meant := misspelt_role(policy, text):
            message = f"undeclared role {code(text)} looks like {code(meant)}, which restricts its holders"
            raise BadValue(message, "correct it, or declare it if it is another role")

    def read(cell: object) -> tuple[str, ...]:
        # A declared role may itself hold a separator.
        written = (cell,) if isinstance(cell, str) and names.find(cell) else read_set(cell)
        if unknown := [text for text in written if names.find(text) is None]:
            for text in unknown:
                check_undeclared(text)
            undeclared[written] = unknown
        return written

    as_written = CodedColumn.of(table.read(column, read))
    held = [tuple(sorted(set(filter(None, map(names.find, cell or ()))))) for cell in as_written.distinct]
    _warn_of_undeclared(policy, table, as_written, dict.fromkeys(t for texts in undeclared.values() for t in texts))
    return CodedColumn(as_written.codes, held)


def _warn_of_undeclared(policy: Policy, table: Table, as_written: CodedColumn, undeclared: Mapping[str, None]) -> None:
    for text in list(undeclared)[:_MOST_WARNINGS]:
        rows = bitsets.rows(as_written.any_of(frozenset([text])))
        others = f" (and in {counted(len(rows) - 1, f'more {table.unit}', 'more')})" if len(rows) > 1 else ""
        help = did_you_mean(text, policy.hierarchy.names) or "declare it with `role`"
        table.warnings.append(
            Diagnostic(f"undeclared role {code(text)} is ignored{others}", table.place(rows[0]), help)
        )
    if len(undeclared) > _MOST_WARNINGS:
        more = counted(len(undeclared) - _MOST_WARNINGS, "more undeclared role")
        table.warnings.append(Diagnostic(f"{more} ignored", table.name))
