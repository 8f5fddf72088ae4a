"""Why a condition holds or does not, term by term, with the actual values."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

from uphi_grammar.errors import code, listing
from uphi_policy.evaluation.explain_roles import role_in_scope, roles_held
from uphi_policy.evaluation.facts import Facts, World, key_of
from uphi_policy.evaluation.links import members
from uphi_policy.evaluation.terms import measure, verdict
from uphi_policy.inputs.objects import Snapshot
from uphi_policy.model.formulas import (
    And,
    Compare,
    Constant,
    Custom,
    During,
    Formula,
    Has,
    Holds,
    HoldsIn,
    Inside,
    Link,
    Matches,
    Named,
    Not,
    OneOf,
    Only,
    Or,
    Reach,
    Term,
    Under,
    When,
    Within,
    attributes_of,
    show,
)
from uphi_policy.values import units
from uphi_policy.values.hours import DAYS, Hours
from uphi_policy.values.nesting import MAX_LEVELS, place_in
from uphi_policy.values.reading import UNKNOWN, describe, is_blank, show_value
from uphi_policy.values.schema import HOLDINGS, RESOURCE_ID, ROLE, TURNOUT, Attribute, Kind, Scope, is_lineage
from uphi_policy.values.time import FromNow, show_time, to_datetime

_NOT_READ = "was not read, since it could change nothing"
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
        terms, pending, seen = [], [self], set[int]()
        while pending:
            if id(each := pending.pop()) not in seen:  # the uses of a named condition share their explanation
                seen.add(id(each))
                pending += reversed([part for part in each.parts if part.holds is each.holds] or each.parts)
                if not each.parts:
                    terms.append(each)
        return terms

    def to_dict(self) -> dict[str, Any]:
        parts = [part.to_dict() for part in self.parts]
        return {"text": self.text, "holds": self.holds, "detail": self.detail, "parts": parts}


def explain(formula: Formula, facts: Facts) -> Explanation:
    @cache
    def of_named(named: Named) -> Explanation:
        inner = of(named.operand)
        if isinstance(named.operand, (And, Or)):
            return Explanation(show(named), inner.holds, inner.text, inner.parts)
        return Explanation(show(named), inner.holds, parts=(inner,))

    def of(part: Formula) -> Explanation:
        match part:
            case Constant(value):
                return Explanation(show(part), value)
            case Named():
                return of_named(part)
            case Not(operand) if isinstance(operand, Term):
                holds = verdict(operand, facts)
                return Explanation(show(part), _opposite(holds), _detail(operand, holds, facts, negated=True))
            case Not(operand):
                inner = of(operand)
                return Explanation("not", _opposite(inner.holds), parts=(inner,))
            case And(operands) | Or(operands):
                parts, settling = tuple(map(of, operands)), isinstance(part, Or)
                verdicts = {each.holds for each in parts}
                holds = settling if settling in verdicts else None if None in verdicts else not settling
                return Explanation("any of" if settling else "all of", holds, parts=parts)
        holds = verdict(part, facts)
        return Explanation(part.text, holds, _detail(part, holds, facts))

    return of(formula)


def _opposite(holds: bool | None) -> bool | None:
    return None if holds is None else not holds


def _detail(term: Term, holds: bool | None, facts: Facts, *, negated: bool = False) -> str:
    if isinstance(term, (Reach, Inside)):
        return _whereabouts(term, holds, facts)
    if isinstance(term, HoldsIn):
        return _scoped(term, holds, facts)
    if isinstance(term, Under):
        return _under(term, holds, facts)
    read = attributes_of(term)
    if unknown := [_why_unknown(attribute, facts) for attribute in read if facts.value(attribute) is UNKNOWN]:
        return listing(unknown)
    match term:
        case When():
            shown = f"it is {show_time(facts.now // 1, term.zone)}"
            return shown if holds is not negated else shown + _unmet(term, negated)
        case During():
            return _within_hours(term, holds, facts)
        case Custom():
            return _answer(term, holds, facts.world)
        case Holds():
            return roles_held(term, facts.value(ROLE))
    actual = ", and ".join(f"{attribute} is {show_value(attribute, facts.value(attribute))}" for attribute in read)
    if isinstance(term, Link) and holds is None:
        cause = "match only by a role that is not declared" if term.hierarchy else "is not all networks"
        return f"{actual}, which {cause}"
    if isinstance(term, Link) and not holds and not negated and term.relation in ("meets", "within"):
        return f"{actual}, which do not match"
    if holds is not negated:
        return actual
    if isinstance(term, Has) and negated:
        return f"{actual}, must be blank"
    return f"{actual}, {'must not be' if negated else 'needs'} {_wanted(term, facts)}"


def _answer(term: Custom, holds: bool | None, world: World) -> str:
    if term.predicate not in world.predicates:
        return f"the application did not supply {term.predicate}"
    if holds is not None:
        return f"{term.text} is {'true' if holds else 'false'}"
    if world.is_decided and all(asked != term for asked, _ in world.answers or ()):
        return f"{term.text} was not asked, since it could change nothing"
    return f"{term.text} raised an error, or gave no bool"


def _wanted(term: OneOf | Compare | Has | Matches | Only | Within | Link, facts: Facts) -> str:
    match term:
        case OneOf(attribute, _, named):
            values = listing([show_value(attribute, value) for value in named], "or") or "one of no values"
            return f"a set with {values}" if attribute.kind is Kind.SET else values
        case Compare(attribute, order, bound):
            limit = round(bound.at(facts.now // 1), 0) if isinstance(bound, FromNow) else bound
            shown = show_value(attribute, limit)
            return f"{(_DATES if attribute.kind is Kind.DATE else _AMOUNTS)[order]} {shown}"
        case Only(_, allowed):
            return f"a set with nothing but {listing(sorted(allowed))}" if allowed else "an empty set"
        case Within(_, _, written):
            return f"an address in {listing(written, 'or') or 'no network'}"
        case Has():
            return "a value"
    return term.text


def _unmet(term: When, negated: bool) -> str:
    return f", and {code(term.text)} {'must not' if negated else 'does not'} hold"


def _within_hours(term: During, holds: bool | None, facts: Facts) -> str:
    hours = term.hours if isinstance(term.hours, Hours) else facts.value(term.hours)
    if hours is None:
        return f"{term.hours} is blank"
    local = to_datetime(facts.now, hours.zone)
    where = f"{'within' if holds else 'outside'} {'' if hours is term.hours else f'{term.hours} '}{hours}"
    return f"it is {DAYS[local.weekday()]} {local:%H:%M %Z}, {where}"


def _why_unknown(attribute: Attribute, facts: Facts) -> str:
    if attribute is RESOURCE_ID and facts.resource_type is not UNKNOWN:
        return "the resource has no id yet"
    given = facts.given(attribute.scope)
    key = (attribute.name, facts.resource_type) if attribute.nesting else key_of(attribute)
    if isinstance(given, Snapshot) and key not in given:
        return f"{attribute} {_NOT_READ}"
    if attribute.nesting:
        return f"{attribute} is blank, or of the wrong type, or its parent is not known"
    if (raw := facts.raw(attribute)) is UNKNOWN:
        return f"{attribute} cannot be read"
    if is_blank(raw) or attribute.scope is Scope.USER:
        return f"{attribute} is not given" + (", or is of the wrong type" if attribute.scope is Scope.USER else "")
    kind = f"one of {', '.join(attribute.choices)}" if attribute.kind is Kind.CHOICE else f"of type {attribute.kind}"
    return f"{attribute} is {describe(raw)}, which is not {kind}"


def _scoped(term: HoldsIn, holds: bool | None, facts: Facts) -> str:
    if (holdings := facts.value(HOLDINGS)) is UNKNOWN:
        return _why_unknown(ROLE, facts)
    if isinstance(term.scope, str):
        return role_in_scope(term, holds, holdings, term.scope, "")
    scope = facts.value(term.scope)
    if is_lineage(term.scope):
        return role_in_scope(term, holds, holdings, scope, _lost(scope, facts), facts.resource_name)
    doubt = _why_unknown(term.scope, facts) if scope is UNKNOWN else f"and {term.scope} is blank"
    return role_in_scope(term, holds, holdings, scope, doubt)


def _under(term: Under, holds: bool | None, facts: Facts) -> str:
    lineage, resource, places = facts.value(term.lineage), facts.resource_name, term.places
    if lineage is UNKNOWN:
        return _lost(lineage, facts)
    if isinstance(places, Attribute):
        if (given := facts.value(places)) is UNKNOWN:
            return _why_unknown(places, facts)
        if not holds:
            doubt = _lost(lineage, facts) if lineage.lost else "not all of these are `type:id`"
            return (
                f"{places} is {show_value(places, given)}, and {doubt if holds is None else f'none holds {resource}'}"
            )
        places = frozenset(filter(None, map(place_in, members(given))))
    if holds:
        place = next(each for each in lineage.known if each in places)
        return f"it is {resource}" if place == resource else f"{resource} lies in {place}"
    return _lost(lineage, facts) if holds is None else f"{resource} is not in {listing(sorted(places), 'or', most=3)}"


def _lost(lineage: Any, facts: Facts) -> str:
    if lineage is UNKNOWN:
        return "what the resource lies in " + ("is not given" if facts.resource_type is UNKNOWN else _NOT_READ)
    if lineage.levels > MAX_LEVELS:
        return f"the parents of {facts.resource_name} form a cycle, or go on for too long"
    return f"which {listing(sorted(lineage.lost), 'or')} {facts.resource_name} lies in is not known"


def _whereabouts(term: Reach | Inside, holds: bool | None, facts: Facts) -> str:
    amount = measure(term, facts) if isinstance(term, Reach) else facts.position()
    pace = facts.pace() if isinstance(term, Reach) and term.by_time and term.site else {}
    if holds is None and facts.position() is not UNKNOWN and UNKNOWN in pace.values():
        unknown = [attribute.name.removeprefix("@") for attribute, value in pace.items() if value is UNKNOWN]
        return "; ".join(f"{name} is not given, or cannot be read" for name in unknown)
    if holds is None or amount is None:
        return "a position is not given" if holds is None else "has no position"
    if isinstance(term, Inside):
        return f"is {'inside' if holds else 'outside'} the region"
    if math.isinf(amount):
        return "has no route there"
    show_amount = (lambda minutes: f"{minutes:.4g}min") if term.by_time else units.show_distance
    away = f"is {show_amount(amount)} away"
    if turnout := pace.get(TURNOUT):
        away += f" with a turnout of {show_amount(turnout)}"
    return away if holds else f"{away}, not {_AMOUNTS[term.order]} {show_amount(term.bound)}"
