"""Splits text into words, strings, symbols and comments."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from uphi_grammar.source import Source, Span

_WORD = r"[\w.-]"  # in `regex`, unlike `re`, \w has the combining marks that many scripts need
_UNIT = r"(?i:(?:year|yr|month|week|day|hour|hr|minute|min|second|sec|mile|(?:kilo)?met(?:re|er))s?|mo|km|mi|[ywdhsm])"
_TIMESTAMP = r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:?\d\d)?"
_PATTERNS = {
    "COMMENT": r"#[^\r\n\v\f\x85\u2028\u2029]*",
    # A value that one word cannot hold: `3 years`, `2024-03-01 08:30`, `1e+6`.
    "PHRASE": rf"(?:-?[0-9.]++\p{{Zs}}++{_UNIT}|{_TIMESTAMP}|-?[0-9.]++[eE]\+[0-9]+)(?!{_WORD})",
    "WORD": rf"{_WORD}+",
    "STRING": r'"[^"\\\n]*+(?:\\.[^"\\\n]*+)*"|[“”„][^"“”\\\n]*+(?:\\.[^"“”\\\n]*+)*["“”]',
    "SYMBOL": r"[=!<>]=|&&|\|\||[^\s\u200b\ufeff]",
}
_TOKEN = "|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _PATTERNS.items())


@dataclass(slots=True)
class Token:
    type: str
    text: str
    span: Span


def tokenize(source: Source) -> Iterator[Token]:
    """Yield every token but white space. The parser tells keywords from words, and names the symbols."""
    for match in _compiled(_TOKEN, source.text.isascii()).finditer(source.text):
        yield Token(match.lastgroup, match[0], Span(source, *match.span()))


def is_bare(text: str) -> bool:
    """Can this be written without quotes?"""
    return _compiled(_PATTERNS["WORD"], text.isascii()).fullmatch(text) is not None


@cache
def _compiled(pattern: str, for_ascii: bool) -> Any:
    """`regex` is slow to import, and ASCII does not need it."""
    if for_ascii:
        return re.compile(pattern.replace(r"\p{Zs}", " "), re.ASCII)
    import regex

    return regex.compile(pattern)
