"""Text in a forbid that looks like a pattern or a network. It matches only itself, so the forbid stops nobody."""

import re
from collections.abc import Iterator
from itertools import islice

from uphi_grammar import printer
from uphi_grammar.errors import Diagnostic, code
from uphi_policy.checking.ignores import Ignores
from uphi_policy.model import formulas
from uphi_policy.model.formulas import Matches, OneOf, Term
from uphi_policy.model.policy import Policy, Rule
from uphi_policy.values.schema import Attribute, Kind

CODE = "not-a-pattern"

_IPV4 = r"[0-9]{1,3}(?:\.[0-9]{1,3}){3}"
_NETWORK = re.compile(rf"(?:{_IPV4}|(?:[0-9a-fA-F.]*:){{2}}[0-9a-fA-F.:]*)/(?:[0-9]{{1,3}}|{_IPV4})")
_REGULAR_EXPRESSION = re.compile(r"^\^(?:/|.*\$$)|(?<!\w)\.\*|\.\+|\][*+{]|\\[dw][*+{]|^[^\s|]+(?:\|[^\s|]+)+$")
_PLACEHOLDER = re.compile(r"\*+|(?<=/)(?::\w+|\{\w+\}|%)(?=/|$)")


def false_patterns(policy: Policy) -> Iterator[tuple[Rule, str, str]]:
    """Each such forbid, with a message and help."""
    for rule in (rule for rule in policy.rules if rule.effect == "forbid"):
        for term in formulas.terms(rule.condition):
            for attribute, text in islice(_suspects(term), 1):  # one of a list is enough to show
                message = f"in forbid {code(rule.name)}, {code(text)} is not read as {_what(text)}"
                help = f"{_remedy(attribute, text)}; if this very text is meant, add `# uphi: ignore {CODE}`"
                yield rule, message, help


def false_pattern_warnings(policy: Policy) -> list[Diagnostic]:
    warnings = [(rule.span, Diagnostic(message, rule.span, help)) for rule, message, help in false_patterns(policy)]
    if not warnings:
        return []
    ignores = Ignores(policy)
    return [warning for span, warning in warnings if not ignores.cover(CODE, span)]


def _suspects(term: Term) -> Iterator[tuple[Attribute, str]]:
    if isinstance(term, OneOf) and term.attribute.kind in (Kind.TEXT, Kind.SET):
        for text in map(str, term.named):
            is_a_pattern = _PLACEHOLDER.search(text) or _REGULAR_EXPRESSION.search(text)
            # A member of a set may well be `admin:*` itself.
            if _NETWORK.fullmatch(text) or (is_a_pattern and term.attribute.kind is Kind.TEXT):
                yield term.attribute, text
    elif isinstance(term, Matches):
        is_a_regular_expression = term.glob is not None and term.glob.startswith("^/")
        if is_a_regular_expression or _NETWORK.fullmatch(term.glob or term.pattern):
            yield term.attribute, term.glob or term.pattern


def _what(text: str) -> str:
    if _NETWORK.fullmatch(text):
        return "a network"
    return "a regular expression" if _REGULAR_EXPRESSION.search(text) else "a pattern"


def _remedy(attribute: Attribute, text: str) -> str:
    def term(name: str, pattern: str) -> str:
        return f"`{name}({attribute}, {printer.quote(pattern)})`"

    if _NETWORK.fullmatch(text):
        return f"for the addresses in it, declare `attribute {attribute}: ip`, and write {term('IS', text)}"
    if _REGULAR_EXPRESSION.search(text):
        return f"write {term('MATCHES', text)} in the condition, or a glob with `LIKE`"
    if text == "*":
        return f"for any, write `*` without quotes, or leave the id out; for some, use `LIKE({attribute}, ...)`"
    return f"write {term('LIKE', _PLACEHOLDER.sub('*', text))} in the condition"
