"""Which columns tell one person from another."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from uphi_grammar.errors import DataError, code, counted, listing
from uphi_policy.directory.scopes import could_be_a_scope
from uphi_policy.importers.starter.attributes import is_private
from uphi_policy.importers.starter.draft import doubts
from uphi_policy.inputs import headers
from uphi_policy.inputs.lines import WHOLE_NUMBER_AS_DECIMAL, as_digits
from uphi_policy.inputs.table import Column, Table, apart_from, repeats
from uphi_policy.values.reading import is_blank, read_text
from uphi_policy.values.units import BadValue

_NAME, _UNIT = 4, 5  # ranks of `headers.rank("id", ...)`; those before them are made to be ids
_FEW, _HALF = 0.02, 0.5  # of the rows, that may lack an id
_FIRST_NAME = "(first|given|fore|legalfirst)name|first|fname|vorname|prenom|voornaam"
_LAST_NAME = "(last|family|sur|legallast)name|last|lname|nachname|name|sn|nom|apellidos?|achternaam"
_SOMETHING_ELSE = (
    ".*(dep(artmen)?t|division|manager|supervisor|boss|reportsto|parent|org|company|tenant|team|group|role|job|position"
    "|cost|office|zip|post|phone|mobile|fax|salary|pay|date|time|address|street|city|country|status|grade).*"
)
_ANY_ID = (
    "(object|global|row|record|unique)?(id|guid|uuid|key|no|number)|fid|dn|distinguishedname|.*(id|name|no|number|code)"
)
_ABOUT_A_MEMBERSHIP = (
    "id|.*(role|group|permission|grant|assign|creat|updat|modif|expir|valid|since|approv|comment|note|reason).*"
    "|.*(date|time|timestamp|(ed|s)(at|by|on))"
)


@dataclass(frozen=True)
class Identity:
    columns: tuple[Column, ...]
    doubt: str | None = None
    numbered: bool = False
    is_a_link_table: bool = False  # with columns about each membership, so that it cannot be a staff list

    @cached_property
    def ids(self) -> list[str | None]:
        """Empty for a blank, and `None` for what is not text."""
        rows = zip(*(map(_text, column.singly().cells) for column in self.columns), strict=True)
        return [None if None in parts else " ".join(filter(None, parts)) for parts in rows]

    @cached_property
    def needs_digits(self) -> bool:
        """Not where some are fractions, or where two ids would become one."""
        names = set(filter(None, self.ids))
        if len(self.columns) > 1 or not any(map(WHOLE_NUMBER_AS_DECIMAL.fullmatch, names)):
            return False
        whole = set(map(as_digits, names))
        return len(whole) == len(names) and not any(re.fullmatch(r"[0-9]+[.,][0-9]+", name) for name in whole)

    def __str__(self) -> str:
        return listing(
            [code(column.header) if column.header else "the column with no header" for column in self.columns]
        )


def _text(cell: Any) -> str | None:
    try:
        return "" if is_blank(cell) else read_text(cell)
    except BadValue:
        return None


class Identities:
    def __init__(self, table: Table, columns: list[Column], roles: list[Column]) -> None:
        self._table, self._roles, self._leaves = table, roles, table.leaf_columns()
        self._columns = [column for column in columns if column not in roles and not is_private(column)]

    def told(self, column: Column) -> Identity:
        return self._as_link(Identity((column,))) or Identity((column,))

    def guess(self, preferred: str | None) -> Identity:
        if not self._table.columns:
            return Identity((Column("id", []),))
        by_rank = self._by_rank(preferred)
        for column in self._columns:
            if headers.rank("user", column.header) in (0, 1, 2) and (link := self._as_link(Identity((column,)))):
                return link
        if self._numbers_its_memberships(by_rank):
            by_rank = by_rank[1:]
        passed_over = None
        for rank, identity in by_rank:
            fault = self._fault(identity, most_blank=_FEW if rank < _NAME else 0)
            if not fault:
                return replace(identity, doubt=doubts(passed_over, self._doubt(rank, identity)))
            if rank < _NAME and any(identity.ids) and not passed_over:
                passed_over = f"{identity} {fault}"
        return self._imperfect(by_rank)

    def _numbers_its_memberships(self, by_rank: list[tuple[float, Identity]]) -> bool:
        """In `id, user_id, role`, the `id` is the row's."""
        if [rank for rank, _ in by_rank[:2]] != [0, 1] or not self._roles:
            return False
        others = [column for column in self._columns if column not in by_rank[1][1].columns]
        return all(headers.says(_ABOUT_A_MEMBERSHIP, column.header) for column in others)

    def _by_rank(self, preferred: str | None) -> list[tuple[float, Identity]]:
        ranked: list[tuple[float, Identity]] = []
        first, last = (next((c for c in self._columns if _says(each, c)), None) for each in (_FIRST_NAME, _LAST_NAME))
        if first and last:
            ranked.append((_NAME + 0.5, Identity((first, last))))
        for column in self._columns:
            rank: float | None = -1 if column.header == preferred else headers.rank("id", column.header)
            if first and column is last:
                rank = _NAME + 0.7
            elif rank is None and not headers.says(_SOMETHING_ELSE, column.header):
                rank = self._rank_of_a_stranger(column)
            if rank is not None:
                ranked.append((rank, Identity((column,))))
        return sorted(ranked, key=lambda each: each[0])

    def _rank_of_a_stranger(self, column: Column) -> int | None:
        """For a header that is no usual one for an id."""
        is_first = column is self._columns[0]
        cells = column.singly().cells[:20]
        if is_first and any(isinstance(cell, str) and any(map(str.isalpha, cell)) for cell in cells):
            return _UNIT + 1
        if headers.says(_ANY_ID, column.header):
            return _UNIT + 2
        return _UNIT + 3 if is_first else None

    def _doubt(self, rank: float, identity: Identity) -> str | None:
        if rank > _UNIT:
            return f"{identity} is unique here, but nothing says that it is a person's id"
        if rank >= _NAME and len(set(identity.ids)) < len(identity.ids):
            return "rows with one name are taken for one person, with all their roles"
        return "a name is unique only until a namesake joins" if _NAME <= rank < _UNIT else None

    def _fault(self, identity: Identity, *, most_blank: float = 0.0) -> str | None:
        if None in identity.ids:
            return "is not always text"
        if (blanks := identity.ids.count("")) and blanks > most_blank * len(identity.ids):
            return f"is blank in {counted(blanks, self._table.unit, 'entries' if self._table.unit == 'entry' else '')}"
        for row, differing in self._repeats(identity):
            is_a_title = any(headers.says(headers.JOB_TITLE, column.header) for column in self._roles)
            is_a_name = all(_says(f"{headers.FULL_NAME}|{_FIRST_NAME}|{_LAST_NAME}", each) for each in identity.columns)
            if differing or (is_a_name and is_a_title) or not self._is_made_to_be_an_id(identity, is_a_name):
                return f"repeats {code(identity.ids[row])} in {self._table.unit} {self._table.numbers[row]}"
        return None

    def _is_made_to_be_an_id(self, identity: Identity, is_a_name: bool) -> bool:
        return is_a_name or headers.rank("id", identity.columns[0].header) is not None or len(self._columns) == 1

    def _repeats(self, identity: Identity) -> Iterator[tuple[int, list[Column]]]:
        """Each row whose id came before, with the columns in which it differs, its roles aside."""
        compared = apart_from(self._leaves, [*identity.columns, *self._roles])
        read = as_digits if identity.needs_digits else str
        ids = [read(name or "") for name in identity.ids]
        for row, first in repeats(ids):
            if ids[row]:
                yield row, [column for column in compared if column.cells[row] != column.cells[first]]

    def _as_link(self, identity: Identity) -> Identity | None:
        if not self._roles or headers.says(headers.JOB_TITLE, self._roles[0].header) or not all(identity.ids):
            return None
        differing = {column.header for _, columns in self._repeats(identity) for column in columns}
        is_about_memberships = [headers.says(_ABOUT_A_MEMBERSHIP, each) or could_be_a_scope(each) for each in differing]
        if not differing or not all(is_about_memberships):
            return None
        doubt = f"rows with one {identity} are taken for one person, and the other columns are not read"
        return replace(identity, doubt=doubt, is_a_link_table=True)

    def _imperfect(self, by_rank: list[tuple[float, Identity]]) -> Identity:
        for rank, identity in by_rank:
            if rank <= _UNIT and not self._fault(identity, most_blank=_HALF):
                return identity
        keys = [each for rank, each in by_rank if rank < _NAME and all(each.ids)]
        names = [each for rank, each in by_rank if _NAME <= rank <= _UNIT and None not in each.ids and any(each.ids)]
        if keys and names and not self._fault(both := Identity((*keys[0].columns, *names[0].columns))):
            return replace(both, doubt=f"{keys[0]} {self._fault(keys[0])}, for somebody else, so the name is added")
        if names and not keys:
            doubt = (
                f"{names[0]} {self._fault(names[0], most_blank=_HALF)}, so namesakes are numbered, in the file's order"
            )
            return replace(names[0], numbered=True, doubt=doubt)
        faults = [f"{identity} {self._fault(identity)}" for _, identity in by_rank[:3]]
        known = f"it has {self._table.headers_in_words}"
        help = f"{'; '.join(faults) or known}. Mend the file, or name the column with `--id COLUMN`"
        raise DataError(f"no {self._table.column_noun} tells one person from another", self._table.name, help)


def _says(pattern: str, column: Column) -> bool:
    return headers.says(pattern, headers.own_part(column.header))
