"""Why some terms cannot all hold, in words."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from uphi_grammar.errors import code, listing
from uphi_policy.logic.prover import Prover
from uphi_policy.model.formulas import (
    And,
    During,
    Formula,
    Holds,
    HoldsIn,
    Not,
    OneOf,
    Reach,
    Under,
    When,
    attributes_in,
    joined_by,
    show,
)
from uphi_policy.model.roles import Hierarchy
from uphi_policy.values.schema import LATITUDE, ORDERED, RESOURCE_TYPE, Kind

T = TypeVar("T")


def smallest(items: Sequence[T], suffices: Callable[[list[T]], bool]) -> list[T]:
    """A part of `items` that suffices, and from which nothing more can go. Tries to drop halves first."""
    kept, size = list(items), max(1, len(items) // 2)
    while True:
        start = 0
        while start < len(kept):
            if suffices(rest := kept[:start] + kept[start + size :]):
                kept = rest
            else:
                start += size
        if size == 1:
            return kept
        size //= 2


def conjuncts(formula: Formula) -> list[Formula]:
    return joined_by(And, formula)


def why_never(formula: Formula, hierarchy: Hierarchy) -> str | None:
    """Why nobody could satisfy a condition; `None` if somebody could."""
    prover = Prover(hierarchy, [formula])
    return None if prover.can_hold(prover.true(formula)) else why_impossible(prover, conjuncts(formula))


def why_impossible(prover: Prover, parts: Sequence[Formula]) -> str:
    """`parts` cannot all be true."""
    clash = smallest(parts, lambda some: not prover.can_hold(*map(prover.true, some)))
    quoted = listing([code(show(part)) for part in clash])
    if len(clash) == 2 and (clash[0] == Not(clash[1]) or clash[1] == Not(clash[0])):
        return f"{quoted} are opposites"
    verdict = f"{quoted} " + {1: "is never true", 2: "cannot both hold"}.get(len(clash), "cannot all hold")
    cause = _cause(prover.hierarchy, clash)
    return f"{verdict}: {cause}" if cause else verdict


def _cause(hierarchy: Hierarchy, clash: Sequence[Formula]) -> str | None:
    attributes = attributes_in(*clash)
    terms = [part.operand if isinstance(part, Not) else part for part in clash]
    if not attributes and all(isinstance(term, (When, During)) for term in terms):
        return "there is no such time"
    if terms and all(isinstance(term, (Holds, HoldsIn)) for term in terms):
        pairs = zip(clash, terms, strict=True)
        single = [(part, role) for part, term in pairs if (role := _only_role(term))]
        held = [role for part, role in single if not isinstance(part, Not)]
        for role in (role for part, role in single if isinstance(part, Not)):
            if len(path := hierarchy.path(held, role)) > 1:
                return f"whoever holds {path[0]} also holds {role}"
        if broken := hierarchy.clash(held):
            return f"{broken[1]} and {broken[2]} are exclusive"
    elif len(clash) == 2 and {type(term) for term in terms} == {Under, OneOf} and RESOURCE_TYPE in attributes:
        return "no `resource` statement puts such a resource there"
    elif len(attributes) == 1 and len(clash) > 1:
        attribute = attributes[0]
        if attribute == LATITUDE:
            return "no distance is in that range" if all(isinstance(term, Reach) for term in terms) else None
        if attribute.kind is not Kind.SET and all(isinstance(part, OneOf) for part in clash):
            return f"{code(attribute)} has only one value"
        if attribute.kind is Kind.IP:
            return "there is no such address"
        if attribute.kind in ORDERED:
            return f"no value of {code(attribute)} is in that range"
    return None


def _only_role(term: Formula) -> str | None:
    if isinstance(term, HoldsIn):
        return term.role
    return term.named[0] if isinstance(term, Holds) and len(term.named) == 1 else None
