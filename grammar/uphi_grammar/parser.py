"""Text to syntax tree."""

from functools import cache
from importlib.resources import files
from typing import Any

from lark import Lark, UnexpectedToken
from lark.lexer import Lexer

from uphi_grammar import nodes
from uphi_grammar.builder import MAX_NESTING, Builder, too_deep
from uphi_grammar.errors import LimitError
from uphi_grammar.lexer import Token, tokenize
from uphi_grammar.source import Source
from uphi_grammar.syntax_errors import syntax_error

MAX_POLICY_CHARACTERS = 16_000_000
_MAX_PARSER_STACK = 50 * MAX_NESTING  # far past any tree within MAX_NESTING; it only makes the refusal quick


def parse_policy(source: Source) -> nodes.Document:
    return parse_with_tokens(source)[0]


def parse_with_tokens(source: Source) -> tuple[nodes.Document, list[Token]]:
    """The tokens too, comments aside, each typed as the parser took it."""
    tokens: list[Token] = []
    return _parse(source, "document", tokens), tokens


def parse_condition(source: Source) -> nodes.Condition:
    condition: nodes.Condition = _parse(source, "condition", [])
    return condition


@cache
def _spellings() -> dict[str, str]:
    """Map each keyword and symbol to its terminal."""
    return {terminal.pattern.value: terminal.name for terminal in _lark().terminals}


@cache
def _caseless() -> dict[str, str]:
    return {t.pattern.value.lower(): t.name for t in _lark().terminals if "i" in t.pattern.flags}


class _FedByHand(Lexer):
    """`_parse` feeds the tokens itself, because only it knows where a keyword is one."""

    def __init__(self, configuration: object) -> None:
        pass

    def lex(self, *_: object) -> Any:
        return iter(())


@cache
def _lark() -> Lark:
    grammar = files("uphi_grammar").joinpath("policy.lark").read_text(encoding="utf-8")
    starts = ["document", "condition"]
    return Lark(grammar, parser="lalr", lexer=_FedByHand, start=starts, transformer=Builder(), keep_all_tokens=True)


def _parse(source: Source, start: str, seen: list[Token]) -> Any:
    if len(source.text) > MAX_POLICY_CHARACTERS:
        raise LimitError(f"this text is longer than {MAX_POLICY_CHARACTERS:,} characters", source.name)
    parser: Any = _lark().parse_interactive("", start=start)
    terminals, caseless, stack = _spellings(), _caseless(), parser.parser_state.state_stack
    for token in tokenize(source):
        if token.type == "COMMENT":
            continue
        terminal = terminals.get(token.text) or caseless.get(token.text.lower())
        if terminal and (token.type == "SYMBOL" or terminal in parser.choices()):
            token.type = terminal
        try:
            parser.feed_token(token)
        except UnexpectedToken:
            raise syntax_error(source, seen, token, _expected(seen, start)) from None
        seen.append(token)
        if len(stack) > _MAX_PARSER_STACK:
            raise too_deep(token.span)
    try:
        return parser.feed_eof().value
    except UnexpectedToken:
        raise syntax_error(source, seen, None, _expected(seen, start)) from None


def _expected(seen: list[Token], start: str) -> set[str]:
    """What could follow `seen`. LALR reduces before it notices an error, so the tokens are read again."""
    parser: Any = _lark().parse_interactive("", start=start)
    parser.parser_state.parse_conf.callbacks = {}
    for token in seen:
        parser.feed_token(token)
    spelled = {terminal: text for text, terminal in _spellings().items()}
    return {spelled.get(terminal, terminal) for terminal in parser.accepts()}
