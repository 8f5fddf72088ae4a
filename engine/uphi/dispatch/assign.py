"""From what the caller gave to a plan."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from uphi.dispatch.events.demand import Demand
from uphi.dispatch.events.files import Events, read_demand
from uphi.dispatch.events.journeys import FromPositions, FromTable, Journeys
from uphi.dispatch.events.reader import Reader
from uphi.dispatch.events.time_tables import read_times
from uphi.dispatch.explain.why import Why
from uphi.dispatch.keeping import keeping, withdrawing
from uphi.dispatch.options import Options
from uphi.dispatch.plan import Plan, PlanLike, Progress
from uphi.dispatch.planner import Planner
from uphi.dispatch.setting import Setting
from uphi.dispatch.standing import Standing
from uphi.travel.atlas import Atlases
from uphi.travel.estimates import AskedOnce
from uphi.workers.clock import Clock, OutOfTime
from uphi_grammar.errors import Diagnostic, NoAnswerError, RequestError, listing
from uphi_policy.directory.directory import Directory
from uphi_policy.evaluation.facts import Facts
from uphi_policy.inputs.text import Rows
from uphi_policy.model.policy import Policy
from uphi_policy.values.geo import StraightLine


@dataclass(frozen=True)
class Request:
    events: Events
    options: Options
    times: Rows | None
    keep: PlanLike | None
    release: list[str]
    withdraw: list[str]
    why: str | None
    progress: Callable[[Progress], None] | None
    standing: Standing | None
    atlases: Atlases


def assign(policy: Policy, directory: Directory, facts: Facts, request: Request, clock: Clock) -> Plan:
    warnings: list[Diagnostic] = []
    demand = _demand(policy, directory, request, warnings)
    travel = facts.world.travel
    if not isinstance(travel, StraightLine):
        travel = AskedOnce(travel, clock)
        facts = facts._replace(world=replace(facts.world, travel=travel))
    journeys: Journeys = (
        FromPositions(directory, travel)
        if request.times is None
        else FromTable(read_times(request.times, policy, directory, demand, warnings), directory, demand)
    )
    try:
        setting = Setting(policy, directory, demand, journeys, facts, request.atlases)
    except OutOfTime:
        raise NoAnswerError("time ran out while asking for the travel times that `ESTIMATE` needs") from None
    clock.is_searching = False
    planner = Planner(setting, request.options, clock, request.progress)
    plan, problem, outcome = planner.plan()
    if request.why is not None:
        plan = replace(plan, why=tuple(Why(planner, problem, outcome, request.why)))
    if isinstance(travel, AskedOnce):
        warnings += _unroutable(travel, directory, demand)
    if _goes_by_position(directory, request):
        plan = _noting_events_with_no_position(plan)
    return replace(plan, warnings=(*warnings, *plan.warnings))


def _goes_by_position(directory: Directory, request: Request) -> bool:
    return request.times is None and bool(directory.placed.any())


def _noting_events_with_no_position(plan: Plan) -> Plan:
    nowhere = listing([event.id for event in plan.events if event.position is None])
    if not nowhere:
        return plan
    warning = Diagnostic(f"there is no position for {nowhere}", help="give `lat` and `lon`, a `site`, or `--times`")
    away = "only their turnout away" if any(each.turnout for each in plan.assignments) else "0 minutes away"
    note = f"with no position for {nowhere}, everyone counts as {away}, and those sent may not be the nearest"
    return replace(plan, notes=(*plan.notes, note), warnings=(warning, *plan.warnings))


def _demand(policy: Policy, directory: Directory, request: Request, warnings: list[Diagnostic]) -> Demand:
    needs_positions = _goes_by_position(directory, request)
    reader, standing = Reader(policy), request.standing or Standing()
    standing.reopen(reader)
    demand = read_demand(request.events, reader, warnings, needs_positions=needs_positions)
    demand = standing.applied_to(demand, reader, warnings)
    kept = None if request.keep is None else Plan.read(request.keep)
    demand = withdrawing(demand, request.withdraw, directory, kept)
    if kept is None:
        if request.release:
            raise RequestError("`--release` goes with `--keep`")
        return demand
    place = str(request.keep) if isinstance(request.keep, (str, os.PathLike)) else "the kept plan"
    return keeping(demand, kept, request.release, place)


def _unroutable(travel: AskedOnce, directory: Directory, demand: Demand) -> Iterator[Diagnostic]:
    origins, destinations = travel.dead_ends()
    rows = np.flatnonzero(np.isin(directory.lat, [lat for lat, _ in origins])).tolist()
    if people := [directory.ids[row] for row in rows if (directory.lat[row], directory.lon[row]) in origins]:
        yield Diagnostic(
            f"there is no route from {listing(people)}, so they are left out of the events they cannot reach"
        )
    if events := [event.id for event in demand.events if event.position in destinations]:
        yield Diagnostic(f"nobody who was asked about has a route to {listing(events)}", help="check its position")
