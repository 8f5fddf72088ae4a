"""Why there is no complete plan: too few people for some tasks, or a few demands that clash."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from uphi.dispatch.options import Mode, Options
from uphi.dispatch.plan import Shortage
from uphi.dispatch.setting import Setting
from uphi.dispatch.solvers.encoding import Demand
from uphi.dispatch.solvers.flow.fullest import fullest
from uphi.dispatch.solvers.flow.solve import is_flow
from uphi.dispatch.solvers.problem import Problem, Seat, Tie
from uphi.dispatch.solvers.roster import Roster
from uphi.dispatch.solvers.satisfy import Refuter
from uphi.dispatch.solvers.search import first_plan
from uphi.workers.clock import Clock, OutOfTime
from uphi_policy.logic.clashes import smallest

_MOST_SEARCHES = 200  # for shortages that involve several tasks
_MOST_TRIALS = 300  # for a clash
_CONFLICTS = 2_000  # for one trial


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


def _has_a_plan(setting: Setting, problem: Problem, clock: Clock) -> bool:
    """Is a complete plan quick to find?"""
    problem = replace(problem, partial=None, objective=None)
    with suppress(OutOfTime):
        if _is_short(setting, problem, clock):
            return False
        return is_flow(problem) or first_plan(problem, setting.shortlist, clock, _CONFLICTS).seats is not None
    return False


def _is_short(setting: Setting, problem: Problem, clock: Clock) -> bool:
    """Do the pins, or mere counting, rule out a complete plan?"""
    if not Roster(problem).add_all(problem.pins) or problem.overfull_tie:
        return True
    *_, flow = fullest(problem, setting.shortlist, clock)
    return bool(flow.unfilled.any())


def find_clash(setting: Setting, problem: Problem, clock: Clock) -> list[str]:
    """Constraints and pins that cannot all be kept or, if it is not them, tasks that cannot all be staffed.

    Something is left out only once the rest is proved to clash, so the answer is true even if it is not the smallest.
    """
    problem, trials = replace(problem, objective=None), iter(range(_MOST_TRIALS))
    jobs: list[Demand] = list(problem.needs)
    clash: list[Demand] = [*problem.ties, *problem.pins]

    def clashes(demands: list[Demand]) -> bool:
        if next(trials, None) is None:
            return False
        ties, pins = tuple(d for d in demands if isinstance(d, Tie)), tuple(d for d in demands if isinstance(d, Seat))
        trial = replace(problem, ties=ties, pins=pins)
        if pins and not Roster(trial).add_all(pins):
            return True
        if pins and not problem.partial and _is_short(setting, trial, clock):
            return True
        # A partial plan must staff nothing but its pins, and with whole events the rest of theirs.
        events = {problem.needs[pin.job].event for pin in pins if problem.partial == "events"}
        wanted = [job for job, need in problem.needs.items() if not problem.partial or need.event in events]
        return refuter.too_much([*demands, *wanted], _CONFLICTS) is not None

    if not problem.partial and (overfull := problem.overfull_tie):
        return [_in_words(setting, problem, overfull)]
    with suppress(OutOfTime):
        refuter = Refuter(problem, setting.shortlist, clock)
        if not problem.partial and (used := refuter.too_much([*clash, *jobs], 25 * _CONFLICTS)) is not None:
            clash, jobs = (
                [each for each in used if not isinstance(each, int)],
                [each for each in used if isinstance(each, int)],
            )
        clash = smallest(clash, clashes)
        if not clash:
            jobs = smallest(
                jobs, lambda some: next(trials, None) is not None and refuter.too_much(some, _CONFLICTS) is not None
            )
    return [_in_words(setting, problem, demand) for demand in clash or jobs]


def _in_words(setting: Setting, problem: Problem, demand: Demand) -> str:
    if isinstance(demand, Tie):
        return str(setting.demand.constraints[problem.ties.index(demand)])
    if isinstance(demand, int):
        return f"task {setting.demand.jobs[demand].name}"
    job, user = setting.demand.jobs[demand.job], setting.directory.ids[demand.user]
    return f"keep {user} on {job.name}" if user in job.kept else f"pin {user} to {job.name}"


def remedies(setting: Setting, options: Options, tried: set[Mode], clock: Clock) -> Iterator[str]:
    """The flags that would help. A mode is named only if a complete plan has been found in it."""
    effects = {
        Mode.CAPPED_ONE_SITE: "people with a `limit` take several tasks at one event",
        Mode.ONE_SITE: "a person takes several tasks at one event",
        Mode.CAPPED: "people with a `limit` go to several events",
    }
    for mode, effect in effects.items():
        if mode not in tried and _has_a_plan(setting, setting.problem(options, mode), clock):
            yield f"`--fallback {mode}` would staff everything: {effect}"
            break
    if options.partial is None:
        yield "`--partial tasks` fills the seats that can be filled, and `--partial events` staffs whole events only"
