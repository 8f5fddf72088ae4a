"""From a first plan to a proved one: prices, a plan that follows them, and then set partitioning."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

from uphi.dispatch.solvers.crews.bidding import TooManyCrews, has_crews, require_few_shapes
from uphi.dispatch.solvers.crews.diving import dive
from uphi.dispatch.solvers.crews.haggling import Haggler
from uphi.dispatch.solvers.crews.proof import Proof
from uphi.dispatch.solvers.crews.shapes import MOST_SHAPES
from uphi.dispatch.solvers.prices import Blurs
from uphi.dispatch.solvers.problem import Outcome, Problem, Seat, is_down_to
from uphi.dispatch.solvers.shortlist import Shortlist
from uphi.workers.clock import Clock, OutOfTime

_FIRST_BLUR = 1 / 3  # of what the first plan costs over the bound, for each seat
_DIVING_BLURS = (4e-3, 1.5e-2, 2e-3)  # of an average seat's cost; none is the best for every problem
_FINEST_BLUR = 5e-5  # likewise
_SOON_PROVED = 100  # events: with more, the best dive may well be the answer
_CROWDED = 1.6  # times the bound, for the first plan
_MOST_SHAPES_IF_CALM = 1_000  # for an event; with few rivals, the general model is done before more are listed
_CALM_WIDTH = 12  # of a list that nobody competes for
_MOST_PAIRS_AT_FIRST = 1_500_000
_FOR_PRICES = 0.7  # of the time limit; rough prices and a dive are worth more than fine ones and no plan


def solve_by_crews(
    problem: Problem,
    shortlist: Shortlist,
    clock: Clock,
    known: Outcome,
    on_progress: Callable[[Outcome], None],
) -> Outcome:
    """It starts from a complete plan and the `nearest_bound`. With none, or too large an event, it adds nothing."""
    best, bound = known.seats, known.bound
    if best is None or len(best) < problem.seats:
        return known
    if is_down_to(problem.cost(best), bound):
        return replace(known, proved=True)
    if not has_crews(problem):
        return known
    with suppress(OutOfTime, TooManyCrews):
        for outcome in _outcomes(Haggler(replace(problem, partial=None), shortlist, clock), best, bound):
            best, bound = outcome.seats or best, max(bound, outcome.bound)
            if outcome.proved or is_down_to(problem.cost(best), bound):
                return Outcome(best, True, problem.cost(best))
            on_progress(Outcome(best, False, bound))
    return Outcome(best, False, bound)


def _outcomes(haggler: Haggler, start: list[Seat], bound: float) -> Iterator[Outcome]:
    """Bounds, and ever better plans. The last is proved."""
    problem, cost = haggler.problem, haggler.problem.cost(start)
    require_few_shapes(problem, haggler.clock, MOST_SHAPES if cost > _CROWDED * bound else _MOST_SHAPES_IF_CALM)
    haggler.shortlist.widen(problem.needs, at_least=_likely_width(problem, cost, bound))
    quote = haggler.first_quote()
    yield Outcome(None, False, quote.bound)

    a_seat = cost / problem.seats
    diving_blurs, finest = [fraction * a_seat for fraction in _DIVING_BLURS], _FINEST_BLUR * a_seat
    first = max(_FIRST_BLUR * (cost - quote.bound) / problem.seats, finest)
    hasty = replace(haggler, clock=haggler.clock.share(_FOR_PRICES))
    rough_quotes = hasty.settle(quote, Blurs(first, diving_blurs[0] / 2, coarsest=cost))
    with suppress(OutOfTime):
        for quote in rough_quotes:
            yield Outcome(None, False, quote.bound)

    best = start
    for blur in diving_blurs if len(problem.jobs_of_event) > _SOON_PROVED else diving_blurs[:1]:
        best = min(best, dive(haggler, quote, blur) or best, key=problem.cost)
        yield Outcome(best, False)

    fine_quotes = haggler.settle(quote, Blurs(min(first, diving_blurs[0] / 2), finest))
    for quote in fine_quotes:
        yield Outcome(None, False, quote.bound)
    yield from Proof(haggler, quote, best).outcomes()


def _likely_width(problem: Problem, cost: float, bound: float) -> int:
    """Rivals push the seats past their nearest. The lists must cover that area, and more for the prices."""
    times_as_far = cost / max(bound, cost / 100)
    return 1 + int(min(_CALM_WIDTH * times_as_far**3, _MOST_PAIRS_AT_FIRST / len(problem.needs)))
