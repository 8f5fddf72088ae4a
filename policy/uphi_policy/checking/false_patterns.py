"""Text in a forbid that looks like a pattern or a network. It matches only itself, so the forbid stops nobody."""

import re
from collections.abc import Iterator

from uphi_grammar import printer
from uphi_grammar.errors import code
from uphi_policy.model import formulas
from uphi_policy.model.formulas import OneOf
from uphi_policy.model.policy import Policy, Rule
from uphi_policy.values.schema import Attribute, Kind

_NETWORK = re.compile(
    r"(?:(?P<octets>[0-9]{1,3}(?:\.[0-9]{1,3}){3})|[0-9a-fA-F.]*:[0-9a-fA-F.:]*:[0-9a-fA-F.]*)/(?P<bits>[0-9]{1,3})"
)
_REGULAR_EXPRESSION = re.compile(r"^\^.|[^\s0-9]\$$|(?<![\w])\.\*|\.\+|\][*+{]|\\[dw][*+{]|\([^()|]+(?:\|[^()|]+)+\)")


def false_patterns(policy: Policy) -> Iterator[tuple[Rule, str, str]]:
    """Each such forbid, with a message and help."""
    for rule in (rule for rule in policy.rules if rule.effect == "forbid"):
        for term in formulas.terms(rule.condition):
            if isinstance(term, OneOf) and term.attribute.kind is Kind.TEXT:
                for text in filter(_looks_like_many, map(str, term.named)):
                    message = f"in forbid {code(rule.name)}, {code(text)} is plain text, and matches only itself"
                    yield rule, message, _remedy(term.attribute, text)
                    break  # one of a list is enough to show


def _looks_like_many(text: str) -> bool:
    return "*" in text or bool(_NETWORK.fullmatch(text) or _REGULAR_EXPRESSION.search(text))


def _remedy(attribute: Attribute, text: str) -> str:
    def term(name: str, pattern: str) -> str:
        return f"`{name}({attribute}, {printer.quote(pattern)})`"

    if network := _NETWORK.fullmatch(text):
        whole_octets = network["octets"] and network["bits"] in ("8", "16", "24")
        if not whole_octets:
            return "a network is not read as one; match the start of its addresses with `LIKE`, or with `MATCHES`"
        start = network["octets"].split(".")[: int(network["bits"]) // 8]
        return f"for the addresses in it, write {term('LIKE', '.'.join([*start, '*']))}"
    if _REGULAR_EXPRESSION.search(text):
        return f"for a regular expression, write {term('MATCHES', text)}; for a glob, use `LIKE`"
    if text == "*":
        return f"for any, write `*` without quotes, or leave the id out; for a pattern, use `LIKE({attribute}, ...)`"
    return f"for a pattern, write {term('LIKE', text)} in the condition"
