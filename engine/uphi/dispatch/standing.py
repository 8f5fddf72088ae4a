"""Turns a demand into one for the seats that are empty, given the crews that are already out.

Crews are not planned again: each only rules some people out of some jobs, which `openings` works out.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace

from uphi.dispatch.events.demand import Demand, Event, Job, Post
from uphi.dispatch.events.fields import Fields
from uphi.dispatch.events.reader import Reader
from uphi.dispatch.open_events import OpenEvent
from uphi.dispatch.plan import PlanEvent
from uphi_grammar.errors import DataError, Diagnostic, code
from uphi_policy.model.policy import Constraint
from uphi_policy.values.reading import read_set


@dataclass(frozen=True)
class Standing:
    events: Mapping[str, OpenEvent] = field(default_factory=dict)  # all those that could bear on the demand
    refill: Collection[str] = ()
    divertible: Collection[str] = ()  # people

    def reopen(self, reader: Reader) -> None:
        """Give it the events to refill, before any new ones."""
        for each in map(self.events.__getitem__, self.refill):
            released = frozenset(each.amendments.released)
            event = replace(as_event(each.event, reader), revision=each.revision, released=released)
            reader.add(event, Fields(each.event.to_dict(), _place(each)))

    def applied_to(self, demand: Demand, reader: Reader, warnings: list[Diagnostic]) -> Demand:
        if not self.events:
            return demand
        posts = self._posts()
        staying = self._staying()
        crews = self._crews(staying, demand)
        jobs = tuple(self._with_empty_seats(demand, reader, warnings))
        names = {job.name for job in jobs}
        constraints = dict.fromkeys([*demand.constraints, *self._stored_constraints(reader)])
        must_stay = {user for each in staying for user in each.people}
        return replace(
            demand,
            jobs=jobs,
            constraints=tuple(each for each in constraints if not names.isdisjoint(each.tasks)),
            posts=posts,
            crews=crews,
            divertible=frozenset(self.divertible).intersection(posts) - must_stay,
        )

    def _posts(self) -> dict[str, list[Post]]:
        posts = defaultdict(list)
        for each in self.events.values():
            for member in each.crew:
                posts[member.user].append(Post(each.id, member.task, each.event.priority))
        return dict(posts)

    def _staying(self) -> list[OpenEvent]:
        """The events to refill, and those still open that share a constraint with one."""
        linked = (other for name in self.refill for other in self.events[name].amendments.linked)
        return [self.events[name] for name in dict.fromkeys([*self.refill, *linked]) if name in self.events]

    def _crews(self, staying: list[OpenEvent], demand: Demand) -> dict[str, list[str]]:
        crews, jobs = defaultdict(list), {job.name: job for job in demand.jobs}
        for each in staying:
            for member in each.crew:
                name = f"{each.id}.{member.task}"
                if name in jobs and jobs[name].event.id != each.id:
                    raise DataError(f"duplicate task {code(name)}", jobs[name].place)
                crews[name].append(member.user)
        return dict(crews)

    def _with_empty_seats(self, demand: Demand, reader: Reader, warnings: list[Diagnostic]) -> Iterator[Job]:
        empty = {name: self.events[name].empty(reader.policy) for name in self.refill}
        for job in demand.jobs:
            if not job.event.is_open:
                yield job
            elif count := empty[job.event.id].pop(job.task, 0):
                yield replace(job, count=count)
        for name, tasks in empty.items():
            for task in tasks:
                message = f"{code(f'{name}.{task}')} cannot be refilled: no team or plan says what it needs"
                warnings.append(Diagnostic(message, help="ask for it as a new event"))

    def _stored_constraints(self, reader: Reader) -> Iterator[Constraint]:
        for each in map(self.events.__getitem__, self.refill):
            for constraint in each.amendments.constraints:
                yield reader.constraint(Fields(constraint, _place(each)), read_set)


def as_event(planned: PlanEvent, reader: Reader) -> Event:
    asked = planned.priority, planned.weight, planned.within
    return Event(planned.id, planned.position, planned.team, planned.values(reader.policy), *asked)


def _place(event: OpenEvent) -> str:
    return f"the open event {code(event.id)}"
