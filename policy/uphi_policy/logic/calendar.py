"""When a question can be asked, as variables of a circuit."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from datetime import tzinfo
from functools import cached_property
from itertools import islice

from uphi_policy.logic.circuit import Circuit
from uphi_policy.logic.domains import Members, Scale, grid_around
from uphi_policy.model.formulas import ORDERS, During, Term, When
from uphi_policy.values.hours import WEEK, Hours, minute_of_the_week
from uphi_policy.values.time import FIRST_MOMENT, LAST_MOMENT
from uphi_policy.values.units import DAY

_MICROSECONDS = range(int(FIRST_MOMENT) * 10**6, int(LAST_MOMENT) * 10**6)
_MOST_TRIED, _MOST_KEPT = 1_000, 64  # instants for a witness


class Calendar:
    """Dates are known to be in order, and so are one zone's hours. Nothing is assumed of how these two go together."""

    def __init__(self, circuit: Circuit, terms: Sequence[Term], now: float) -> None:
        self._circuit, self._now = circuit, now
        self._deadlines = [term for term in terms if isinstance(term, When)]
        self._hours = {t: t.hours for t in terms if isinstance(t, During) and isinstance(t.hours, Hours)}
        self._turning_points = {term: _turning_points(term) for term in self._deadlines}
        self.literals: dict[Term, int] = self._date_literals() | self._week_literals()

    @cached_property
    def instants(self) -> dict[float, int]:
        """Now, then real instants at which the terms are otherwise; each with the literal "it is then"."""
        distinct: dict[tuple[bool, ...], float] = {}
        for instant in islice(self._candidates(), _MOST_TRIED):
            distinct.setdefault(tuple(self._verdicts(instant).values()), instant)
        return {instant: self._circuit.variable() for instant in islice(distinct.values(), _MOST_KEPT)}

    def tie_to_the_clock(self, when: int) -> None:
        """With `when`, it is one of the `instants`, and each term is what it is then."""
        self._circuit.require(-when, *self.instants.values())
        for instant, is_then in self.instants.items():
            for term, holds in self._verdicts(instant).items():
                self._circuit.require(-is_then, self.literals[term] if holds else -self.literals[term])

    def instant(self, solution: set[int]) -> float:
        return next(instant for instant, is_then in self.instants.items() if is_then in solution)

    def _date_literals(self) -> dict[Term, int]:
        if not self._deadlines:
            return {}
        circuit = self._circuit
        points = [point for pair in self._turning_points.values() for point in pair]
        now = Scale(circuit, grid_around(points, 1, DAY, signed=True))
        circuit.require(now.filled)
        literals: dict[Term, int] = {}
        for term, (reaches, passes) in self._turning_points.items():
            exact = now.ordered(term.order, now.compare(">=", reaches), now.compare(">=", passes))
            literals[term] = exact if term.moment.never_goes_back else circuit.variable()
        return literals

    def _week_literals(self) -> dict[Term, int]:
        weeks = {zone: Members(self._circuit, starts, is_set=False) for zone, starts in self._stretches.items()}
        for week in weeks.values():
            self._circuit.require(week.filled)
        literals: dict[Term, int] = {}
        for term, hours in self._hours.items():
            covered = [start for start in self._stretches[hours.zone] if hours.covers_minute(start)]
            literals[term] = weeks[hours.zone].any_of(frozenset(covered))
        return literals

    @cached_property
    def _stretches(self) -> dict[tzinfo, list[int]]:
        """For each zone, the minutes of the week at which some hours start or end."""
        edges: dict[tzinfo, set[int]] = {}
        for hours in self._hours.values():
            edges.setdefault(hours.zone, {0}).update(edge % WEEK for edge in hours.edges)
        return {zone: sorted(minutes) for zone, minutes in edges.items()}

    def _candidates(self) -> Iterator[float]:
        points = {point for pair in self._turning_points.values() for point in pair}
        starts = [self._now]
        for point in sorted(points, key=lambda each: abs(each - self._now)):
            starts += [point // 1, point // 1 + 1, point // 1 - 1, point // 1 - 60 * WEEK]
        starts = [start for start in starts if FIRST_MOMENT + DAY < start < LAST_MOMENT - 8 * DAY] or [self._now]
        yield from starts
        for start in starts:
            for zone, minutes in self._stretches.items():
                then = minute_of_the_week(start, zone)
                yield from (start // 60 * 60 + 60 * ((minute - then) % WEEK) for minute in minutes)

    def _verdicts(self, instant: float) -> dict[Term, bool]:
        verdicts: dict[Term, bool] = {term: hours.covers(instant) for term, hours in self._hours.items()}
        verdicts.update((t, ORDERS[t.order](t.moment.at(instant), t.bound)) for t in self._deadlines)
        return verdicts


def _turning_points(term: When) -> tuple[float, float]:
    """The first instant at which the term's moment has reached its date, and the first at which it has passed it."""

    def first(order: str) -> float:
        index = bisect_left(_MICROSECONDS, True, key=lambda n: ORDERS[order](term.moment.at(n / 10**6), term.bound))
        return (_MICROSECONDS.start + index) / 10**6

    return first(">="), first(">")
