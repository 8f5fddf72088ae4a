"""A problem as clauses, with a variable for each listed pair of job and person.

A job may be given more people than it needs, which saves most of the clauses. Leaving some of them out breaks nothing,
provided that jobs with the same people keep the same ones: so each keeps its lowest-numbered.
"""

from collections import defaultdict
from itertools import combinations
from math import comb

import numpy as np

from uphi.dispatch.solvers.pattern import Pattern
from uphi.dispatch.solvers.problem import Problem, Seat, Tie
from uphi.dispatch.solvers.roster import Roster
from uphi.dispatch.solvers.shortlist import Graph
from uphi.workers.clock import Clock
from uphi_policy.logic.circuit import FALSE, TRUE, Circuit

Demand = Tie | Seat | int  # a constraint, a pin, or that a job be staffed

_MOST_SUBSETS = 2_000  # of one tie's jobs


class Encoding:
    def __init__(self, problem: Problem, graph: Graph, clock: Clock, *, optional: bool = False) -> None:
        """If `optional`, a demand holds only while its switch is assumed."""
        self._problem, self._graph, self._clock = problem, graph, clock
        self.circuit = circuit = Circuit()
        self.switch: defaultdict[Demand, int] = defaultdict(circuit.variable if optional else lambda: TRUE)
        self.outsider = {job: circuit.variable() for job in graph.jobs[graph.beyond < np.inf].tolist()}
        self._pair = [circuit.variable() for _ in graph.job]
        self._takes: dict[int, dict[int, int]] = {job: {} for job in problem.needs}  # by job, then user
        jobs, users = graph.jobs[graph.job].tolist(), graph.users[graph.person].tolist()
        for job, user, literal in zip(jobs, users, self._pair, strict=True):
            self._takes[job][user] = literal
        self._add_jobs()
        self._add_pins()
        self._add_people()
        self._add_ties()

    def seats(self) -> list[Seat]:
        """The plan, once the circuit is satisfied without outsiders."""
        solution, roster = self.circuit.solution(), Roster(self._problem)
        given = self._graph.seats(np.array([literal in solution for literal in self._pair], bool))
        for seat in [*self._problem.pins, *sorted(given)]:
            roster.add(seat)
        return roster.seats()

    def _add_jobs(self) -> None:
        for job, need in self._problem.needs.items():
            self._clock.check()
            is_wanted = self.circuit.all_of([self.switch[job], -self.outsider.get(job, FALSE)])
            self.circuit.require_at_least(need.count, list(self._takes[job].values()), is_wanted)

    def _add_pins(self) -> None:
        for pin in self._problem.pins:
            takers = self._takes[pin.job]
            self.circuit.require(-self.switch[pin], takers.get(pin.user, FALSE))
            if self._problem.needs[pin.job].count == 1:  # or a job that shares its people might keep another
                self.circuit.require_at_most(1, list(takers.values()))

    def _add_people(self) -> None:
        problem, circuit = self._problem, self.circuit
        by_user: defaultdict[int, defaultdict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for job, need in problem.needs.items():
            for user, literal in self._takes[job].items():
                by_user[user][need.event].append(literal)
        for user, by_event in by_user.items():
            self._clock.check()
            cap = problem.caps.item(user)
            circuit.require_at_most(cap, [literal for literals in by_event.values() for literal in literals])
            if problem.one_site and cap > 1 and len(by_event) > 1:
                circuit.require_at_most(1, [circuit.any_of(literals) for literals in by_event.values()])

    def _add_ties(self) -> None:
        pattern, separate = Pattern(self.circuit), []
        for tie in self._problem.ties:
            self._clock.check()
            if tie.kind == "separate":
                self._keep_apart(tie)
                separate.append(tie)
            elif tie.kind == "at_most" and self._suits_a_pattern(tie):
                for jobs in combinations(tie.jobs, tie.most + 1):
                    pattern.require_shared(jobs, when=[self.switch[tie], *(self.switch[job] for job in jobs)])
            else:
                self._limit_variety(tie)
        if pattern.shareable:
            for tie in filter(self._suits_a_pattern, separate):
                pattern.require_apart(tie.jobs, self.switch[tie])
            pattern.add_transitivity(self._clock)
        for (first, second), same in pattern.shareable.items():
            self._clock.check()
            self._pass_on(first, second, same)
            self._pass_on(second, first, same)

    def _suits_a_pattern(self, tie: Tie) -> bool:
        are_single = all(self._problem.needs[job].count == 1 for job in tie.jobs)
        return are_single and not tie.exempt and comb(len(tie.jobs), tie.most + 1) <= _MOST_SUBSETS

    def _keep_apart(self, tie: Tie) -> None:
        for literals in self._by_mark(tie).values():
            self.circuit.require_at_most(1, literals, self.switch[tie])

    def _limit_variety(self, tie: Tie) -> None:
        """Only so many people, or so many values and no blank."""
        is_used = {mark: self.circuit.any_of(literals) for mark, literals in self._by_mark(tie).items()}
        self.circuit.require(-self.switch[tie], -is_used.pop(-1, FALSE))
        self.circuit.require_at_most(tie.most, list(is_used.values()), self.switch[tie])

    def _by_mark(self, tie: Tie) -> dict[int, list[int]]:
        """The tie's pairs, by what it counts: people, or for `same` their values."""
        groups = defaultdict(list)
        for job in tie.jobs:
            for user, literal in self._takes[job].items():
                if user not in tie.exempt:
                    groups[user if tie.values is None else tie.values.item(user)].append(literal)
        return groups

    def _pass_on(self, job: int, other: int, when: int) -> None:
        """Whoever takes the job takes the other too: as an outsider, if they are not on its list."""
        takers, unlisted = self._takes[other], self.outsider.get(other, FALSE)
        self.circuit.require_each(
            [(-when, -literal, takers.get(user, unlisted)) for user, literal in self._takes[job].items()]
        )
