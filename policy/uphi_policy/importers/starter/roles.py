"""Which columns hold roles, and the roles to declare."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from uphi_grammar import printer
from uphi_grammar.errors import DataError, code, listing
from uphi_policy.importers.starter.draft import checks
from uphi_policy.inputs import headers
from uphi_policy.inputs.ldap import GROUPS
from uphi_policy.inputs.lines import LineReader
from uphi_policy.inputs.positions import find_positions
from uphi_policy.inputs.table import Column, Table
from uphi_policy.model.layout import FIELDS, Line
from uphi_policy.model.roles import reach
from uphi_policy.values.names import squeeze
from uphi_policy.values.reading import read_set

_SALUTATION = re.compile(r"(mr|mrs|ms|miss|mx|dr|prof|sir|herr|frau|mme|m|sra?)\.?", re.IGNORECASE)
_DISTINGUISHED_NAME = re.compile(r"cn=[^,]+,\s*\w+=", re.IGNORECASE)


@dataclass(frozen=True)
class Roles:
    columns: list[Column]
    whole: bool
    held: Counter[str]
    doubt: str | None = None


def roles_in(table: Table, columns: list[Column]) -> Roles:
    texts = [cell for column in columns for cell in column.cells if isinstance(cell, str)]
    is_a_title = any(headers.says(headers.JOB_TITLE, headers.own_part(column.header)) for column in columns)
    whole = is_a_title or any(map(_DISTINGUISHED_NAME.match, texts[:100]))
    reader = LineReader("roles", Line(whole=whole))
    cells = (table.read(column, lambda cell: read_set(reader(cell))) for column in columns)
    return Roles(columns, whole, Counter(role for column in cells for cell in column for role in cell or ()))


def guess_roles(table: Table, columns: list[Column]) -> Roles | None:
    usual = [column for column in columns if headers.header_key(column.header) in FIELDS["users"]["roles"]]
    if len(usual) > 1:  # `roles` in some rows and `role` in others
        return roles_in(table, usual)
    ranks = {column: rank for column in columns if (rank := headers.rank("roles", column.header)) is not None}
    candidates = []
    for column in sorted(ranks, key=lambda each: (ranks[each], not each.header.endswith(".value"))):
        with suppress(DataError):  # numbers with fractions, say
            if _could_be_roles(roles := roles_in(table, [column]), ranks[column]):
                candidates.append(roles)
    if not candidates:
        return None
    best, *others = candidates
    groups = next((each for each in others if each.columns[0].header == GROUPS and each.columns[0].in_lists), None)
    if best.columns[0].header == GROUPS and best.columns[0].in_lists:  # it takes `memberOf` in
        return best
    if groups and best.whole:  # a directory has both; but a title must not pass for a group of that name
        clash = {*map(squeeze, best.held)} & {*map(squeeze, groups.held)}
        return groups if clash else roles_in(table, [*best.columns, *groups.columns])
    first = best.columns[0]
    rivals = [c for each in others for c in each.columns if ranks[c] == ranks[first] and c.origins != first.origins]
    doubt = f"they could also be in {listing([code(each.header) for each in rivals], 'or', 3)}" if rivals else None
    return Roles(best.columns, best.whole, best.held, doubt)


def _could_be_roles(roles: Roles, rank: int) -> bool:
    if rank == 0:
        return bool(roles.held) or headers.says("roles?", roles.columns[0].header)
    has_several_names = any(re.search(r";\s*cn=", role, re.IGNORECASE) for role in roles.held)
    salutations = sum(count for role, count in roles.held.items() if _SALUTATION.fullmatch(role))
    is_numeric = rank < 3 and not any(re.search(r"[^\W\d]", role) for role in roles.held)
    is_something_else = has_several_names or is_numeric or 2 * salutations > roles.held.total()
    return bool(roles.held) and not is_something_else and not find_positions(roles.columns, {})


def one_spelling_each(counts: Counter[str]) -> dict[str, str]:
    """For each text, the commonest of its spellings, and with no line break: a name in a policy cannot hold one."""

    commonest = {squeeze(text): " ".join(text.split()) for text, _ in counts.most_common()[::-1]}
    return {text: commonest[squeeze(text)] for text in counts}


def declarations(held: Counter[str], juniors: Mapping[str, Sequence[str]]) -> list[str]:
    known = held + Counter(role for senior, below in juniors.items() for role in (senior, *below))
    spelling = one_spelling_each(known)
    below: dict[str, set[str]] = {role: set() for role in sorted(spelling.values())}
    lines = []
    for senior, junior in ((spelling[s], spelling[j]) for s, each in juniors.items() for j in each):
        if senior in reach([junior], below):
            lines += checks(f"{code(senior)} also includes {code(junior)}, which is left out, since it forms a cycle")
        else:
            below[senior].add(junior)
    for role, roles in below.items():
        lines.append(
            f"role {printer.name(role)}" + (f" >= {', '.join(map(printer.name, sorted(roles)))}" if roles else "")
        )
    return lines
