"""Makes one job of those that differ in nothing, where each person has one seat."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

from uphi.dispatch.solvers.problem import Problem, Seat


@dataclass(frozen=True)
class Merger:
    original: Problem
    problem: Problem
    jobs_of: dict[int, list[int]]  # by the first of them, which stands for all

    @classmethod
    def of(cls, problem: Problem) -> "Merger":
        """The problem is a flow, so none of its ties binds, and a partial plan may leave any seat empty."""
        pinned = {pin.job for pin in problem.pins}
        alike: dict[Hashable, list[int]] = {}
        for job, need in problem.needs.items():
            is_apart = job in pinned or not problem.one_seat_each
            key = job if is_apart else (problem.supply.first_alike(job), need.weight, need.priority)
            alike.setdefault(key, []).append(job)
        jobs_of = {jobs[0]: jobs for jobs in alike.values()}
        if len(jobs_of) == len(problem.needs):
            return cls(problem, problem, jobs_of)
        counts = {first: sum(problem.needs[job].count for job in jobs) for first, jobs in jobs_of.items()}
        needs = {first: problem.needs[first]._replace(count=count) for first, count in counts.items()}
        return cls(problem, replace(problem, needs=needs, ties=(), partial=problem.partial and "tasks"), jobs_of)

    def dealt(self, seats: list[Seat] | None) -> list[Seat] | None:
        """A plan for the original. The earlier jobs get the nearer people."""
        if seats is None or self.problem is self.original:
            return seats
        needs = self.original.needs
        turns = {
            first: iter([job for job in jobs for _ in range(needs[job].count)]) for first, jobs in self.jobs_of.items()
        }
        by_minutes = sorted(seats, key=lambda seat: seat.minutes)
        return [seat._replace(job=next(turns[seat.job])) for seat in by_minutes]
