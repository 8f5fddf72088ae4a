"""A plan under construction, which knows what more it can take."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from uphi.dispatch.solvers.problem import Problem, Seat, Tie


class Roster:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.seats_of: defaultdict[int, dict[int, Seat]] = defaultdict(dict)  # by job, then user
        self.load: Counter[int] = Counter()
        self.site: dict[int, int] = {}
        self._tied: defaultdict[Tie, Counter[int]] = defaultdict(Counter)

    def seats(self) -> list[Seat]:
        return [seat for seats in self.seats_of.values() for seat in seats.values()]

    def empty_seats(self, job: int) -> int:
        return self.problem.needs[job].count - len(self.seats_of[job])

    def add_all(self, seats: Iterable[Seat]) -> bool:
        return all(map(self.add, seats))

    def add(self, seat: Seat) -> bool:
        """Take the seat if it fits."""
        problem, (job, user, minutes) = self.problem, seat
        event, ties = problem.needs[job].event, self._ties(job, user)
        if (
            not self.empty_seats(job)
            or user in self.seats_of[job]
            or minutes > problem.horizon
            or self.load[user] >= problem.caps[user]
            or (problem.one_site and self.load[user] and self.site[user] != event)
            or not all(self._admits(tie, user) for tie in ties)
        ):
            return False
        self.seats_of[job][user] = seat
        self.load[user] += 1
        self.site[user] = event
        for tie in ties:
            self._tied[tie][_mark(tie, user)] += 1
        return True

    def remove_all(self, seats: Iterable[Seat]) -> None:
        for job, user, _ in seats:
            del self.seats_of[job][user]
            self.load[user] -= 1
            for tie in self._ties(job, user):
                self._tied[tie] -= Counter([_mark(tie, user)])

    def _ties(self, job: int, user: int) -> list[Tie]:
        return [tie for tie in self.problem.ties_of_job.get(job, ()) if user not in tie.exempt]

    def _admits(self, tie: Tie, user: int) -> bool:
        taken, mark = self._tied[tie], _mark(tie, user)
        if tie.kind == "separate":
            return mark not in taken
        return mark >= 0 and (mark in taken or len(taken) < tie.most)


def _mark(tie: Tie, user: int) -> int:
    """What a tie counts: people, or for `same` their values."""
    return user if tie.values is None else int(tie.values[user])
