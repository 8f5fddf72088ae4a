"""Why a condition holds or does not, term by term, with the actual values."""

import math
from dataclasses import dataclass
from typing import Any

from uphi_grammar.errors import code, listing
from uphi_policy.evaluation.facts import Facts, reader
from uphi_policy.evaluation.terms import compile_term, measure
from uphi_policy.model.formulas import (
    And,
    Compare,
    Constant,
    Custom,
    During,
    Formula,
    Has,
    Holds,
    Inside,
    Link,
    Matches,
    Named,
    Not,
    OneOf,
    Or,
    Reach,
    Term,
    When,
    attributes_of,
    operands,
    show,
)
from uphi_policy.model.roles import Hierarchy
from uphi_policy.values import units
from uphi_policy.values.hours import DAYS, Hours
from uphi_policy.values.reading import UNKNOWN, describe, is_blank, show_value
from uphi_policy.values.schema import LATITUDE, ROLE, Attribute, Kind, Scope
from uphi_policy.values.time import FromNow, show_time, to_datetime

_AMOUNTS = {"<": "less than", "<=": "at most", ">": "more than", ">=": "at least", "==": "the same as"}
_DATES = {"<": "before", "<=": "no later than", ">": "after", ">=": "no earlier than", "==": "the same as"}


@dataclass(frozen=True)
class Explanation:
    """A part of a condition. `holds` is `None` where that is unknown; a term has no `parts`."""

    text: str
    holds: bool | None
    detail: str = ""
    parts: tuple["Explanation", ...] = ()

    def deciding(self) -> list["Explanation"]:
        """The terms that make it what it is."""
        if not self.parts:
            return [self]
        alike = [part for part in self.parts if part.holds is self.holds] or self.parts
        return [term for part in alike for term in part.deciding()]

    def to_dict(self) -> dict[str, Any]:
        parts = [part.to_dict() for part in self.parts]
        return {"text": self.text, "holds": self.holds, "detail": self.detail, "parts": parts}


def explain(formula: Formula, facts: Facts, hierarchy: Hierarchy) -> Explanation:
    if isinstance(formula, Constant):
        return Explanation(show(formula), formula.value, "")
    if isinstance(formula, Term):
        holds = compile_term(formula)(facts)
        return Explanation(formula.text, holds, _detail(formula, holds, facts, hierarchy))
    if isinstance(formula, Not) and isinstance(formula.operand, Term):
        holds = compile_term(formula.operand)(facts)
        detail = _detail(formula.operand, holds, facts, hierarchy, negated=True)
        return Explanation(show(formula), None if holds is None else not holds, detail)
    parts = tuple([explain(operand, facts, hierarchy) for operand in operands(formula)])
    verdicts = {part.holds for part in parts}
    match formula:
        case Named(_, And() | Or()):
            return Explanation(show(formula), parts[0].holds, parts[0].text, parts[0].parts)
        case Named():
            return Explanation(show(formula), parts[0].holds, parts=parts)
        case Not():
            return Explanation("not", None if None in verdicts else not parts[0].holds, parts=parts)
        case And():
            return Explanation(
                "all of", False if False in verdicts else None if None in verdicts else True, parts=parts
            )
        case Or():
            return Explanation("any of", True if True in verdicts else None if None in verdicts else False, parts=parts)


def _detail(term: Term, holds: bool | None, facts: Facts, hierarchy: Hierarchy, *, negated: bool = False) -> str:
    if isinstance(term, (Reach, Inside)):
        return _whereabouts(term, holds, facts)
    read = attributes_of(term)[isinstance(term, Custom) :]
    if unknown := [_why_unknown(a, facts) for a in read if reader(a)(facts) is UNKNOWN]:
        return listing(unknown)
    if isinstance(term, When):
        return f"it is {show_time(facts.now() // 1, term.zone)}" + (
            "" if holds is not negated else _unmet(term, negated)
        )
    if isinstance(term, During):
        return _within_hours(term, holds, facts)
    if isinstance(term, Custom):
        if term.predicate not in facts.world.predicates:
            return f"the application did not supply {term.predicate}"
        return f"{term.text} " + {True: "is true", False: "is false", None: "raised an error, or gave no bool"}[holds]
    if isinstance(term, Holds):
        return _roles(term, reader(ROLE)(facts), hierarchy)
    actual = ", and ".join(f"{a} is {show_value(a, reader(a)(facts))}" for a in read)
    if isinstance(term, Link) and holds is None:
        return f"{actual}, which match only by a role that is not declared"
    if isinstance(term, Link) and not holds and not negated and term.relation == "meets":
        return f"{actual}, which do not match"
    if holds is not negated:
        return actual
    if isinstance(term, Has) and negated:
        return f"{actual}, must be blank"
    return f"{actual}, {'must not be' if negated else 'needs'} {_wanted(term, facts)}"


def _wanted(term: OneOf | Compare | Has | Matches | Link, facts: Facts) -> str:
    match term:
        case OneOf(attribute, _, named):
            values = listing([show_value(attribute, value) for value in named], "or") or "one of no values"
            return f"a set with {values}" if attribute.kind is Kind.SET else values
        case Compare(attribute, order, bound):
            limit = round(bound.at(facts.now() // 1), 0) if isinstance(bound, FromNow) else bound
            shown = show_value(attribute, limit)
            return f"{(_DATES if attribute.kind is Kind.DATE else _AMOUNTS)[order]} {shown}"
        case Has():
            return "a value"
    return term.text


def _unmet(term: When, negated: bool) -> str:
    return f", and {code(term.text)} {'must not' if negated else 'does not'} hold"


def _within_hours(term: During, holds: bool | None, facts: Facts) -> str:
    hours = term.hours if isinstance(term.hours, Hours) else reader(term.hours)(facts)
    if hours is None:
        return f"{term.hours} is blank"
    local = to_datetime(facts.now(), hours.zone)
    where = f"{'within' if holds else 'outside'} {'' if hours is term.hours else f'{term.hours} '}{hours}"
    return f"it is {DAYS[local.weekday()]} {local:%H:%M %Z}, {where}"


def _why_unknown(attribute: Attribute, facts: Facts) -> str:
    given = {Scope.RESOURCE: facts.resource, Scope.ACTION: facts.action, Scope.CONTEXT: facts.context}
    raw = given.get(attribute.scope, {}).get(attribute.name)
    if is_blank(raw):
        return f"{attribute} is not given" + (", or is of the wrong type" if attribute.scope is Scope.USER else "")
    kind = f"one of {', '.join(attribute.choices)}" if attribute.kind is Kind.CHOICE else f"of type {attribute.kind}"
    return f"{attribute} is {describe(raw)}, which is not {kind}"


def _roles(term: Holds, direct: tuple[str, ...], hierarchy: Hierarchy) -> str:
    for role in term.named:
        if path := hierarchy.path(direct, str(role)):
            shown = path if len(path) < 12 else [*path[:5], "…", *path[-5:]]
            return f"holds {role}" + (f" through {' >= '.join(shown)}" if len(path) > 1 else "")
    held = f"holds {listing(direct)}" if direct else "holds no role"
    return f"{held}, not {listing([str(role) for role in term.named], 'or')}" if term.named else held


def _whereabouts(term: Reach | Inside, holds: bool | None, facts: Facts) -> str:
    amount = measure(term, facts) if isinstance(term, Reach) else reader(LATITUDE)(facts)
    if holds is None or amount is None:
        return "a position is not given" if holds is None else "has no position"
    if isinstance(term, Inside):
        return f"is {'inside' if holds else 'outside'} the region"
    if math.isinf(amount):
        return "has no route there"
    show_amount = (lambda minutes: f"{minutes:.4g}min") if term.by_time else units.show_distance
    return f"is {show_amount(amount)} away" + (
        "" if holds else f", not {_AMOUNTS[term.order]} {show_amount(term.bound)}"
    )
