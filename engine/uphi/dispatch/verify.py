"""Checks a finished plan against the policy, one person at a time. It shares no code with the solvers."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial

import numpy as np

from uphi.dispatch.events.demand import Demand, Event, Job
from uphi.dispatch.events.journeys import Journeys
from uphi.dispatch.plan import Assignment, Plan
from uphi_grammar.errors import NoAnswerError
from uphi_policy.directory.directory import Directory
from uphi_policy.evaluation.compiler import Compiler
from uphi_policy.evaluation.facts import EventFacts, Facts
from uphi_policy.model.policy import Constraint, Policy
from uphi_policy.values.schema import AVAILABLE


class Verifier:
    def __init__(self, policy: Policy, directory: Directory, demand: Demand, journeys: Journeys, facts: Facts) -> None:
        self.policy, self.directory, self.demand, self.journeys = policy, directory, demand, journeys
        self._facts = facts._replace(columns=directory.columns)
        self._compiler = Compiler()
        self._limits = [(limit.most, self._compiler.is_false(limit.when)) for limit in policy.limits]

    def verify(self, plan: Plan, whole_events: bool, may_be_partial: bool) -> None:
        if fault := next(self._faults(plan, whole_events, may_be_partial), None):
            help = "no plan is given; unless a predicate of the application changed its answer, this is a bug in uphi"
            raise NoAnswerError(f"the solver's plan failed its check: {fault}", help=help)

    def limit(self, row: int) -> float | None:
        facts = self._facts.about(row)
        return min((most for most, is_false in self._limits if not is_false(*facts)), default=None)

    def facts(self, event: Event, row: int) -> Facts:
        about_event = EventFacts(event.attributes, event.position, partial(self.journeys.minutes, event))
        return self._facts.about(row)._replace(event=about_event)

    def obstacle(self, job: Job, user: str, minutes: float | None = None) -> str | None:
        """Why this person cannot take this job, whatever the others do."""
        if (row := self.directory.row_of.get(user)) is None:
            return "is not in the directory"
        if user in self.demand.withdrawn:
            return "is withdrawn"
        if not self._compiler.is_true(job.needs)(*self.facts(job.event, row)):
            return "is not qualified"
        if clash := self.policy.hierarchy.clash(self.directory.roles[row]):
            return f"holds both {clash[1]} and {clash[2]}, which are exclusive"
        if self.directory.columns[AVAILABLE.name][row] is False:
            return "is not available"
        if self.limit(row) == 0:
            return "has a limit of 0"
        minutes = float(self.journeys.minutes(job.event, np.array([row]))[0]) if minutes is None else minutes
        if not math.isfinite(minutes):
            return "has no position" if math.isnan(minutes) else "has no way to get there"
        return f"is {minutes:.4g} min away, not within {job.event.within:.4g}" if minutes > job.event.within else None

    def _faults(self, plan: Plan, whole_events: bool, may_be_partial: bool) -> Iterator[str]:
        jobs = {(job.event.id, job.task): job for job in self.demand.jobs}
        people: dict[str, list[str]] = {job.name: [] for job in self.demand.jobs}
        by_event: defaultdict[Event, list[Assignment]] = defaultdict(list)
        for each in plan.assignments:
            if (job := jobs.get((each.event, each.task))) is None:
                yield f"there is no task {each.event}.{each.task}"
            elif obstacle := self.obstacle(job, each.user, each.minutes):
                yield f"{each.user}, sent to {job.name}, {obstacle}"
            else:
                people[job.name].append(each.user)
                by_event[job.event].append(each)
        for job in self.demand.jobs:
            sent = people[job.name]
            may_be_short = may_be_partial and not (whole_events and job.event in by_event)
            if len(set(sent)) < len(sent) or len(sent) > job.count or (len(sent) < job.count and not may_be_short):
                yield f"{job.name} has {sent} for its {job.count} seats"
            if not set(job.pins) <= set(sent):
                yield f"a pin of {job.name} is not kept"
        if len(plan.assignments) + len(plan.unstaffed) != sum(job.count for job in self.demand.jobs):
            yield "its seats do not add up"
        yield from (f"it breaks `{each}`" for each in self.demand.constraints if not self._holds(each, people))
        yield from self._overloads(plan)
        yield from self._miscounts(plan, by_event)

    def _holds(self, constraint: Constraint, people: dict[str, list[str]]) -> bool:
        sent = [user for task in constraint.tasks for user in people[task]]
        if constraint.attribute:
            values = {self.directory.columns[constraint.attribute.name][self.directory.row_of[user]] for user in sent}
            return len(values) <= 1 and None not in values
        return len(set(sent)) == len(sent) if constraint.kind == "separate" else len(set(sent)) <= constraint.most

    def _overloads(self, plan: Plan) -> Iterator[str]:
        sites = Counter(user for user, _ in {(each.user, each.event) for each in plan.assignments})
        for user, seats in Counter(each.user for each in plan.assignments).items():
            limit = self.limit(self.directory.row_of[user])
            if seats > (1 if plan.mode == "solo" or (limit is None and plan.mode != "one-site") else limit or math.inf):
                yield f"{user} has {seats} tasks"
            if sites[user] > 1 and plan.mode != "capped":
                yield f"{user} is sent to {sites[user]} events"

    def _miscounts(self, plan: Plan, by_event: dict[Event, list[Assignment]]) -> Iterator[str]:
        costs = []
        for event, sent in by_event.items():
            minutes = self.journeys.minutes(
                event, np.array([self.directory.row_of[each.user] for each in sent])
            ).tolist()
            if not all(_close(actual, each.minutes) for actual, each in zip(minutes, sent, strict=True)):
                yield f"the minutes to {event.id} are wrong"
            paid = {each.user: each for each in sent}.values() if plan.objective == "trips" else sent
            costs += [event.weight * each.minutes for each in paid]
        cost = (
            max((each.minutes for each in plan.assignments), default=0)
            if plan.objective == "latest"
            else math.fsum(costs)
        )
        if plan.cost is None or not _close(cost, plan.cost):
            yield f"it costs {cost}, not {plan.cost}"


def _close(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-9)
