"""The values that an attribute can take, as variables of a circuit.

A condition can only tell apart the values it mentions, and "something else". So a few more values than are
mentioned stand exactly for all of them. Attributes that are compared with each other share their values.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import count, islice, pairwise
from typing import Any

from uphi_policy.logic.circuit import FALSE, Circuit
from uphi_policy.values.names import squeeze
from uphi_policy.values.schema import Scalar
from uphi_policy.values.time import FromNow


class Members:
    """Text, a choice, a bool or a set: a variable for each value that it may be or hold."""

    def __init__(self, circuit: Circuit, values: Iterable[Scalar], *, is_set: bool) -> None:
        self.circuit, self.is_set = circuit, is_set
        self.holds = {value: circuit.variable() for value in values}
        self.filled = circuit.any_of(self.holds.values())
        if not is_set:
            circuit.require_at_most(1, list(self.holds.values()))

    def any_of(self, values: frozenset[Scalar]) -> int:
        fewer = values if len(values) < len(self.holds) else self.holds
        return self.circuit.any_of(self.holds[value] for value in fewer if value in values and value in self.holds)

    def grouped(self, meaning: Callable[[Any], str | None]) -> dict[str, int]:
        """For each meaning, whether it holds a value that has it."""
        return grouped(self.circuit, self.holds, meaning)

    def values(self, solution: set[int]) -> list[Scalar]:
        return [value for value, literal in self.holds.items() if literal in solution]


class Scale:
    """A number, a duration or a date: for each point of a grid, whether the value has reached it."""

    def __init__(self, circuit: Circuit, grid: Sequence[float]) -> None:
        self.circuit, self.grid = circuit, grid
        self.reached = [*(circuit.variable() for _ in grid), FALSE]
        self.filled = self.reached[0]
        for lower, higher in pairwise(self.reached):
            circuit.require(-higher, lower)
        self._moments: dict[FromNow, tuple[int, int]] = {}

    def compare(self, order: str, bound: float) -> int:
        at_least, above = self.reached[bisect_left(self.grid, bound)], self.reached[bisect_right(self.grid, bound)]
        return self.ordered(order, at_least, above)

    def compare_with_now(self, order: str, moment: FromNow) -> int:
        """Today could be any day, so these know only their order among themselves."""
        if moment not in self._moments:
            at_least, above = self.circuit.variable(), self.circuit.variable()
            self.circuit.require(-above, at_least)
            self.circuit.require(-at_least, self.filled)
            others = list(self._moments)
            self._moments[moment] = at_least, above
            for other in others:
                self._keep_in_order(moment, other)
                self._keep_in_order(other, moment)
        return self.ordered(order, *self._moments[moment])

    def _keep_in_order(self, early: FromNow, late: FromNow) -> None:
        (reached_early, passed_early), (reached_late, passed_late) = self._moments[early], self._moments[late]
        if early.always_before(late):
            self.circuit.require(-reached_late, passed_early)
        elif early.never_after(late):
            self.circuit.require(-reached_late, reached_early)
            self.circuit.require(-passed_late, passed_early)

    def compare_with(self, order: str, other: "Scale") -> int:
        def exceeds(one: Scale, two: Scale) -> int:
            return self.circuit.any_of(
                self.circuit.all_of([a, -b]) for a, b in zip(one.reached, two.reached, strict=True)
            )

        at_least = self.circuit.all_of([self.filled, -exceeds(other, self)])
        return self.circuit.all_of([other.filled, self.ordered(order, at_least, exceeds(self, other))])

    def ordered(self, order: str, at_least: int, above: int) -> int:
        literals = {
            ">": [above],
            ">=": [at_least],
            "<": [self.filled, -at_least],
            "<=": [self.filled, -above],
            "==": [at_least, -above],
        }
        return self.circuit.all_of(literals[order])

    def values(self, solution: set[int]) -> Sequence[Scalar]:
        return [point for point, literal in zip(self.grid, self.reached, strict=False) if literal in solution][-1:]


def grouped(circuit: Circuit, literals: Mapping[Any, int], meaning: Callable[[Any], str | None]) -> dict[str, int]:
    groups: dict[str, list[int]] = {}
    for value, literal in literals.items():
        if (meant := meaning(value)) is not None:
            groups.setdefault(meant, []).append(literal)
    return {meant: circuit.any_of(group) for meant, group in groups.items()}


def unmentioned(mentioned: Iterable[Scalar], number: int) -> list[str]:
    taken = {squeeze(str(value)) for value in mentioned}
    names = (f"other{n}" if n > 1 else "other" for n in count(1))
    return list(islice((name for name in names if name not in taken), number))


def grid_around(constants: Iterable[float], spare: int, step: float, *, signed: bool) -> list[float]:
    """The constants, with `spare` more points in every gap and beyond both ends."""
    points = sorted({*constants} if signed else {*constants, 0.0}) or [0.0]
    lowest, highest = (max(step, abs(end) / 1e6) for end in (points[0], points[-1]))  # a step must not round away
    steps = range(1, spare + 1)
    extra = [points[0] - lowest * n for n in steps if signed] + [points[-1] + highest * n for n in steps]
    for low, high in pairwise(points):
        stride = step if high - low > step * spare and low + step > low else (high - low) / (spare + 1)
        extra += [low + stride * n for n in steps]
    return sorted({*points, *extra})
