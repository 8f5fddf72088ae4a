"""The standard layout. It settles spacing, indentation and quotes, and keeps comments, brackets and line breaks."""

from uphi_grammar import nodes
from uphi_grammar.errors import Error, NoAnswerError
from uphi_grammar.lexer import Token, tokenize
from uphi_grammar.parser import parse_policy, parse_with_tokens
from uphi_grammar.source import Source

_INDENT = "  "
_CALLABLE = frozenset({"WORD", "STRING", "CIRCLE", "GEOJSON"})


def format_policy(source: Source) -> str:
    document, tokens = parse_with_tokens(source)
    comments = [token for token in tokenize(source) if token.type == "COMMENT"]
    starts = {statement.span.start for statement in nodes.statements_of(document)}
    text = _Layout(starts).of(sorted(tokens + comments, key=lambda token: token.span.start))
    try:
        if parse_policy(Source(source.name, text)) == document:
            return text
    except Error:
        pass
    raise NoAnswerError("formatting would change what this policy says, so it is left as it is", source.name)


class _Layout:
    def __init__(self, starts: set[int]) -> None:
        self._starts = starts
        self._blocks = self._brackets = 0

    def of(self, tokens: list[Token]) -> str:
        pieces, previous = [], None
        for token, following in zip(tokens, _next_code(tokens), strict=True):
            self._blocks -= token.text == "}"
            self._brackets -= token.text in (")", "]")
            pieces += [self._gap(previous, token, following) if previous else "", _spelled(token)]
            self._blocks += token.text == "{"
            self._brackets += token.text in ("(", "[")
            previous = token
        return "".join(pieces) + "\n" if tokens else ""

    def _gap(self, previous: Token, token: Token, code: Token | None) -> str:
        """`code` is the token itself, or for a comment the one that it stands above."""
        breaks = token.span.source.text.count("\n", previous.span.end, token.span.start)
        begins = code is None or code.span.start in self._starts or code.text == "}"
        breaks = breaks or previous.type == "COMMENT"
        if token.type == "COMMENT" and not breaks:
            return "  "
        if breaks or begins:
            is_spaced = breaks > 1 and begins and previous.text != "{" and token.text != "}"
            return "\n" * (1 + is_spaced) + _INDENT * (self._blocks + (0 if begins else 1 + self._brackets))
        is_call = token.text == "(" and previous.type in _CALLABLE
        return "" if is_call or token.text in (",", ")", "]", ":") or previous.text in ("(", "[", "!", "¬") else " "


def _next_code(tokens: list[Token]) -> list[Token | None]:
    found: list[Token | None] = []
    for token in reversed(tokens):
        found.append(token if token.type != "COMMENT" else found[-1] if found else None)
    return found[::-1]


def _spelled(token: Token) -> str:
    if token.type == "STRING":
        return f'"{token.text[1:-1]}"'
    return token.text.rstrip() if token.type == "COMMENT" else " ".join(token.text.split())
