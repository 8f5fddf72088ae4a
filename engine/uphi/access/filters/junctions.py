"""`&`, `|` and `!` that keep a condition small. Each keeps where it is true, which is all that a filter asks."""

from collections.abc import Callable, Iterable
from typing import Any

from uphi_policy.model.formulas import FALSE, TRUE, And, Constant, Formula, Not, OneOf, Or, Term, Under


def all_of(parts: Iterable[Formula]) -> Formula:
    return joined(And, parts)


def any_of(parts: Iterable[Formula]) -> Formula:
    return joined(Or, parts)


def having(term: Term, wanted: bool) -> Formula:
    """True where the term has this verdict."""
    if type(term) is Under and not term.places:
        return FALSE if wanted else TRUE
    if wanted and isinstance(term, OneOf) and not term.values:
        return FALSE
    return term if wanted else Not(term)


def joined(junction: type[And] | type[Or], parts: Iterable[Formula]) -> Formula:
    """It stops at the first part that decides."""
    operands: list[Formula] = []
    for part in parts:
        if type(part) is not Constant:
            operands += part.operands if isinstance(part, junction) else [part]
        elif part.value is (junction is Or):
            return part
    if len(operands) < 2:
        return operands[0] if operands else TRUE if junction is And else FALSE
    alike: dict[object, list[Formula]] = {}
    for operand in operands:
        alike.setdefault(_key(junction, operand), []).append(operand)
    merged = tuple(map(_merged, alike.values()))
    return junction(merged) if len(merged) > 1 else merged[0]


def rewritten(condition: Formula, change: Callable[[Term, bool], Formula]) -> Formula:
    """With something else for each term and the verdict that is wanted of it. Only terms may be negated."""
    match condition:
        case And(parts) | Or(parts):
            return joined(type(condition), (rewritten(part, change) for part in parts))
        case Not(term) if isinstance(term, Term):
            return change(term, False)
    return change(condition, True) if isinstance(condition, Term) else condition


def _key(junction: type[And] | type[Or], part: Formula) -> object:
    """The same for the lists that make one: those joined by `|`, and negated ones joined by `&`."""
    term = part if junction is Or else part.operand if type(part) is Not else None
    if type(term) is OneOf:
        return term.attribute
    if type(term) is Under and type(term.places) is frozenset:
        return Under
    return id(part) if isinstance(part, (And, Or)) else part


def _merged(parts: list[Any]) -> Formula:
    first: Formula = parts[0]
    if parts.count(first) == len(parts):
        return first
    if isinstance(first, Not):
        return Not(_merged([part.operand for part in parts]))
    if isinstance(first, Under):
        return Under(first.lineage, frozenset().union(*(part.places for part in parts)))
    return OneOf(parts[0].attribute, frozenset().union(*(part.values for part in parts)))
