"""The editor's text, counted as the protocol counts it. pygls also ends a line at a form feed, U+2028 and the like."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

from lsprotocol import types

from uphi_grammar.source import Span

_LINE_END = re.compile(r"\r\n|\r|\n")
_BYTE_ORDER_MARK = "\ufeff"
_CODECS_AND_UNIT_SIZES = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


@dataclass(frozen=True)
class Document:
    """Unlike the `Source` that is made from it, it keeps its line ends and its byte order mark."""

    text: str
    position_encoding: str

    def changed(self, change: types.TextDocumentContentChangeEvent) -> "Document":
        if isinstance(change, types.TextDocumentContentChangeWholeDocument):
            return replace(self, text=change.text)
        _, start = self._line_and_offset(change.range.start)
        _, end = self._line_and_offset(change.range.end)
        return replace(self, text=self.text[:start] + change.text + self.text[end:])

    def line_and_column(self, position: types.Position) -> tuple[int, int]:
        """As a `Source` counts them: from 1, in characters."""
        line, offset = self._line_and_offset(position)
        start = self._starts[line] if line else len(self._mark)
        return line + 1, max(offset - start, 0) + 1

    def range_of(self, span: Span) -> types.Range:
        def position(offset: int) -> types.Position:
            line, column = span.source.position(min(offset, len(span.source.text)))
            before = span.source.lines[line - 1][: column - 1]
            return types.Position(line - 1, self._units(self._mark + before if line == 1 else before))

        return types.Range(position(span.start), position(span.end))

    def edits_to(self, text: str) -> list[types.TextEdit]:
        """Replace all with a source's text, in this document's own line ends."""
        line_end = _LINE_END.search(self.text)
        new_text = self._mark + text.replace("\n", line_end[0] if line_end else "\n")
        if new_text == self.text:
            return []
        end = types.Position(len(self._lines) - 1, self._units(self._lines[-1]))
        return [types.TextEdit(types.Range(types.Position(0, 0), end), new_text)]

    @property
    def _mark(self) -> str:
        return _BYTE_ORDER_MARK if self.text.startswith(_BYTE_ORDER_MARK) else ""

    @cached_property
    def _lines(self) -> list[str]:
        return _LINE_END.split(self.text)

    @cached_property
    def _starts(self) -> list[int]:
        return [0, *(line_end.end() for line_end in _LINE_END.finditer(self.text))]

    def _line_and_offset(self, position: types.Position) -> tuple[int, int]:
        """A position past the end of its line, or of the text, means that end."""
        if position.line >= len(self._lines):
            return len(self._lines) - 1, len(self.text)
        offset, units = self._starts[position.line], 0
        for character in self._lines[position.line]:
            units += self._units(character)
            if units > position.character:
                break
            offset += 1
        return position.line, offset

    def _units(self, text: str) -> int:
        codec, unit_size = _CODECS_AND_UNIT_SIZES[self.position_encoding]
        return len(text.encode(codec, "surrogatepass")) // unit_size
