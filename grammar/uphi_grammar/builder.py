"""Turns each rule of the grammar into its node, as the parser reduces it."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from uphi_grammar import nodes
from uphi_grammar.errors import LimitError, PolicyError, code
from uphi_grammar.lexer import Token
from uphi_grammar.source import NOWHERE, Span
from uphi_grammar.syntax_errors import OFFSET_NEEDS_SPACES

MAX_NESTING = 100

_ESCAPE = re.compile(r'\\(["\\])')  # any other backslash stays, so that "\d+" is the pattern it looks like


def too_deep(span: Span) -> LimitError:
    return LimitError(
        f"this condition is nested more than {MAX_NESTING} levels deep",
        span,
        "a flat `a | b | c` may be of any length; the levels of the conditions that it names count too",
    )


def _attribute(name: Any, kind: Any, unit: Any, optional: bool | None, column: Any, span: Span) -> nodes.Attribute:
    return nodes.Attribute(name, kind, unit, column, bool(optional), span=span)


def _constraint(kind: Any, *rest: Any, span: Span) -> nodes.Constraint:
    return nodes.Constraint(kind, rest[0] if len(rest) == 2 else None, rest[-1], span=span)


def _shifted(start: nodes.Word, sign: nodes.Word, amount: nodes.Word, span: Span) -> nodes.Shifted:
    if start.span.end == sign.span.start or sign.span.end == amount.span.start:
        help = f"write {code(f'{start.text} {sign.text} {amount.text}')}"
        raise PolicyError(OFFSET_NEEDS_SPACES, sign.span, help)
    return nodes.Shifted(start, sign, amount, span=span)


def _who_case(condition: nodes.Condition, users: tuple[nodes.Word, ...] | nodes.WordList, span: Span) -> nodes.WhoCase:
    return nodes.WhoCase(condition, users.items if isinstance(users, nodes.WordList) else users, span=span)


def _access_case(verdict: str, user: Any, action: Any, resource: Any, settings: Any, span: Span) -> nodes.AccessCase:
    return nodes.AccessCase(verdict == "allow", user, action, resource, settings or (), span=span)


# Each takes the values of the rule's sub-rules, then its span by keyword.
_NODES: dict[str, Callable[..., Any]] = {
    **dict.fromkeys(
        ["names", "strings", "values", "arguments", "settings", "block", "map"], lambda *items, span: items
    ),
    **dict.fromkeys(
        ["juniors", "type", "unit", "zone", "column", "parameters", "when", "count", "brackets"],
        lambda inner, span: inner,
    ),
    "any": lambda span: None,
    "optional": lambda span: True,
    "comparator": lambda symbol, span: symbol,
    "list": lambda items, span: nodes.WordList(items or (), span=span),
    "true": partial(nodes.Truth, True),
    "false": partial(nodes.Truth, False),
    "reference": nodes.Reference,
    "call": lambda name, arguments, span: nodes.Call(name, arguments or (), span=span),
    "scoped": nodes.Scoped,
    "comparison": nodes.Comparison,
    "shifted": _shifted,
    "complement": nodes.Not,
    "conjunction": lambda *operands, span: nodes.And(operands, span=span),
    "condition": lambda *operands, span: nodes.Or(operands, span=span),
    "data_file": nodes.DataFile,
    "data_block": lambda kind, lines, span: nodes.DataFile(kind, None, lines, span=span),
    "from_line": lambda field, columns, *rest, span: nodes.FromLine(field, columns, rest[:-1], rest[-1], span=span),
    "constant_line": nodes.ConstantLine,
    "marker_line": lambda kind, texts=(), *, span: nodes.MarkerLine(kind, texts, span=span),
    "map_entry": nodes.MapEntry,
    "include": nodes.Include,
    "roles": lambda names, juniors, span: nodes.Roles(names, juniors or (), span=span),
    "exclusive": nodes.Exclusive,
    "exact_names": nodes.ExactNames,
    "attribute": _attribute,
    "attribute_optional_last": lambda *parts, span: _attribute(parts[0], parts[1], parts[2], True, parts[3], span),
    "site": nodes.Site,
    "point": nodes.Point,
    "region": nodes.Region,
    "circle": nodes.Circle,
    "geojson": lambda path, *properties, span: nodes.GeoJson(path, properties, span=span),
    "timezone": nodes.Timezone,
    "hours": nodes.Hours,
    "lies_in": nodes.LiesIn,
    "action_list": nodes.ActionList,
    "named_condition": nodes.NamedCondition,
    "predicate": lambda name, parameters, span: nodes.Predicate(name, parameters or (), span=span),
    "rule": nodes.Rule,
    "target": lambda actions, types, ids, span: nodes.Target(actions, types, ids or (), span=span),
    "team": lambda name, *members, span: nodes.Team(name, members, span=span),
    "task": nodes.Task,
    "constraint": _constraint,
    "grant": nodes.Grant,
    "limit": nodes.Limit,
    "penalty": nodes.Penalty,
    "delegate": nodes.Delegate,
    "test": lambda name, *cases, span: nodes.Test(name, cases, span=span),
    "who_case": _who_case,
    "access_case": _access_case,
    "setting": nodes.Setting,
    "document": lambda *statements, span: nodes.Document(statements, span=span),
}
_KEEP_FIRST_TOKEN = frozenset({"comparator", "marker_line", "rule", "constraint", "access_case"})
_WORDS = frozenset({"name", "party", "string", "value", "sign", "data_kind", "field", "modifier"})
_LEVELS = {"complement": 1, "conjunction": 1, "condition": 1, "brackets": 0}


@dataclass(slots=True)
class _Built:
    value: Any
    span: Span
    depth: int = 0


def _word(children: list[Token]) -> _Built:
    token = children[0]
    text, quoted = token.text, token.type == "STRING"
    if quoted:
        text = _ESCAPE.sub(r"\1", text[1:-1]) if "\\" in text else text[1:-1]
    elif token.type == "PHRASE":
        text = " ".join(text.split())
    return _Built(nodes.Word(unicodedata.normalize("NFC", text), quoted, span=token.span), token.span)


def _node(rule: str, children: list[Any]) -> _Built:
    present = [child for child in children if child is not None]
    span = present[0].span.to(present[-1].span) if present else NOWHERE
    values = [child and child.value for child in children if type(child) is not Token]
    if rule in _KEEP_FIRST_TOKEN:
        values.insert(0, children[0].text)
    depth = 0
    if rule in _LEVELS:
        depth = _LEVELS[rule] + max(child.depth for child in children if type(child) is _Built)
        if depth > MAX_NESTING:
            raise too_deep(span)
    return _Built(_NODES[rule](*values, span=span), span, depth)


def builder_of(rule: str) -> Callable[[list[Any]], _Built] | None:
    """What makes a rule's node of its parts. Lark's own rules, for repetitions, have none."""
    if rule in _WORDS:
        return _word
    return None if rule.startswith("_") else partial(_node, rule)
