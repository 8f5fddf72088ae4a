"""What a block's lines make of a cell. Files, rows and requests all go through here."""

import re
from collections.abc import Mapping
from typing import Any

from uphi_grammar.errors import code, did_you_mean
from uphi_grammar.printer import quoted
from uphi_policy.inputs.table import Unreadable
from uphi_policy.model.layout import ROLE_FIELDS, Line
from uphi_policy.values.names import clean, fold
from uphi_policy.values.reading import COLLECTIONS, read_set, read_text
from uphi_policy.values.units import BadValue

WHOLE_NUMBER_AS_DECIMAL = re.compile(r"([0-9]+)[.,]0{1,2}")  # `7.000` could be seven thousand


def without_blanks(cell: Any, blanks: frozenset[str]) -> Any:
    if isinstance(cell, str):
        text = clean(cell)  # a policy's text has no line breaks
        return None if text in blanks or ("\n" in text and " ".join(text.split()) in blanks) else cell
    if isinstance(cell, COLLECTIONS):
        return [member for member in cell if without_blanks(member, blanks) is not None]
    if isinstance(cell, Unreadable):
        return None if cell.text and cell.text in blanks else cell
    is_a_marker = type(cell) in (int, float) and abs(cell) < 1e15 and str(cell).removesuffix(".0") in blanks
    return None if is_a_marker else cell


def as_digits(cell: object) -> str:
    text = read_text(cell)
    match = WHOLE_NUMBER_AS_DECIMAL.fullmatch(text)
    return match[1] if match else text


class Unmapped(BadValue):
    def __init__(self, text: str, message: str, help: str) -> None:
        super().__init__(message, help)
        self.text = text


class LineReader:
    def __init__(self, field: str, line: Line) -> None:
        self._field, self._line = field, line
        self._map: Mapping[str, str] = line.map or {}
        folded = [fold(cell) for cell in self._map]
        self._folded = (
            {fold(cell): value for cell, value in self._map.items()} if len(set(folded)) == len(folded) else {}
        )
        self.changes_cells = line.digits or line.whole or line.map is not None
        self.for_a_blank = self._map.get("") or None

    def __call__(self, cell: Any) -> Any:
        """For a cell that is not blank."""
        if self._line.digits:
            return as_digits(cell)
        if self._field in ROLE_FIELDS and self.changes_cells:
            return self._roles(cell)
        return cell if self._line.map is None else self._mapped(cell)

    def _roles(self, cell: Any) -> list[str]:
        is_one = not isinstance(cell, COLLECTIONS) and (self._line.whole or self._find(read_text(cell)) is not None)
        roles = [read_text(cell)] if is_one else list(read_set(cell))
        return roles if self._line.map is None else list(filter(None, map(self._mapped, roles)))

    def _find(self, text: str) -> str | None:
        return self._map[text] if text in self._map else self._folded.get(fold(text))

    def _mapped(self, cell: Any) -> Any:
        text = str(cell).lower() if isinstance(cell, (bool, float)) else read_text(cell)
        value = self._find(text.removesuffix(".0") if isinstance(cell, float) else text)
        if value is not None:
            return value or None
        if self._field == "available" and isinstance(cell, bool):  # it needs no translating
            return cell
        add = f"add `{quoted(text[:80])} = ...` to it, at {self._line.span}"
        near = did_you_mean(text, self._map)
        raise Unmapped(
            text, f"the map for {code(self._field)} has no {code(text)}", f"{near} If not, {add}" if near else add
        )
