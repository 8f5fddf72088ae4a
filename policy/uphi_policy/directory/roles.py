"""Who holds which roles, from a staff list and from a table of memberships."""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cache

from uphi_grammar.errors import DataError, Diagnostic, code, counted, did_you_mean, did_you_mean_id
from uphi_policy.directory import bitsets
from uphi_policy.directory.columns import CodedColumn
from uphi_policy.directory.holdings import HoldingsColumn, WithoutScopes
from uphi_policy.directory.scopes import row_scopes
from uphi_policy.inputs.doubts import odd_ids
from uphi_policy.inputs.headers import words
from uphi_policy.inputs.lines import as_digits
from uphi_policy.inputs.sources import Source
from uphi_policy.inputs.table import SAMPLE
from uphi_policy.model.holdings import Holding, by_scope, spelt
from uphi_policy.model.policy import Policy
from uphi_policy.values.reading import COLLECTIONS, read_set

Memberships = Mapping[str, tuple[Holding, ...]]  # by user, as they are written

_MOST_WARNINGS = 20
_ENDING = re.compile("(in)?active|enabled|disabled|revoked|deleted|removed|expir.*|status|until|ends?|enddate")


def written_roles(policy: Policy, source: Source, field: str) -> CodedColumn:
    """Each row's holdings, declared or not. Warnings are added to the table's."""
    names, notation = policy.hierarchy.names, policy.role_notation
    is_misspelt = cache(lambda text: names.find(text) is None and policy.role_guard.lookalike(text))

    def holding(member: object) -> Holding:
        role, scope = notation.read(member)
        if is_misspelt(role):
            raise policy.role_guard.refusal(role)
        return role, scope

    of_text = cache(holding)

    def read(cell: object) -> tuple[Holding, ...]:
        if isinstance(cell, str) and names.find(cell):  # a declared role may itself hold a separator
            return (of_text(cell),)
        members = [cell] if isinstance(cell, Mapping) else cell
        if not isinstance(members, COLLECTIONS):
            return tuple(map(of_text, read_set(cell)))
        texts = read_set([member for member in members if not isinstance(member, Mapping)])
        return *map(of_text, texts), *(holding(member) for member in members if isinstance(member, Mapping))

    as_written = CodedColumn.of(source.table.read(source.column(field), read))
    roles = CodedColumn(as_written.codes, [cell or () for cell in as_written.distinct])
    _warn_of_undeclared(policy, source, roles)
    return roles


def role_columns(policy: Policy, written: CodedColumn) -> tuple[CodedColumn, CodedColumn, HoldingsColumn]:
    """The declared roles with no scope, the undeclared ones, and all the declared ones by scope."""
    find = cache(policy.hierarchy.names.find)

    undeclared = [tuple([spelt(*each) for each in cell if find(each[0]) is None]) for cell in written.distinct]
    if not any(scope for cell in written.distinct for _, scope in cell):
        held = [tuple(sorted(filter(None, {find(text) for text, _ in cell}))) for cell in written.distinct]
        roles = CodedColumn(written.codes, held)
        return roles, CodedColumn(written.codes, undeclared), WithoutScopes(roles)

    def recoded(values: Iterable[tuple[str, ...]]) -> CodedColumn:
        """Users who differ only in their scopes share a code."""
        column = CodedColumn.of(values)
        return CodedColumn(column.codes.take(written.codes), column.distinct)

    holdings = [by_scope((find(text), scope) for text, scope in cell) for cell in written.distinct]
    return recoded(each[None] for each in holdings), recoded(undeclared), HoldingsColumn(written.codes, holdings)


def load_memberships(policy: Policy, source: Source, known: Mapping[str, int] | None) -> Memberships:
    """`known` are the users of the staff list, if there is one."""
    table, users = source.table, source.ids()
    source.require("role")
    unread = [column.header for column in source.unread_leaves(SAMPLE)]
    scopes = row_scopes(policy, source)
    if policy.layouts["users"].line("id").digits:
        users = list(map(as_digits, users))
    table.warnings += [*odd_ids(source, users), *_unread_endings(source, unread)]
    by_user: dict[str, list[Holding]] = {}
    rows = zip(users, written_roles(policy, source, "role").as_list, scopes, strict=True)
    for row, (user, holdings, scope) in enumerate(rows):
        if known is not None and user not in known:
            near = did_you_mean_id(user, known)
            place = table.place(row, source.fields["user"])
            raise DataError(f"unknown user {code(user)}", place, near or "add them to the users, or remove this row")
        gathered = by_user.setdefault(user, [])
        for holding in holdings:
            if scope and holding[1] not in (None, scope):
                message = f"{code(spelt(*holding))} has a scope of its own, and the row has {code(scope)}"
                raise DataError(message, table.place(row), "give it in one place")
            gathered.append((holding[0], scope) if scope else holding)
    return {user: tuple(holdings) for user, holdings in by_user.items()}


def _unread_endings(source: Source, unread: list[str]) -> Iterator[Diagnostic]:
    for header in unread:
        if any(map(_ENDING.fullmatch, words(header))):
            message = f"{code(header)} is not read, so every membership counts"
            yield Diagnostic(message, source.table.name, "export only those that hold, and leave this column out")


def _warn_of_undeclared(policy: Policy, source: Source, written: CodedColumn) -> None:
    table = source.table
    every_role = dict.fromkeys(text for cell in written.distinct for text, _ in cell)
    texts = [text for text in every_role if policy.hierarchy.names.find(text) is None]
    for text in texts[:_MOST_WARNINGS]:
        rows = bitsets.rows(written.any_of(frozenset(each for each in written.codes_holding if each[0] == text)))
        others = f", here and {counted(len(rows) - 1, 'more time')}" if len(rows) > 1 else ""
        help = did_you_mean(text, policy.hierarchy.names) or "declare it with `role`"
        table.warnings.append(
            Diagnostic(f"undeclared role {code(text)} is ignored{others}", table.place(rows[0]), help)
        )
    if len(texts) > _MOST_WARNINGS:
        more = counted(len(texts) - _MOST_WARNINGS, "more undeclared role")
        table.warnings.append(Diagnostic(f"{more} ignored", table.name))
