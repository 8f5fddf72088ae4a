"""A column that is read as text: text itself, a whole number or a UUID.

A check trims text, and an index does not. So a match is asked of the column as it is, which leaves out what has spaces
around it; and a mismatch of the trimmed text, which lets none of that in.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any
from uuid import UUID

from uphi.access.filters.settling import OneOfNames, value_test
from uphi.access.filters.sql.cells import EQUALS, Cell
from uphi.access.filters.sql.conditions import (
    Operand,
    Phrase,
    Spelling,
    Sql,
    all_of,
    any_of,
    everywhere,
    is_null,
    negated,
)
from uphi.access.filters.sql.listed import ListedCell
from uphi.access.filters.sql.models import IN_PYTHON, Column, Sort, Untranslatable
from uphi_policy.model.formulas import Matches, OneOf, Term
from uphi_policy.values.names import PADDING, Names, clean
from uphi_policy.values.schema import Kind

_EXACT = Spelling("{0} COLLATE BINARY", 'CAST({0} AS TEXT) COLLATE "C"')
_TRIMMED = Spelling(  # SQLite's functions stop at a NUL, so such text counts as unknown
    f"CASE instr({{0}}, char(0)) WHEN 0 THEN trim({{0}}, char({', '.join(str(ord(c)) for c in PADDING)})) END",
    "normalize(btrim({0}, E'" + "".join(f"\\u{ord(c):04x}" for c in PADDING) + "'))",
)
_DIGITS = everywhere("CAST({0} AS TEXT)")
_AMONG = Spelling("{0} IN (SELECT value FROM json_each({1}))", "{0} = ANY({1})")
_NOT_AMONG = Spelling("{0} NOT IN (SELECT value FROM json_each({1}))", "{0} <> ALL({1})")
_DIFFERS = everywhere("{0} <> {1}")
_IS_EMPTY, _IS_NOT_EMPTY = everywhere("{0} = ''"), everywhere("{0} <> ''")
_LIKE = Spelling("{0} GLOB {1}", "{0} LIKE {2}")  # SQLite's LIKE ignores case
_IS_ASCII = Spelling("{0} NOT GLOB '*[^ -~]*'", "{0} COLLATE \"C\" ~ '^[ -~]*$'")
_SQUEEZED = Spelling(
    "lower(replace(replace({0}, ' ', ''), '_', ''))", "lower(replace(replace({0}, ' ', ''), '_', '') COLLATE \"C\")"
)
_WHOLE_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,18}")
_CANNOT_BE_SENT = re.compile("[\0\ud800-\udfff]")


class TextCell(Cell):
    def is_blank(self) -> Sql:
        return any_of(super().is_blank(), self._is_text and Phrase(_IS_EMPTY, (self._trimmed,)))

    def compared(self, order: str, other: Cell, wanted: bool) -> Sql:
        if isinstance(other, ListedCell):
            return other.compared(order, self, wanted)
        if not isinstance(other, TextCell):
            raise self._not_comparable(other)
        if self.column.sort is other.column.sort and not self._is_text:
            sides: tuple[Operand, Operand] = self.ref, other.ref
        elif Sort.UUID in (self.column.sort, other.column.sort):
            raise self._not_comparable(other)
        else:
            sides = self._trimmed, other._trimmed
        return all_of(Phrase(EQUALS if wanted else _DIFFERS, sides), self.has_a_value(), other.has_a_value())

    @property
    def _is_text(self) -> bool:
        return self.column.sort is Sort.TEXT

    @property
    def _exact(self) -> Operand:
        if not self._is_text:
            return Phrase(_DIGITS, (self.ref,))
        return Phrase(_EXACT, (self.ref,)) if self.column.has_own_collation else self.ref

    @property
    def _trimmed(self) -> Operand:
        return Phrase(_TRIMMED, (self._exact,)) if self._is_text else self._exact

    def _has_a_value(self) -> Sql:
        if self.attribute.kind is Kind.CHOICE:
            return self._is_one_of(_spellings(self.attribute.choices, self.attribute.choices))
        return Phrase(_IS_NOT_EMPTY, (self._trimmed,)) if self._is_text else negated(is_null(self.ref))

    def _gives(self, term: Term, wanted: bool) -> Sql:
        if self.attribute.kind is Kind.CHOICE:
            test, choices = value_test(term), self.attribute.choices
            return self._is_one_of(_spellings(choices, [each for each in choices if test(each) is wanted]))
        match term:
            case OneOfNames():
                return self._names_one(term, wanted)
            case OneOf(_, values):
                texts = [*map(str, values)]
                return self._is_one_of(texts) if wanted else self._is_none_of(texts)
            case Matches(glob=str(glob)) if self.column.sort is not Sort.UUID:
                return self._is_like(glob, wanted)
            case Matches(glob=str()):
                raise Untranslatable(f"{self.column} holds UUIDs, which databases spell in different ways", IN_PYTHON)
        raise Untranslatable("a database's regular expressions are not RE2's", "use `LIKE` or `IN`")

    def _is_among(self, texts: frozenset[str]) -> Sql:
        if self._is_text:
            return self._test(self._trimmed, EQUALS, _AMONG, _sendable(texts), Sort.TEXT)
        return self.column.sort is Sort.INTEGER and self._is_one_of(texts)

    def _is_one_of(self, texts: Iterable[str]) -> Sql:
        if self.column.sort is Sort.UUID:
            return self._test(self.ref, EQUALS, _AMONG, list(_uuids(texts)), self.column)
        if self.column.sort is Sort.INTEGER:
            numbers = [int(text) for text in texts if _WHOLE_NUMBER.fullmatch(text) and _fits(int(text), 64)]
            # PostgreSQL hashes a long list only if it is of the column's own type.
            is_narrow = len(numbers) > 1 and all(_fits(end(numbers), self.column.bits) for end in (min, max))
            return self._test(self.ref, EQUALS, _AMONG, numbers, self.column if is_narrow else Sort.INTEGER)
        tidy = [text for text in _sendable(texts) if text and text == clean(text)]
        by_the_index = self._test(self.ref, EQUALS, _AMONG, tidy, Sort.TEXT)
        if not self.column.has_own_collation:
            return by_the_index
        return all_of(by_the_index, self._test(self._exact, EQUALS, _AMONG, tidy, Sort.TEXT))

    def _is_none_of(self, texts: list[str]) -> Sql:
        if not self._is_text:
            return all_of(negated(is_null(self.ref)), negated(self._is_one_of(texts)))
        return self._test(self._trimmed, _DIFFERS, _NOT_AMONG, _either_form(["", *texts]), Sort.TEXT)

    def _is_like(self, glob: str, wanted: bool) -> Sql:
        def matches(text: Operand, glob: str) -> Sql:
            if _CANNOT_BE_SENT.search(glob):
                return False
            for_sqlite = re.sub(r"[?\[]", r"[\g<0>]", glob)
            for_postgresql = re.sub(r"[%_\\]", r"\\\g<0>", glob).replace("*", "%")
            return Phrase(_LIKE, (text, *(self.query.param(each, Sort.TEXT) for each in (for_sqlite, for_postgresql))))

        if wanted:
            start = glob.partition("*")[0]
            by_the_index = matches(self._exact, f"{start}*") if start else self._has_a_value()
            return all_of(by_the_index, matches(self._trimmed, glob))
        forms = dict.fromkeys([glob, unicodedata.normalize("NFD", glob)])
        return all_of(self._has_a_value(), *(negated(matches(self._trimmed, form)) for form in forms))

    def _names_one(self, term: OneOfNames, wanted: bool) -> Sql:
        """Only of ASCII text can the database tell that it is no spelling of a name."""
        names, values = term.by_name.names, [*map(str, term.values)]
        if wanted:
            return self._is_one_of(_spellings(names, values))
        if names.is_exact or not values:
            return self._is_none_of(values)
        keys = set(map(names.key, values))
        squeezed = Phrase(_SQUEEZED, (self._trimmed,))
        spells_none = self._test(squeezed, _DIFFERS, _NOT_AMONG, _sendable(k.replace(" ", "") for k in keys), Sort.TEXT)
        return any_of(
            self._is_one_of(_spellings(names, [name for name in names if names.key(name) not in keys])),
            all_of(self._has_a_value(), Phrase(_IS_ASCII, (self._trimmed,)), spells_none),
        )

    def _test(self, operand: Operand, one: Spelling, many: Spelling, values: list[Any], like: Column | Sort) -> Sql:
        """A list is one value, so that none is too long."""
        if not values:
            return many is _NOT_AMONG
        if len(values) == 1:
            return Phrase(one, (operand, self.query.param(values[0], like)))
        return Phrase(many, (operand, self.query.param(values, like, is_a_list=True)))


def _spellings(names: Names, meant: Iterable[str]) -> list[str]:
    """The usual ways to store these names: as declared, in one case, and with `_` for a space."""
    found = []
    for name in meant:
        spaced = (name, name.replace(" ", "_"), name.replace("_", " "))
        spellings = (each for text in spaced for each in (text, text.lower(), text.upper(), text.title()))
        found += [each for each in dict.fromkeys(spellings) if names.find(each) == name]
    return found


def _sendable(texts: Iterable[str]) -> list[str]:
    return [text for text in texts if not _CANNOT_BE_SENT.search(text)]


def _either_form(texts: list[str]) -> list[str]:
    """SQLite cannot normalise what is stored, so accents that stand apart are looked for too."""
    return _sendable({*texts, *(unicodedata.normalize("NFD", text) for text in texts if not text.isascii())})


def _uuids(texts: Iterable[str]) -> Iterator[UUID]:
    for text in texts:
        with suppress(ValueError):
            if str(uuid := UUID(text)) == text:
                yield uuid


def _fits(number: int, bits: int) -> bool:
    return -(1 << bits - 1) <= number < 1 << bits - 1
