"""Takes nobody from an open event without whom the plan would be as good."""

from collections.abc import Callable
from dataclasses import replace

from uphi.dispatch.solvers.problem import Outcome, Problem, Seat, is_down_to
from uphi.workers.clock import Clock
from uphi_policy.logic.clashes import smallest


def sparing_crews(
    problem: Problem, seats: list[Seat], divertible: set[int], solve: Callable[[Problem], Outcome], clock: Clock
) -> list[Seat]:
    """Solves again with fewer of those whom it diverts, for as long as there is time. `seats` is a best plan."""
    best, wanted = seats, problem.score(seats)

    def suffice(allowed: list[int]) -> bool:
        nonlocal best
        if not clock.left:
            return False
        caps = problem.caps.copy()
        caps[list(divertible.difference(allowed))] = 0
        if (others := solve(replace(problem, caps=caps)).seats) is None:
            return False
        score = problem.score(others)
        if is_as_good := score.missed == wanted.missed and is_down_to(score.cost, wanted.cost):
            best = others
        return is_as_good

    diverted = sorted(divertible.intersection(seat.user for seat in seats))
    if diverted and not suffice([]) and len(diverted) > 1:
        smallest(diverted, suffice)
    return best
