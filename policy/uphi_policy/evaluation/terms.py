"""What each term means for one person."""

from collections.abc import Callable
from datetime import timedelta
from functools import partial
from ipaddress import ip_address
from typing import Any, NamedTuple

from uphi_policy.evaluation.facts import ALL_FACTS, NOW, Facts
from uphi_policy.evaluation.links import relation
from uphi_policy.evaluation.scopes import holds_in, lies_under, lies_under_given
from uphi_policy.model.formulas import (
    ORDERS,
    Compare,
    Custom,
    During,
    Has,
    Holds,
    HoldsIn,
    Inside,
    Link,
    Matches,
    OneOf,
    Only,
    Reach,
    Term,
    Under,
    When,
    Within,
)
from uphi_policy.values import geo
from uphi_policy.values.hours import Hours
from uphi_policy.values.pace import Pace
from uphi_policy.values.reading import UNKNOWN, is_bool, read_text
from uphi_policy.values.schema import HOLDINGS, ROLE, SPEED, TURNOUT, UNDECLARED, Attribute, Kind
from uphi_policy.values.time import FromNow, to_datetime

_FOR_THE_APPLICATION: dict[Kind, Callable[[Any], object]] = {
    Kind.DURATION: lambda seconds: timedelta(seconds=seconds),
    Kind.DATE: to_datetime,
    Kind.IP: ip_address,
    Kind.SET: lambda members: frozenset(map(read_text, members)),  # a role may be an `Enum` that equals its text
}


class Meaning(NamedTuple):
    """A term is unknown if a value that it reads is. Else it is false if one is blank, and else what the test says."""

    reads: tuple[Attribute, ...]
    test: Callable[..., bool | None]
    scope: Attribute | None = None  # the test takes this too, even if it is blank or unknown


def verdict(term: Term, facts: Facts) -> bool | None:
    """`None` is unknown."""
    reads, test, scope = meaning(term)
    values = [facts.value(attribute) for attribute in reads]
    if any(value is UNKNOWN for value in values):
        return None
    if any(value is None for value in values):
        return False
    return test(*values, facts.value(scope)) if scope else test(*values)


def meaning(term: Term) -> Meaning:  # noqa: C901 - one flat case for each kind of term
    match term:
        case Holds():
            seniors = term.seniors
            return Meaning((ROLE,), lambda direct: not seniors.isdisjoint(direct))
        case HoldsIn(_, scope):
            return Meaning((HOLDINGS,), holds_in(term), scope if isinstance(scope, Attribute) else None)
        case Under(lineage, places):
            if isinstance(places, Attribute):
                return Meaning((places, lineage), lies_under_given)
            return Meaning((lineage,), partial(lies_under, places))
        case OneOf(attribute, values) if attribute.kind is Kind.SET:
            return Meaning((attribute,), lambda held: not values.isdisjoint(held))
        case OneOf(attribute, values):
            return Meaning((attribute,), values.__contains__)
        case Compare(attribute, order, bound):
            if isinstance(bound, FromNow):
                return Meaning((attribute, NOW), lambda value, now: ORDERS[order](value, bound.at(now)))
            return Meaning((attribute,), lambda value: ORDERS[order](value, bound))
        case When(moment, order, date):
            return Meaning((NOW,), lambda now: ORDERS[order](moment.at(now), date))
        case During(hours):
            return Meaning((NOW,), hours.covers) if isinstance(hours, Hours) else Meaning((hours, NOW), Hours.covers)
        case Has(attribute, even_empty):
            return Meaning((attribute,), lambda value: even_empty or value != ())
        case Matches(attribute, _, test):
            return Meaning((attribute,), (lambda held: any(map(test, held))) if attribute.kind is Kind.SET else test)
        case Only(attribute, allowed):
            return Meaning((attribute,), allowed.issuperset)
        case Within(attribute, networks):
            return Meaning((attribute,), networks.covers)
        case Link(left, _, right, hierarchy):
            return Meaning((left, right, UNDECLARED) if hierarchy else (left, right), relation(term))
        case Reach():
            return Meaning((ALL_FACTS,), partial(_is_within_reach, term))
        case Inside(area):
            return Meaning((ALL_FACTS,), partial(_is_inside, area))
        case Custom(_, _, arguments):
            attributes = (argument for argument in arguments if isinstance(argument, Attribute))
            return Meaning((ALL_FACTS, *attributes), partial(_answer, term))


def measure(term: Reach, facts: Facts) -> Any:
    """The user's metres or minutes from the site: a number, `None` with no position, or UNKNOWN."""
    import numpy as np

    if term.site is None and term.by_time and facts.event:
        minutes = float(facts.event.minutes(np.array([facts.row]))[0])
        return minutes if minutes == minutes else None
    site, position = term.site or (facts.event.position if facts.event else None), facts.position()
    if site is None or not isinstance(position, geo.Point):
        return UNKNOWN if site is None else position
    lat, lon = np.array([position.lat]), np.array([position.lon])
    if not term.by_time:
        return _once(facts, (False, site), lambda: float(geo.metres(lat, lon, site)[0]))
    own = facts.pace()
    if UNKNOWN in own.values():
        return UNKNOWN
    pace = Pace(*(None if own.get(each) is None else np.array([own[each]]) for each in (SPEED, TURNOUT)))
    return _once(facts, (True, site), lambda: float(pace.minutes(facts.world.travel, lat, lon, site)[0]))


def _is_within_reach(term: Reach, facts: Facts) -> bool | None:
    amount = measure(term, facts)
    return None if amount is UNKNOWN else amount is not None and ORDERS[term.order](amount, term.bound)


def _is_inside(area: geo.Area, facts: Facts) -> bool | None:
    position = facts.position()
    return None if position is UNKNOWN else position is not None and bool(area.covers(*position))


def _answer(term: Custom, facts: Facts, *values: object) -> bool | None:
    def ask() -> bool | None:
        given = iter(values)
        arguments = [next(given) if isinstance(each, Attribute) else each for each in term.arguments]
        try:
            answer = facts.world.predicates[term.predicate](facts.user_id, *map(_native, term.parameters, arguments))
        except Exception:  # whatever went wrong in the application, the answer is not known
            return None
        return bool(answer) if is_bool(answer) else None

    if facts.world.is_decided:
        return (facts.world.answers or {}).get((term, values))
    answer: bool | None = _once(facts, (term, values), ask)
    return answer


def _native(parameter: Attribute, value: object) -> object:
    return _FOR_THE_APPLICATION[parameter.kind](value) if parameter.kind in _FOR_THE_APPLICATION else value


def _once(facts: Facts, question: tuple[Any, ...], ask: Callable[[], Any]) -> Any:
    answers = facts.world.answers
    if answers is None:
        return ask()
    if question not in answers:
        answers[question] = ask()
    return answers[question]
