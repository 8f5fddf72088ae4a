"""The integer program of a problem.

The paper keeps a person at one site with a row for every two of their tasks. Here one *visit* variable for each
person and event does it with a row for each task; where they can do just one task there, that task is the visit.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from uphi.dispatch.solvers.problem import Problem, Seat, Tie
from uphi.dispatch.solvers.program import Program, ProgramBuilder
from uphi.dispatch.solvers.shortlist import Graph
from uphi_policy.values.arrays import Floats, Indexes


class Formulation:
    def __init__(self, problem: Problem, graph: Graph, missed: Sequence[int]) -> None:
        """`missed` is settled for the first priorities. The next is minimised, or the cost when none is left."""
        self.problem, self.graph = problem, graph
        self._builder = builder = ProgramBuilder()
        self._switches: list[tuple[Indexes, Indexes]] = []  # a column is 1 if one of its pairs is chosen
        self._pays_trips = problem.objective == "trips"
        self.pair = builder.columns(len(graph.job), 0.0 if self._pays_trips else graph.cost)
        self.open_jobs = open_jobs = np.flatnonzero(graph.beyond < np.inf)
        outside_cost = graph.beyond[open_jobs] * graph.weight[open_jobs]
        self.outsider = builder.columns(
            len(open_jobs), 0.0 if self._pays_trips else outside_cost, graph.count[open_jobs]
        )
        self._cover = builder.rows(len(graph.jobs), graph.count, exact=True)
        builder.put(self._cover[graph.job], self.pair)
        builder.put(self._cover[open_jobs], self.outsider)
        builder.put(builder.rows(int(graph.pinned.sum()), 1, exact=True), self.pair[graph.pinned])
        self._journey_costs: tuple[Indexes, Floats] = np.empty(0, np.intp), np.empty(0)
        self._add_people()
        if self._pays_trips:
            self._add_outside_trips(outside_cost)
        for tie in problem.ties:
            self._add_tie(tie)
        self._skip, skip_level = self._add_skips(missed)
        program = builder.build()
        if len(missed) < len(problem.priorities) or not problem.objective:
            cost = np.zeros(builder.width)
            cost[self.outsider] = 1  # all outsiders together matter less than one seat
            cost[self._skip[skip_level == len(missed)]] = problem.seats + 1
            program = replace(program, cost=cost)
        else:
            program.cost[self._journey_costs[0]] = self._journey_costs[1]
        self.program: Program = program

    def values(self, seats: Sequence[Seat]) -> Floats:
        """A plan, as a value for each column."""
        graph, values = self.graph, np.zeros(self._builder.width)
        values[self.pair] = chosen = graph.chosen(seats)
        for columns, pairs in self._switches:
            values[columns[chosen[pairs]]] = 1
        unfilled = graph.count - np.bincount(graph.job[chosen], minlength=len(graph.jobs))
        if self.problem.partial == "events":
            unfilled = np.sign(np.bincount(np.unique(graph.event, return_inverse=True)[1], unfilled))
        values[self._skip] = unfilled[: len(self._skip)]
        return values

    def _add_people(self) -> None:
        graph, builder = self.graph, self._builder
        people = len(graph.users)
        visits, first, visit = np.unique(
            graph.event[graph.job] * people + graph.person, return_index=True, return_inverse=True
        )
        visitor, tasks = graph.person[first], np.bincount(visit, minlength=len(visits))
        must_choose = self.problem.one_site & (np.bincount(visitor, minlength=people) > 1) & (graph.cap > 1)
        shared = (tasks > 1) & (graph.cap[visitor] > 1) & (self._pays_trips | must_choose[visitor])
        column = self.pair[first]
        column[shared] = builder.columns(int(shared.sum()))
        in_shared = np.flatnonzero(shared[visit])
        builder.at_most(self.pair[in_shared], column[visit[in_shared]])
        self._switches.append((column[visit[in_shared]], in_shared))
        if self._pays_trips:
            self._journey_costs = np.where(shared[visit], column[visit], self.pair), graph.cost
        self._limit(must_choose, visitor, column, 1)
        self._limit(
            ~must_choose & (graph.cap < np.bincount(graph.person, minlength=people)), graph.person, self.pair, graph.cap
        )
        too_many = shared & (graph.cap[visitor] < tasks)
        rows = self._limit(too_many, visit, self.pair, 0)
        builder.put(rows, column[too_many], -graph.cap[visitor[too_many]])

    def _limit(self, applies: np.ndarray, group: Indexes, columns: Indexes, most: Indexes | int) -> Indexes:
        """For each group that it applies to, a row that bounds the sum of the group's columns."""
        rows = self._builder.rows(int(applies.sum()), np.broadcast_to(most, len(applies))[applies])
        members = applies[group]
        self._builder.put(rows[(np.cumsum(applies) - 1)[group[members]]], columns[members])
        return rows

    def _add_outside_trips(self, outside_cost: Floats) -> None:
        """The same outsiders might serve every job of an event, so it pays only for its dearest job's."""
        builder, graph = self._builder, self.graph
        events, event = np.unique(graph.event[self.open_jobs], return_inverse=True)
        dearest = np.zeros(len(events))
        np.maximum.at(dearest, event, outside_cost * graph.count[self.open_jobs])
        share = builder.columns(len(events), dearest, integer=False)
        rows = builder.rows(len(event), 0)
        builder.put(rows, self.outsider, outside_cost / np.where(dearest > 0, dearest, 1)[event])
        builder.put(rows, share[event], -1)

    def _add_tie(self, tie: Tie) -> None:
        graph, builder = self.graph, self._builder
        pairs = graph.pairs_of(tie.jobs)
        if tie.exempt:
            pairs = pairs[~np.isin(graph.users[graph.person[pairs]], list(tie.exempt))]
        people, person = np.unique(graph.person[pairs], return_inverse=True)
        if tie.kind == "separate":
            self._limit(np.bincount(person, minlength=len(people)) > 1, person, self.pair[pairs], 1)
            return
        if tie.values is None:
            used = builder.columns(len(people))
            builder.at_most(self.pair[pairs], used[person])
            self._switches.append((used[person], pairs))
            outsiders = self.outsider[np.isin(self.open_jobs, graph.local(tie.jobs))]
            builder.put(builder.rows(1, tie.most * self.problem.highest_cap), np.append(self.pair[pairs], outsiders))
            for outsider in outsiders:  # these jobs list the same people, so an outsider is one more
                builder.put(builder.rows(1, tie.most), np.append(used, outsider))
        else:
            values, value = np.unique(tie.values[graph.users[people]][person], return_inverse=True)
            used = builder.columns(len(values), upper=values >= 0)
            _, first, group = np.unique(graph.job[pairs] * len(values) + value, return_index=True, return_inverse=True)
            rows = self._limit(np.ones(len(first), bool), group, self.pair[pairs], 0)
            builder.put(rows, used[value[first]], -graph.count[graph.job[pairs[first]]])
            self._switches.append((used[value], pairs))
        builder.put(builder.rows(1, tie.most), used)

    def _add_skips(self, missed: Sequence[int]) -> tuple[Indexes, Indexes]:
        """Columns for what stays unstaffed, and the priority of each, counted from 0."""
        graph, builder = self.graph, self._builder
        level = graph.level
        if self.problem.partial == "events":
            _, first, event = np.unique(graph.event, return_index=True, return_inverse=True)
            skip, level = builder.columns(len(first)), level[first]
            builder.put(self._cover, skip[event], graph.count)
        elif self.problem.partial == "tasks":
            skip = builder.columns(len(graph.jobs), upper=graph.count)
            builder.put(self._cover, skip)
        else:
            return np.empty(0, np.intp), np.empty(0, np.intp)
        settled = level < len(missed)
        builder.put(builder.rows(len(missed), missed)[level[settled]], skip[settled])
        return skip, level
