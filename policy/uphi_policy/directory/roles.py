"""Who holds which roles, from a staff list and from a table of memberships."""

import re
from collections.abc import Iterator, Mapping
from functools import cache

from uphi_grammar.errors import DataError, Diagnostic, code, counted, did_you_mean, did_you_mean_id
from uphi_policy.directory import bitsets
from uphi_policy.directory.columns import CodedColumn
from uphi_policy.inputs.doubts import odd_ids
from uphi_policy.inputs.headers import words
from uphi_policy.inputs.lines import as_digits
from uphi_policy.inputs.sources import Source
from uphi_policy.inputs.table import SAMPLE
from uphi_policy.model.policy import Policy
from uphi_policy.values.reading import read_set

Memberships = Mapping[str, tuple[str, ...]]  # by user: roles, as they are written

_MOST_WARNINGS = 20
_SCOPE = re.compile(
    "(scope|tenant|org|organi[sz]ation|project|workspace|company|domain|realm|account|customer|client|team|group|site"
    "|branch|facility|location|region|department|dept|unit|ward|hospital|school|store|system|app|application"
    "|subscription|ou|division|office|clinic|station|cluster|database|course|space|campus|agency|channel|board|context"
    "|environment|namespace|resource|folder|repo|repository)s?(id|name|code|key)?"
)
_ENDING = re.compile("(in)?active|enabled|disabled|revoked|deleted|removed|expir.*|status|until|ends?|enddate")


def written_roles(policy: Policy, source: Source, field: str) -> CodedColumn:
    """Each row's roles, declared or not. Warnings are added to the table's."""
    names = policy.hierarchy.names
    is_misspelt = cache(lambda text: names.find(text) is None and policy.role_guard.lookalike(text))

    def read(cell: object) -> tuple[str, ...]:
        # A declared role may itself hold a separator.
        written = (cell,) if isinstance(cell, str) and names.find(cell) else read_set(cell)
        for text in filter(is_misspelt, written):
            raise policy.role_guard.refusal(text)
        return written

    as_written = CodedColumn.of(source.table.read(source.column(field), read))
    roles = CodedColumn(as_written.codes, [cell or () for cell in as_written.distinct])
    _warn_of_undeclared(policy, source, roles)
    return roles


def declared_and_not(policy: Policy, written: CodedColumn) -> tuple[CodedColumn, CodedColumn]:
    find = cache(policy.hierarchy.names.find)
    held = [tuple(sorted(set(filter(None, map(find, cell))))) for cell in written.distinct]
    undeclared = [tuple(text for text in cell if find(text) is None) for cell in written.distinct]
    return CodedColumn(written.codes, held), CodedColumn(written.codes, undeclared)


def load_memberships(policy: Policy, source: Source, known: Mapping[str, int] | None) -> Memberships:
    """`known` are the users of the staff list, if there is one."""
    table, users = source.table, source.ids()
    source.require("role")
    unread = [column.header for column in source.unread_leaves(SAMPLE)]
    _refuse_scopes(source, unread)
    if policy.layouts["users"].line("id").digits:
        users = list(map(as_digits, users))
    table.warnings += [*odd_ids(source, users), *_unread_endings(source, unread)]
    by_user: dict[str, tuple[str, ...]] = {}
    for row, (user, roles) in enumerate(zip(users, written_roles(policy, source, "role").as_list, strict=True)):
        if known is not None and user not in known:
            near = did_you_mean_id(user, known)
            place = table.place(row, source.fields["user"])
            raise DataError(f"unknown user {code(user)}", place, near or "add them to the users, or remove this row")
        by_user[user] = by_user.get(user, ()) + roles
    return by_user


def could_be_a_scope(header: str) -> bool:
    return any(map(_SCOPE.fullmatch, words(header)))


def _refuse_scopes(source: Source, unread: list[str]) -> None:
    for header in () if source.layout.unscoped else unread:
        if could_be_a_scope(header):
            message = f"{code(header)} could say where a role holds, and without it each would hold everywhere"
            raise DataError(message, source.table.name, "if they do, " + source.mender.adding("unscoped"))


def _unread_endings(source: Source, unread: list[str]) -> Iterator[Diagnostic]:
    for header in unread:
        if any(map(_ENDING.fullmatch, words(header))):
            message = f"{code(header)} is not read, so every membership counts"
            yield Diagnostic(message, source.table.name, "export only those that hold, and leave this column out")


def _warn_of_undeclared(policy: Policy, source: Source, written: CodedColumn) -> None:
    table = source.table
    every_role = dict.fromkeys(text for cell in written.distinct for text in cell)
    texts = [text for text in every_role if policy.hierarchy.names.find(text) is None]
    for text in texts[:_MOST_WARNINGS]:
        rows = bitsets.rows(written.any_of(frozenset([text])))
        others = f", here and {counted(len(rows) - 1, 'more time')}" if len(rows) > 1 else ""
        help = did_you_mean(text, policy.hierarchy.names) or "declare it with `role`"
        table.warnings.append(
            Diagnostic(f"undeclared role {code(text)} is ignored{others}", table.place(rows[0]), help)
        )
    if len(texts) > _MOST_WARNINGS:
        more = counted(len(texts) - _MOST_WARNINGS, "more undeclared role")
        table.warnings.append(Diagnostic(f"{more} ignored", table.name))
