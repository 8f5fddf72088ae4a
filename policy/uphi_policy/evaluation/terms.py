"""One term for one person: true, false, or `None` for unknown."""

from collections.abc import Callable
from datetime import timedelta
from typing import Any

import numpy as np

from uphi_policy.evaluation.facts import Facts, reader
from uphi_policy.evaluation.links import relation
from uphi_policy.model.formulas import (
    ORDERS,
    Compare,
    Custom,
    During,
    Has,
    Holds,
    Inside,
    Link,
    Matches,
    OneOf,
    Reach,
    Term,
    When,
)
from uphi_policy.values import geo
from uphi_policy.values.hours import Hours
from uphi_policy.values.reading import UNKNOWN
from uphi_policy.values.schema import LATITUDE, LONGITUDE, ROLE, UNDECLARED, USER_ID, Attribute, Kind
from uphi_policy.values.time import FromNow, to_datetime

Verdict = Callable[[Facts], bool | None]
_user_id, _lat, _lon = reader(USER_ID), reader(LATITUDE), reader(LONGITUDE)


def compile_term(term: Term) -> Verdict:
    match term:
        case OneOf(attribute, values) if attribute.kind is Kind.SET:
            return _about(attribute, lambda held: not values.isdisjoint(held))
        case OneOf(attribute, values):
            return _about(attribute, values.__contains__)
        case Holds():
            seniors = term.seniors
            return _about(ROLE, lambda direct: not seniors.isdisjoint(direct))
        case Compare(attribute, order, bound):
            return _compare(attribute, ORDERS[order], bound)
        case When(moment, order, bound):
            return lambda facts: ORDERS[order](moment.at(facts.now()), bound)
        case During(hours):
            return _during(hours)
        case Has(attribute, even_empty):
            return _about(attribute, lambda value: even_empty or value != ())
        case Matches(attribute, _, test):
            return _about(attribute, test)
        case Link():
            return _link(term)
        case Reach():
            return _reach(term)
        case Inside(area):
            return _inside(area)
        case Custom():
            return _custom(term)


def _about(attribute: Attribute, test: Callable[[Any], bool]) -> Verdict:
    read = reader(attribute)

    def verdict(facts: Facts) -> bool | None:
        value = read(facts)
        return None if value is UNKNOWN else value is not None and test(value)

    return verdict


def _compare(attribute: Attribute, order: Callable[[Any, Any], bool], bound: float | FromNow) -> Verdict:
    read = reader(attribute)

    def verdict(facts: Facts) -> bool | None:
        value = read(facts)
        if value is UNKNOWN:
            return None
        return value is not None and order(value, bound.at(facts.now()) if isinstance(bound, FromNow) else bound)

    return verdict


def _during(hours: Hours | Attribute) -> Verdict:
    if isinstance(hours, Hours):
        return lambda facts: hours.covers(facts.now())
    read = reader(hours)

    def verdict(facts: Facts) -> bool | None:
        value = read(facts)
        return None if value is UNKNOWN else value is not None and value.covers(facts.now())

    return verdict


def _link(link: Link) -> Verdict:
    readers = [reader(each) for each in (link.left, link.right, *([UNDECLARED] if link.hierarchy else []))]
    related = relation(link)

    def verdict(facts: Facts) -> bool | None:
        values = [read(facts) for read in readers]
        if any(value is UNKNOWN for value in values):
            return None
        return all(value is not None for value in values) and related(*values)

    return verdict


def measure(term: Reach, facts: Facts) -> Any:
    """The user's metres or minutes from the site: a number, `None` with no position, or UNKNOWN."""
    if term.site is None and term.by_time and facts.event:
        minutes = float(facts.event.minutes(np.array([facts.row]))[0])
        return minutes if minutes == minutes else None
    site = term.site or (facts.event.position if facts.event else None)
    lat, lon = _lat(facts), _lon(facts)
    if site is None or lat is UNKNOWN or lon is UNKNOWN:
        return UNKNOWN
    if lat is None:
        return None
    far = facts.world.travel.minutes if term.by_time else geo.metres
    return float(far(np.array([lat]), np.array([lon]), site)[0])


def _reach(term: Reach) -> Verdict:
    def verdict(facts: Facts) -> bool | None:
        amount = measure(term, facts)
        return None if amount is UNKNOWN else amount is not None and ORDERS[term.order](amount, term.bound)

    return verdict


def _inside(area: geo.Area) -> Verdict:
    def verdict(facts: Facts) -> bool | None:
        lat, lon = _lat(facts), _lon(facts)
        if lat is UNKNOWN or lon is UNKNOWN:
            return None
        return lat is not None and bool(area.covers(np.array([lat]), np.array([lon]))[0])

    return verdict


def _custom(term: Custom) -> Verdict:
    def constant(value: object) -> Callable[[Facts], Any]:
        return lambda facts: value

    readers = [reader(given) if isinstance(given, Attribute) else constant(given) for given in term.arguments]
    native: dict[Kind, Any] = {
        Kind.DURATION: lambda s: timedelta(seconds=s),
        Kind.DATE: to_datetime,
        Kind.SET: frozenset,
    }

    def verdict(facts: Facts) -> bool | None:
        values = [read(facts) for read in readers]
        if any(value is UNKNOWN for value in values):
            return None
        if any(value is None for value in values):
            return False
        try:
            arguments = [
                native[p.kind](v) if p.kind in native else v for p, v in zip(term.parameters, values, strict=True)
            ]
            answer = facts.world.predicates[term.predicate](_user_id(facts), *arguments)
        except Exception:  # whatever went wrong in the application, the answer is not known
            return None
        return bool(answer) if isinstance(answer, (bool, np.bool_)) else None

    return verdict
