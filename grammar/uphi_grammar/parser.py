"""Text to syntax tree, by the LALR tables that Lark made of the grammar (see tabulate.py)."""

import json
from collections.abc import Callable
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from uphi_grammar import nodes
from uphi_grammar.builder import MAX_NESTING, builder_of, too_deep
from uphi_grammar.errors import LimitError
from uphi_grammar.lexer import Token, tokenize
from uphi_grammar.source import NOWHERE, Source
from uphi_grammar.syntax_errors import syntax_error

MAX_POLICY_CHARACTERS = 16_000_000
_MAX_PARSER_STACK = 50 * MAX_NESTING  # far past any tree within MAX_NESTING; it only makes the refusal quick
_END = Token("$END", "", NOWHERE)


class _Rule(NamedTuple):
    symbol: str
    build: Callable[[list[Any]], Any] | None  # none for a repetition, whose parts go to the rule around it
    size: int
    absent: list[int]  # the places of optional parts that this form of the rule lacks
    passes_one_on: bool  # a `?rule`


class _Tables:
    def __init__(self, written: dict[str, Any]) -> None:
        self.starts = {start: (first, last) for start, first, last in written["starts"]}
        self.spellings = {text: terminal for text, terminal, _ in written["terminals"]}
        self.caseless = {text.lower(): terminal for text, terminal, is_caseless in written["terminals"] if is_caseless}
        self.rules = [_Rule(symbol, builder_of(node), *rest) for symbol, node, *rest in written["rules"]]
        self.states: list[dict[str, int]] = written["states"]  # by symbol: a state to go to, or `~` a rule to reduce by


def parse_policy(source: Source) -> nodes.Document:
    document: nodes.Document = _parse(source, "document", None)
    return document


def parse_with_tokens(source: Source) -> tuple[nodes.Document, list[Token]]:
    """The tokens too, comments aside, each typed as the parser took it."""
    tokens: list[Token] = []
    return _parse(source, "document", tokens), tokens


def parse_condition(source: Source) -> nodes.Condition:
    condition: nodes.Condition = _parse(source, "condition", None)
    return condition


@cache
def _tables() -> _Tables:
    return _Tables(json.loads(Path(__file__).with_name("policy.json").read_bytes()))


def _parse(source: Source, start: str, seen: list[Token] | None) -> Any:
    """The tokens are kept in `seen` only on request, or on a second run to explain an error: they are many."""
    if len(source.text) > MAX_POLICY_CHARACTERS:
        raise LimitError(f"this text is longer than {MAX_POLICY_CHARACTERS:,} characters", source.name)
    tables = _tables()
    states, (first, last) = tables.states, tables.starts[start]
    stack, values = [first], list[Any]()
    for token in chain(tokenize(source), [_END]):
        if token.type == "COMMENT":
            continue
        terminal = tables.spellings.get(token.text) or tables.caseless.get(token.text.lower())
        if terminal and (token.type == "SYMBOL" or terminal in states[stack[-1]]):
            token.type = terminal
        while (step := states[stack[-1]].get(token.type)) is not None and step < 0:
            _reduce(tables.rules[~step], states, stack, values)
            if token is _END and stack[-1] == last:
                return values[-1].value
        if step is None:
            if seen is None:
                return _parse(source, start, [])
            raise syntax_error(source, seen, None if token is _END else token, _expected(seen, start))
        stack.append(step)
        values.append(token)
        if seen is not None:
            seen.append(token)
        if len(stack) > _MAX_PARSER_STACK:
            raise too_deep(token.span)
    raise AssertionError("the end is either accepted or refused")


def _reduce(rule: _Rule, states: list[dict[str, int]], stack: list[int], values: list[Any]) -> None:
    symbol, build, size, absent, passes_one_on = rule
    parts = values[len(values) - size :]
    del values[len(values) - size :], stack[len(stack) - size :]
    for place in absent:
        parts.insert(place, None)
    children: list[Any] = []
    for part in parts:
        if type(part) is not list:
            children.append(part)
        elif children:
            children += part
        else:
            children = part  # not copied, so that a long repetition takes linear time
    values.append(
        children if build is None else children[0] if passes_one_on and len(children) == 1 else build(children)
    )
    stack.append(states[stack[-1]][symbol])


def _expected(seen: list[Token], start: str) -> set[str]:
    """What could follow `seen`. LALR reduces before it notices an error, so the tokens are read again."""
    tables = _tables()
    first, last = tables.starts[start]

    def takes(stack: list[int], terminal: str) -> bool:
        while (step := tables.states[stack[-1]].get(terminal)) is not None and step < 0:
            rule = tables.rules[~step]
            del stack[len(stack) - rule.size :]
            stack.append(tables.states[stack[-1]][rule.symbol])
            if terminal == _END.type and stack[-1] == last:
                return True
        stack.append(step or 0)
        return step is not None

    stack = [first]
    for token in seen:
        takes(stack, token.type)
    spelled = {terminal: text for text, terminal in tables.spellings.items()}
    terminals = (symbol for symbol in tables.states[stack[-1]] if symbol.isupper())
    return {spelled.get(terminal, terminal) for terminal in terminals if takes([*stack], terminal)}
