"""Puts a plan that comes back from a client before the checker, with today's policy and the crews already out."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace

from uphi.dispatch.events.demand import Demand, OwnTask
from uphi.dispatch.events.fields import Fields
from uphi.dispatch.events.journeys import AsPlanned
from uphi.dispatch.events.reader import CONSTRAINT_KEYS, Reader
from uphi.dispatch.open_events import OpenEvent
from uphi.dispatch.plan import Plan, PlanEvent
from uphi.dispatch.standing import Standing, as_event
from uphi.dispatch.verify import Verifier
from uphi_grammar.errors import DataError, code
from uphi_policy.directory.directory import Directory
from uphi_policy.evaluation.facts import Facts
from uphi_policy.model.policy import Policy


def recheck(plan: Plan, events: Mapping[str, OpenEvent], policy: Policy, directory: Directory, facts: Facts) -> Demand:
    """What the plan answers; a `DataError` if it may not be carried out.

    `events` are the open ones that it refills, those linked to them, and those at which its people are.
    """
    standing = Standing(
        events, dict.fromkeys(each.event for each in plan.refill), {each.user for each in plan.released}
    )
    reader, seats = Reader(policy), planned_seats(plan)
    standing.reopen(reader)
    for event in plan.events:
        if event.id not in standing.refill:
            stated = _with_tasks(event, seats[event.id], policy)
            reader.add(as_event(event, reader), Fields(stated.to_dict(), f"event {code(event.id)}"))
    constraints = Fields({"constraints": plan.constraints}, "plan").objects("constraints", CONSTRAINT_KEYS)
    demand = standing.applied_to(reader.demand([], constraints), reader, [])
    by_minutes = sorted(plan.assignments, key=lambda each: each.minutes)  # the longest counts
    journeys = AsPlanned({(each.event, each.user): each.minutes for each in by_minutes}, directory)
    verifier = Verifier(policy, directory, demand, journeys, facts)
    verifier.require_an_answerable_demand()
    if breach := next(verifier.breaches(plan), None):
        raise DataError(breach)
    return demand


def planned_seats(plan: Plan) -> defaultdict[str, Counter[str]]:
    """Filled or not, by event and task."""
    seats = defaultdict[str, Counter[str]](Counter)
    for event, task in [(s.event, s.task) for s in plan.assignments] + [(s.event, s.task) for s in plan.unstaffed]:
        seats[event][task] += 1
    return seats


def _with_tasks(event: PlanEvent, seats: Counter[str], policy: Policy) -> PlanEvent:
    """A plan need not state an event's own tasks. Then they are those that its team lacks, and anyone may take them."""
    if event.tasks is not None:
        return event
    team = policy.teams.get(event.team or "")
    of_team = team.tasks.keys() if team else set()
    own = [task for task in seats if task not in of_team]
    if own and of_team - seats.keys():  # one of the team's is missing too, so it was renamed
        raise DataError(f"the team {event.team} has no task {own[0]}")
    return replace(event, tasks=tuple(OwnTask(task, "TRUE", seats[task]) for task in own))
