"""Whether any complete plan exists, asked of a SAT solver: on tight constraints it answers where CBC takes hours."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations
from math import comb

import numpy as np

from uphi.dispatch.solvers.problem import Outcome, Problem, Seat, Tie
from uphi.dispatch.solvers.roster import Roster
from uphi.dispatch.solvers.shortlist import Graph, Shortlist
from uphi.workers.clock import Clock
from uphi_policy.logic.circuit import FALSE, TRUE, Circuit

Demand = Tie | Seat | int  # a constraint, a pin, or that a job be staffed

_MOST_PAIRS = 100_000
_SLICE = 2_000  # conflicts between looks at the clock
_SLICE_PROPAGATIONS = 2_000_000  # in a large circuit, conflicts alone do not bound the time
_MOST_SUBSETS = 2_000
_MOST_RELATED_JOBS = 70  # transitivity takes a clause for every three


def find_complete(problem: Problem, shortlist: Shortlist, clock: Clock, conflicts: int) -> Outcome:
    """Any plan that fills every seat, a proof that there is none, or after so many conflicts neither."""
    while len((graph := shortlist.graph(problem)).job) <= _MOST_PAIRS:
        encoding = _Encoding(problem, graph, clock)
        if (answer := encoding.solve([-outsider for outsider in encoding.outsider.values()], conflicts)) is None:
            break
        if answer:
            solution, roster = encoding.circuit.solution(), Roster(problem)
            for seat in [*problem.pins, *graph.seats(np.array([x in solution for x in encoding.pair], bool))]:
                roster.add(seat)  # a job may have more people than it needs
            return Outcome(roster.seats(), False)
        core = set(encoding.circuit.core())
        blamed = [job for job, outsider in encoding.outsider.items() if -outsider in core]
        if not blamed:
            return Outcome(None, True)
        shortlist.widen(graph.jobs[blamed])
    return Outcome(None, False)


class Refuter:
    """Asks of one circuit which demands are too much together. Outsiders may come, so its "too much" is a proof."""

    def __init__(self, problem: Problem, shortlist: Shortlist, clock: Clock) -> None:
        graph = shortlist.graph(problem)
        self._encoding = _Encoding(problem, graph, clock, optional=True) if len(graph.job) <= _MOST_PAIRS else None

    def too_much(self, demands: Sequence[Demand], conflicts: int) -> list[Demand] | None:
        """Those of the demands that it used to rule out every plan; `None` if it did not."""
        if (encoding := self._encoding) is None or encoding.solve(
            [encoding.switch[d] for d in demands], conflicts
        ) is not False:
            return None
        core = set(encoding.circuit.core())
        return [demand for demand in demands if encoding.switch[demand] in core]


class _Encoding:
    def __init__(self, problem: Problem, graph: Graph, clock: Clock, *, optional: bool = False) -> None:
        """If `optional`, a demand holds only while its switch is assumed."""
        self.graph, self._clock = graph, clock
        self.circuit = circuit = Circuit()
        self.switch: defaultdict[Demand, int] = defaultdict(circuit.variable if optional else lambda: TRUE)
        self.pair = [circuit.variable() for _ in graph.job]
        self.outsider = {job: circuit.variable() for job in np.flatnonzero(graph.beyond < np.inf).tolist()}
        self.takes: list[dict[int, int]] = [{} for _ in graph.jobs]  # by job, then person
        self._one_person: dict[tuple[int, int], int] = {}
        by_person: defaultdict[int, defaultdict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for job, person, literal in zip(graph.job.tolist(), graph.person.tolist(), self.pair, strict=True):
            self.takes[job][person] = literal
            by_person[person][graph.event[job]].append(literal)
        for pin in problem.pins:
            circuit.require(-self.switch[pin], *(self.pair[pair] for pair in np.flatnonzero(graph.chosen([pin]))))
        for job, takers in enumerate(self.takes):
            clock.check()
            is_wanted = circuit.all_of([self.switch[int(graph.jobs[job])], -self.outsider.get(job, FALSE)])
            circuit.require_at_least(int(graph.count[job]), list(takers.values()), is_wanted)
            if graph.jobs[job] in problem.ties_of_job:  # a tie must hold of the very people who are picked
                circuit.require_at_most(int(graph.count[job]), list(takers.values()))
        for person, by_event in by_person.items():
            clock.check()
            circuit.require_at_most(int(graph.cap[person]), [x for literals in by_event.values() for x in literals])
            if problem.one_site and graph.cap[person] > 1:
                circuit.require_at_most(1, [circuit.any_of(literals) for literals in by_event.values()])
        for tie in sorted(problem.ties, key=lambda tie: tie.kind == "separate"):
            clock.check()
            self._add_tie(tie, graph.local(tie.jobs).tolist())
        self._add_transitivity()

    def solve(self, assumptions: list[int], conflicts: int) -> bool | None:
        for _ in range(0, conflicts, _SLICE):
            self._clock.check()
            if (answer := self.circuit.solve(assumptions, _SLICE, _SLICE_PROPAGATIONS)) is not None:
                return answer
        return None

    def _add_tie(self, tie: Tie, jobs: list[int]) -> None:
        holds = self.switch[tie]
        is_small = (self.graph.count[jobs] == 1).all() and comb(
            len(jobs), min(tie.most + 1, len(jobs))
        ) <= _MOST_SUBSETS
        if tie.kind == "at_most" and is_small and not tie.exempt:
            # Of any k + 1 jobs, two have one person. This is about the pattern alone, whoever the people are.
            for subset in combinations(sorted(jobs), tie.most + 1):
                self.circuit.require(-holds, *[self._same_person(*two) for two in combinations(subset, 2)])
            return
        groups: defaultdict[int, list[int]] = defaultdict(list)
        for job in jobs:
            for person, literal in self.takes[job].items():
                user = int(self.graph.users[person])
                if user not in tie.exempt:
                    groups[person if tie.values is None else int(tie.values[user])].append(literal)
        if tie.kind == "separate":
            for literals in groups.values():
                self.circuit.require_at_most(1, literals, holds)
            if is_small and self._one_person and not any(job in self.outsider for job in jobs):
                for two in combinations(sorted(jobs), 2):
                    self.circuit.require(-holds, -self._same_person(*two))
        else:
            self.circuit.require(-holds, -self.circuit.any_of(groups.pop(-1, [])))
            self.circuit.require_at_most(
                tie.most, [self.circuit.any_of(literals) for literals in groups.values()], holds
            )

    def _same_person(self, first: int, second: int) -> int:
        """Whoever takes one of these jobs takes the other too."""
        if (first, second) not in self._one_person:
            same = self._one_person[first, second] = self.circuit.variable()
            for one, other in ((first, second), (second, first)):
                for person, literal in self.takes[one].items():
                    self.circuit.require(
                        -same, -literal, self.takes[other].get(person, self.outsider.get(other, FALSE))
                    )
        return self._one_person[first, second]

    def _add_transitivity(self) -> None:
        related = sorted({job for two in self._one_person for job in two})
        if len(related) <= _MOST_RELATED_JOBS:
            for three in combinations(related, 3):
                a, b, c = (self._same_person(*two) for two in combinations(three, 2))
                for clause in ((-a, -b, c), (-a, b, -c), (a, -b, -c)):
                    self.circuit.require(*clause)
