"""Why there is no complete plan: too few people for some tasks, or a few demands that clash."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from uphi.dispatch.clock import Clock, OutOfTime
from uphi.dispatch.events import Job
from uphi.dispatch.options import Mode, Options
from uphi.dispatch.plan import Shortage
from uphi.dispatch.problem import Outcome, Problem, Seat, Tie
from uphi.dispatch.setting import Setting
from uphi.dispatch.solvers.flows import fullest
from uphi.dispatch.solvers.matching import is_flow
from uphi.dispatch.solvers.roster import Roster
from uphi.dispatch.solvers.satisfy import find_complete
from uphi.dispatch.solvers.search import first_plan
from uphi_policy.logic.clashes import smallest

_MOST_SEARCHES = 200  # for shortages that involve several tasks
_EFFORT = 200_000  # for a clash: pairs of person and job, over all its trials
_CONFLICTS = 4_000  # for one trial


def find_shortages(setting: Setting, problem: Problem, clock: Clock) -> list[Shortage]:
    """Hall violators that share no task, smallest first."""
    try:
        *_, flow = fullest(replace(problem, pins=(), ties=()), setting.shortlist, clock)
    except OutOfTime:
        return []
    graph = flow.graph
    short = np.flatnonzero(flow.unfilled)
    listed = np.diff(graph.starts)[short]
    alone = listed < graph.count[short]
    groups = [np.array([job]) for job in short[alone]]
    groups += [flow.rivals(job) for job in short[~alone][np.argsort(listed[~alone], kind="stable")[:_MOST_SEARCHES]]]
    shortages, reported = [], np.zeros(len(graph.jobs), bool)
    for group in sorted(groups, key=len):
        if not reported[group].any():
            reported[group] = True
            rows = graph.users[np.unique(graph.person[graph.pairs_of(graph.jobs[group])])]
            tasks = tuple(setting.demand.jobs[job].name for job in graph.jobs[group])
            shortages.append(Shortage(tasks, tuple(setting.directory.ids[row] for row in rows)))
    return shortages


def _try(setting: Setting, problem: Problem, clock: Clock, *, wants_a_plan: bool) -> Outcome:
    """A complete plan or a proof that there is none, if either is quick to find."""
    problem = replace(problem, partial=None, objective=None)
    if not problem.needs or not Roster(problem).add_all(problem.pins):
        return Outcome(None if problem.needs else [], True)
    with suppress(OutOfTime):
        *_, flow = fullest(problem, setting.shortlist, clock)
        if flow.unfilled.any() or is_flow(problem):
            return Outcome(None if flow.unfilled.any() else flow.seats(), True)
        return (first_plan if wants_a_plan else find_complete)(problem, setting.shortlist, clock, _CONFLICTS)
    return Outcome(None, False)


def find_clash(setting: Setting, problem: Problem, clock: Clock) -> list[str]:
    """Constraints and pins that cannot all be kept or, if it is not them, tasks that cannot all be staffed.

    Something is left out only once the rest is proved to clash, so the answer is true even if it is not the smallest.
    """
    trials = iter(range(max(20, _EFFORT // (len(setting.shortlist.graph(problem).job) + 200))))

    def is_impossible(trial: Problem) -> bool:
        if not clock.left or next(trials, None) is None:
            return False
        outcome = _try(setting, trial, clock, wants_a_plan=False)
        return outcome.proved and outcome.seats is None

    def under(demands: list[Tie | Seat]) -> Problem:
        ties = tuple(demand for demand in demands if isinstance(demand, Tie))
        return replace(problem, ties=ties, pins=tuple(demand for demand in demands if isinstance(demand, Seat)))

    everything: list[Tie | Seat] = [*problem.ties, *problem.pins]
    demands = smallest(everything, lambda some: is_impossible(under(some)))
    jobs = setting.demand.jobs
    if not demands:
        tasks = smallest(list(problem.needs), lambda some: is_impossible(under([]).only(some)))
        return [f"task {jobs[job].name}" for job in tasks]
    return [
        str(setting.demand.constraints[problem.ties.index(demand)])
        if isinstance(demand, Tie)
        else _pin(jobs[demand.job], setting.directory.ids[demand.user])
        for demand in demands
    ]


def _pin(job: Job, user: str) -> str:
    return f"keep {user} on {job.name}" if user in job.kept else f"pin {user} to {job.name}"


def remedies(setting: Setting, options: Options, tried: set[Mode], clock: Clock) -> Iterator[str]:
    """The flags that would help. A mode is named only if a complete plan has been found in it."""
    effects = {
        Mode.CAPPED_ONE_SITE: "people with a `limit` take several tasks at one event",
        Mode.ONE_SITE: "a person takes several tasks at one event",
        Mode.CAPPED: "people with a `limit` go to several events",
    }
    for mode, effect in effects.items():
        if (
            mode not in tried
            and _try(setting, setting.problem(options, mode), clock, wants_a_plan=True).seats is not None
        ):
            yield f"`--fallback {mode}` would staff everything: {effect}"
            break
    if options.partial is None:
        yield "`--partial tasks` fills the seats that can be filled, and `--partial events` staffs whole events only"
