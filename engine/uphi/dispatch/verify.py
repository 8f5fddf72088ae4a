"""The one checker of plans, a solver's or a client's. It goes person by person, and shares no code with the solvers."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain

import numpy as np

from uphi.dispatch.events.demand import Demand, Event, Job
from uphi.dispatch.events.journeys import Journeys, minutes_of_each
from uphi.dispatch.plan import Assignment, Plan
from uphi_grammar.errors import DataError, NoAnswerError, counted, listing
from uphi_policy.directory.directory import Directory
from uphi_policy.evaluation.compiler import Compiler
from uphi_policy.evaluation.facts import EventFacts, Facts
from uphi_policy.model.formulas import columns_needed
from uphi_policy.model.policy import Constraint, Policy
from uphi_policy.model.role_guard import RoleGuard, roles_in
from uphi_policy.values.schema import AVAILABLE


class Verifier:
    def __init__(self, policy: Policy, directory: Directory, demand: Demand, journeys: Journeys, facts: Facts) -> None:
        self.policy, self.directory, self.demand, self.journeys = policy, directory, demand, journeys
        self._facts = facts._replace(columns=directory.columns)
        self._facts_at: dict[Event, Facts] = {}
        self._compiler = Compiler()
        self._limits = [(limit.most, self._compiler.is_false(limit.when)) for limit in policy.limits]
        self._penalties = [(each.minutes, self._compiler.is_false(each.when)) for each in policy.penalties]

    def require_an_answerable_demand(self) -> None:
        """The directory must have what it reads, and the crews must keep any constraint that it adds."""
        demand, directory = self.demand, self.directory
        conditions = {id(job.needs): job.needs for job in demand.jobs}.values()
        directory.require(columns_needed(*conditions))
        directory.require_spelling(RoleGuard(roles_in(conditions, self.policy.hierarchy, only_negated=True)))
        directory.require(each.attribute for each in (*demand.constraints, *demand.own_constraints) if each.attribute)
        for constraint in demand.own_constraints:
            if not self._holds(constraint, []):
                raise DataError(f"those who are there already break `{constraint}`", help="release someone first")

    def verify(self, plan: Plan, whole_events: bool, may_be_partial: bool) -> None:
        """A solver's plan: it must also be as full, and cost as much, as it says."""
        if fault := next(chain(self.breaches(plan), self._misstatements(plan, whole_events, may_be_partial)), None):
            help = "no plan is given; unless a predicate of the application changed its answer, this is a bug in uphi"
            raise NoAnswerError(f"the solver's plan failed its check: {fault}", help=help)

    def limit(self, row: int) -> float | None:
        if not self._limits:
            return None
        facts = self._facts.about(row)
        return min((most for most, is_false in self._limits if not is_false(*facts)), default=None)

    def _penalty(self, row: int) -> float:
        return math.fsum([minutes for minutes, is_false in self._penalties if not is_false(*self._facts.about(row))])

    def facts(self, event: Event, row: int) -> Facts:
        if event not in self._facts_at:
            about_event = EventFacts(event.attributes, event.position, partial(self.journeys.minutes, event))
            self._facts_at[event] = self._facts._replace(event=about_event)
        return self._facts_at[event].about(row)

    def obstacle(self, job: Job, user: str, minutes: float | None = None) -> str | None:
        """Why this person cannot take this job, whatever the others do."""
        if (row := self.directory.row_of.get(user)) is None:
            return "is not in the directory"
        if user in self.demand.withdrawn:
            return "is withdrawn"
        if duty := self._other_duty(job, user):
            return duty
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
        for constraint in self.demand.constraints_with_a_crew(job):
            if not self._holds(constraint, [user]):
                return f"would break `{constraint}`, with those who are there"
        return self._too_far(row, minutes, job.event.within) if minutes > job.event.within else None

    def _too_far(self, row: int, minutes: float, within: float) -> str:
        away = f"is {minutes:.4g} min away"
        if turnout := self.directory.turnout(row):
            away += f" with a turnout of {turnout:.4g}"
        return f"{away}, not within {within:.4g}"

    def breaches(self, plan: Plan) -> Iterator[str]:
        """What the plan does that the policy, the demand or the crews already out forbid. Stop at the first."""
        jobs = {(job.event.id, job.task): job for job in self.demand.jobs}
        people = defaultdict[str, list[str]](list)
        for each in plan.assignments:
            if (job := jobs.get((each.event, each.task))) is None:
                yield f"{each.event} has no task {each.task} with an empty seat"
            elif obstacle := self.obstacle(job, each.user, each.minutes):
                yield f"{each.user}, sent to {job.name}, {obstacle}"
            else:
                people[job.name].append(each.user)
        for job in self.demand.jobs:
            sent = people[job.name]
            if len(set(sent)) < len(sent):
                yield f"someone is sent to {job.name} twice"
            if len(sent) > job.count:
                yield f"{listing(sent)} are sent to {job.name}, which has {counted(job.count, 'empty seat')}"
        for constraint in self.demand.constraints:
            added = [user for task in constraint.tasks for user in people[task]]
            if added and not self._holds(constraint, added):  # with nobody added, it is not to blame for the crews
                yield f"it breaks `{constraint}`"
        yield from self._overloads(plan)
        yield from self._wrong_releases(plan)

    def _other_duty(self, job: Job, user: str) -> str | None:
        if user in job.event.released:
            return "was released from that event"
        for post in self.demand.posts.get(user, ()):
            if post.is_at(job.event):
                if post.task == job.task:
                    return "has that task already"
            elif user not in self.demand.divertible:
                return f"is already sent elsewhere, to {post.event}"
            elif post.priority <= job.event.priority:
                return f"is already sent elsewhere, to {post.event}, which is no less urgent"
        return None

    def _holds(self, constraint: Constraint, added: list[str]) -> bool:
        sent = [*added, *self.demand.crew_of(constraint)]
        if constraint.attribute:
            column, row_of = self.directory.columns[constraint.attribute.name], self.directory.row_of
            values = {column[row_of[user]] if user in row_of else None for user in sent}
            return len(values) <= 1 and None not in values
        return len(set(sent)) == len(sent) if constraint.kind == "separate" else len(set(sent)) <= constraint.most

    def _overloads(self, plan: Plan) -> Iterator[str]:
        events = defaultdict[str, list[str]](list)  # by user, one for each seat
        for each in plan.assignments:
            events[each.user].append(each.event)
        for user, theirs in events.items():
            if user not in self.demand.divertible:
                theirs += [post.event for post in self.demand.posts.get(user, ())]
            limit = self.limit(self.directory.row_of[user])
            if limit is None:
                limit = math.inf if plan.mode == "one-site" else 1
            if len(theirs) > (most := 1 if plan.mode == "solo" else limit):
                yield f"{user} has {len(theirs)} tasks, and may have {most:g} in `{plan.mode}` mode"
            if len(set(theirs)) > 1 and plan.mode != "capped":
                yield f"{user} is sent to {len(set(theirs))} events"

    def _wrong_releases(self, plan: Plan) -> Iterator[str]:
        sent = {each.user for each in plan.assignments}
        released = {(each.event, each.user) for each in plan.released}
        for event, user in sorted(released):
            if user not in sent:
                yield f"{user} is taken from {event}, and sent nowhere"
            if user not in self.demand.divertible and any(p.event == event for p in self.demand.posts.get(user, ())):
                yield f"{user} cannot be taken from {event}"
        for user in sorted(sent & self.demand.divertible):
            for post in self.demand.posts[user]:
                if (post.event, user) not in released:
                    yield f"{user} is already sent elsewhere, to {post.event}"

    def _misstatements(self, plan: Plan, whole_events: bool, may_be_partial: bool) -> Iterator[str]:
        people = defaultdict[tuple[str, str], list[str]](list)
        for each in plan.assignments:
            people[each.event, each.task].append(each.user)
        staffed = {each.event for each in plan.assignments}
        for job in self.demand.jobs:
            sent = people[job.event.id, job.task]
            may_be_short = may_be_partial and not (whole_events and job.event.id in staffed)
            if len(sent) < job.count and not may_be_short:
                yield f"{job.name} has {sorted(sent)} for its {job.count} seats"
            if job.pins and not set(job.pins) <= set(sent):
                yield f"a pin of {job.name} is not kept"
        if len(plan.assignments) + len(plan.unstaffed) != sum(job.count for job in self.demand.jobs):
            yield "its seats do not add up"
        events = {event.id: event for event in self.demand.events}
        yield from self._wrong_parts(plan, events)
        cost = _cost_of(plan, events)
        if plan.cost is None or not _close(cost, plan.cost):
            yield f"it costs {cost}, not {plan.cost}"

    def _wrong_parts(self, plan: Plan, events: dict[str, Event]) -> Iterator[str]:
        rows = [self.directory.row_of[each.user] for each in plan.assignments]
        bound_for = [events[each.event] for each in plan.assignments]
        actual = minutes_of_each(self.journeys, bound_for, np.array(rows, np.intp)).tolist()
        for each, row, minutes in zip(plan.assignments, rows, actual, strict=True):
            if each.turnout != self.directory.turnout(row):
                yield f"the turnout of {each.user} is wrong"
            if not _close(each.penalty, self._penalty(row)):
                yield f"the penalty of {each.user} is wrong"
            if not _close(each.minutes, minutes):
                yield f"the minutes to {each.event} are wrong"


def _cost_of(plan: Plan, events: dict[str, Event]) -> float:
    if plan.objective == "latest":
        return max((each.minutes for each in plan.assignments), default=0)
    paid: Iterable[Assignment] = plan.assignments
    if plan.objective == "trips":
        paid = {(each.event, each.user): each for each in paid}.values()
    return math.fsum(events[each.event].weight * (each.minutes + each.penalty) for each in paid)


def _close(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-9)
