"""Says in plain words what the parser expected."""

import re

from uphi_grammar.errors import PolicyError, closest, code, listing
from uphi_grammar.lexer import Token
from uphi_grammar.source import Source, Span

STATEMENTS = frozenset(
    {"users", "memberships", "resources", "events", "include", "role", "exclusive", "attribute", "site", "region"}
    | {"timezone", "names", "hours", "condition", "predicate", "permit", "forbid", "team", "limit", "delegate", "test"}
    | {"resource", "actions", "penalty"}
)
LINE_WORDS = frozenset(
    {"rows", "id", "roles", "position", "lat", "lon", "available", "speed", "turnout", "user", "role", "type"}
    | {"team", "site", "priority", "weight", "within", "blank", "skip", "unscoped", "digits", "numbered", "whole"}
    | {"scope", "optional"}
)
OFFSET_NEEDS_SPACES = "the `+` or `-` of an offset needs a space on each side"
_CRAMPED_OFFSET = re.compile(r"(now|today) ?- ?([0-9.]+) ?([a-z]+)", re.IGNORECASE)
_COMPARATORS = frozenset({"==", "!=", "<", "<=", ">", ">="})

# When the key is expected, all of the group is summed up in a few words. The first that fits wins.
_SUMMARIES: list[tuple[str, str, set[str]]] = [
    ("TRUE", "a condition", {"WORD", "STRING", "TRUE", "FALSE", "not", "!", "¬", "("}),
    ("PHRASE", "a value", {"WORD", "STRING", "PHRASE"}),
    ("WORD", "a name", {"WORD", "STRING"}),
    ("STRING", "text in double quotes", {"STRING"}),
    ("==", "a comparison such as `==`", set(_COMPARATORS)),
    ("&", "`&`", {"&", "∧", "and"}),
    ("|", "`|`", {"|", "∨", "or"}),
    ("permit", "a new statement", {*STATEMENTS, "$END"}),
    ("unscoped", 'a line such as `id from "Column"`', {*LINE_WORDS}),
    ("$END", "the end of the condition", {"$END"}),
]
_HINTS = {
    "&&": "write `&` or `and`",
    "||": "write `|` or `or`",
    ";": "statements need nothing between them",
    "/": "a comment starts with `#`; a value with `/` goes in double quotes",
    **dict.fromkeys("'‘’", 'text goes in double quotes: "like this"'),
}


def syntax_error(source: Source, seen: list[Token], token: Token | None, expected: set[str]) -> PolicyError:
    """`token` is the one refused after `seen`, or `None` at the end of the text."""
    if token is None:
        end = seen[-1].span.end if seen else 0
        message = f"expected {_in_words(expected)}, but the text ends here"
        return PolicyError(message, Span(source, end, end + 1), _unclosed(seen, expected))
    span = token.span
    if token.text in ('"', "“", "”", "„"):
        return PolicyError("this quote is never closed", span, 'end the text with `"` on the same line')
    offset = spaced_offset(f"{seen[-1].text} {token.text}") if seen else None
    if offset:
        return PolicyError(OFFSET_NEEDS_SPACES, seen[-1].span.to(span), f"write {code(offset)}")
    if len(seen) > 1 and _starts_statement(seen[-2], seen[-1]):
        message = f"this statement is unfinished: more must follow {code(seen[-2].text)}"
        return PolicyError(message, seen[-2].span, f"the {code(seen[-1].text)} below was read as a part of it")
    help = _hint(token, seen, expected) or _unclosed(seen, expected)
    return PolicyError(f"expected {_in_words(expected)}, found {code(token.text)}", span, help)


def spaced_offset(text: str) -> str | None:
    """`now - 30d` for `now-30d`, in which the `-` is part of a word."""
    match = _CRAMPED_OFFSET.fullmatch(text)
    return f"{match[1]} - {match[2]}{match[3]}" if match else None


def _starts_statement(before: Token, token: Token) -> bool:
    """Was a keyword at the start of a line taken for a name?"""
    return token.type == "WORD" and token.text in STATEMENTS and before.span.line < token.span.line


def _in_words(expected: set[str]) -> str:
    summaries, rest = [], expected - {"+", "-"}  # an offset may follow any value, but is seldom what is missing
    if ")" in rest:  # and so may a scope
        rest -= {"in"}
    for key, words, group in _SUMMARIES:
        if key in rest:
            summaries.append(words)
            rest -= group
    return listing([*map(code, sorted(rest)), *summaries], "or")


def _hint(token: Token, seen: list[Token], expected: set[str]) -> str | None:
    if token.text == "=" and "==" in expected:
        return "did you mean `==`?"
    keyword = closest(token.text, filter(str.islower, expected), 0.7) if token.type == "WORD" else None
    if keyword:
        return f"did you mean {code(keyword)}?"
    if token.text in _HINTS:
        return _HINTS[token.text]
    after_word = bool(seen) and seen[-1].type == "WORD"
    if after_word and (
        token.type in ("WORD", "SYMBOL") or (token.text == ":" and seen[-1].span.end == token.span.start)
    ):
        return "a name or a value with spaces or symbols in it goes in double quotes"
    return None


def _unclosed(seen: list[Token], expected: set[str]) -> str | None:
    opened: list[Token] = []
    for token in seen:
        if token.text in ("(", "[", "{"):
            opened.append(token)
        elif token.text in (")", "]", "}"):
            opened.pop()
    if not opened or not expected & {")", "]", "}"}:
        return None
    span = opened[-1].span
    return f"the {code(opened[-1].text)} at line {span.line}, column {span.column} is still open"
