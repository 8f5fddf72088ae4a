"""Who is left for each job, and what is left of each constraint, by the crews that are already out."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from uphi.dispatch.events.demand import Demand, Job
from uphi.dispatch.solvers.problem import Tie
from uphi_policy.directory import bitsets
from uphi_policy.directory.bitsets import Bits
from uphi_policy.directory.columns import CodedColumn, NumberColumn
from uphi_policy.directory.directory import Directory
from uphi_policy.model.policy import Constraint
from uphi_policy.values.arrays import Indexes
from uphi_policy.values.schema import Attribute


class Openings:
    def __init__(self, demand: Demand, directory: Directory, eligible: Bits) -> None:
        self._demand, self._directory, self._eligible = demand, directory, eligible
        self.out = self._bits(demand.posts)
        self._by_priority: dict[int, Bits] = {}
        self._codes: dict[Attribute, Indexes] = {}
        refilled = {event.id for event in demand.events if event.is_open}
        self._only_at = defaultdict[str, list[str]](list)  # by event: its crew, but for those who have another too
        self.held = np.zeros(len(directory.ids), np.intp)  # the seats that each of these people has
        for user, posts in demand.posts.items():
            if user in directory.row_of and len({post.event for post in posts}) == 1 and posts[0].event in refilled:
                self._only_at[posts[0].event].append(user)
                self.held[directory.row_of[user]] = len(posts)

    def open_to(self, job: Job) -> Bits:
        """Jobs that are open to the same people mostly get the same array."""
        bits = self._free_for(job.event.priority)
        if job.event.is_open:
            bits = bits | self._eligible & self._bits(self._only_at[job.event.id])
            bits &= ~self._bits([*job.event.released, *self._demand.crews.get(job.name, ())])
        for constraint in self._demand.constraints_with_a_crew(job):
            bits = bits & self._admitted_by(constraint)
        return bits

    def tie(self, constraint: Constraint) -> Tie:
        number = self._demand.job_number
        jobs = tuple(number[name] for name in constraint.tasks if name in number)
        if constraint.attribute:
            return Tie("same", jobs, values=self._coded(constraint.attribute))
        if constraint.kind == "separate":
            return Tie("separate", jobs)
        crew, row_of = set(self._demand.crew_of(constraint)), self._directory.row_of
        if len(crew) >= constraint.most:  # the jobs are open to nobody else
            return Tie("at_most", jobs, constraint.most)
        exempt = frozenset(row_of[user] for user in crew if user in row_of)
        return Tie("at_most", jobs, constraint.most - len(crew), exempt=exempt)

    def _free_for(self, priority: int) -> Bits:
        priority = priority if self._demand.divertible else 1
        if priority not in self._by_priority:
            posts = self._demand.posts
            spared = [user for user in self._demand.divertible if all(post.priority > priority for post in posts[user])]
            self._by_priority[priority] = self._eligible & (~self.out | self._bits(spared))
        return self._by_priority[priority]

    def _admitted_by(self, constraint: Constraint) -> Bits:
        """Nobody, if the crew itself has come to break it."""
        crew, nobody = self._demand.crew_of(constraint), np.zeros_like(self._eligible)
        if constraint.attribute:
            codes, row_of = self._coded(constraint.attribute), self._directory.row_of
            first, *others = {codes[row_of[user]] if user in row_of else -1 for user in crew}
            return nobody if others or first < 0 else bitsets.from_mask(codes == first)
        people = len(set(crew))
        if constraint.kind == "separate":
            return ~self._bits(crew) if people == len(crew) else nobody
        if people == constraint.most:
            return self._bits(crew)
        return self._eligible if people < constraint.most else nobody

    def _coded(self, attribute: Attribute) -> Indexes:
        """A code for each user's value; -1 for a blank."""
        if attribute not in self._codes:
            column = self._directory.columns[attribute.name]
            codes: np.ndarray
            if isinstance(column, NumberColumn):
                codes = np.unique(column.values, return_inverse=True)[1]
            else:
                codes = column.codes if isinstance(column, CodedColumn) else np.arange(len(self._directory.ids))
            is_filled = np.unpackbits(column.filled(), count=len(codes))
            self._codes[attribute] = np.where(is_filled, codes, -1).astype(np.intp)
        return self._codes[attribute]

    def _bits(self, users: Iterable[str]) -> Bits:
        return self._directory.id_column.any_of(frozenset(users))
