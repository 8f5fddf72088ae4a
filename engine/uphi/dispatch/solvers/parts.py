"""Solves apart the jobs that do not compete.

Each part is solved as if it had everyone to itself, which can only favour it. If the parts' plans then fit together,
the whole is optimal; parts that wanted the same person are joined and solved again.
"""

from collections.abc import Callable, Iterable

import numpy as np

from uphi.dispatch.solvers.problem import Outcome, Problem, Seat
from uphi.dispatch.solvers.roster import Roster
from uphi.dispatch.solvers.search import Search
from uphi.dispatch.solvers.shortlist import Shortlist, joined
from uphi.workers.clock import Clock

Part = tuple[int, ...]  # jobs


def solve_in_parts(
    problem: Problem,
    shortlist: Shortlist,
    clock: Clock,
    known: Outcome,
    on_progress: Callable[[Outcome], None],
) -> Outcome:
    start, graph = known.seats, shortlist.graph(problem)
    near = np.flatnonzero(np.arange(len(graph.job)) - graph.starts[graph.job] <= graph.count[graph.job] + 1)
    contacts = [*graph.seats(near), *(start or ())]
    solved: dict[Part, Outcome] = {}
    best, bound = start, known.bound
    while True:
        parts = _parts(problem, contacts)
        waiting = sorted((part for part in parts if part not in solved), key=len)
        jobs_left = sum(map(len, waiting))
        for part in waiting:
            own, jobs = problem.only(part), set(part)
            own_start = None if start is None else [seat for seat in start if seat.job in jobs]
            search = Search(own, shortlist, clock.share(min(1, 2 * len(part) / jobs_left)), own_start)
            if len(parts) == 1:
                search.on_progress = on_progress
            solved[part] = outcome = search.run()
            if outcome.seats is None and outcome.proved:
                return outcome
            jobs_left -= len(part)
        outcomes = [solved[part] for part in parts]
        seats = [seat for outcome in outcomes for seat in outcome.seats or ()]
        is_whole = all(outcome.seats is not None for outcome in outcomes)
        if fits := is_whole and Roster(problem).add_all(seats):
            if all(outcome.proved for outcome in outcomes):
                return Outcome(seats, True, problem.score(seats).cost)
            best = problem.better(best, seats)
        if not problem.partial or len(parts) == 1 or len(best or ()) == problem.seats:
            bound = max(bound, sum(outcome.bound for outcome in outcomes))
        on_progress(Outcome(best, False, bound))
        gave_up = not all(outcome.proved for outcome in outcomes) and (len(parts) == 1 or clock.left == np.inf)
        if gave_up or not clock.left:
            return Outcome(best, False, bound)
        contacts += seats
        if fits or not is_whole:  # some ran out of their share, and there is time left
            solved = {part: outcome for part, outcome in solved.items() if outcome.proved}
            start = best


def _parts(problem: Problem, contacts: Iterable[Seat]) -> list[Part]:
    """Jobs belong together if they share an event, a tie, or a person among the `contacts`."""
    by_user: dict[int, list[int]] = {}
    for seat in (*contacts, *problem.pins):
        by_user.setdefault(seat.user, []).append(seat.job)
    groups = [*problem.jobs_of_event.values(), *(tie.jobs for tie in problem.ties), *by_user.values()]
    return [tuple(part) for part in joined(groups)]
