"""Poses the seats that are not pinned as a transportation problem, and reads its answer."""

import numpy as np

from uphi.dispatch.solvers.flow.balancing import UNITS
from uphi.dispatch.solvers.flow.transport import Transport
from uphi.dispatch.solvers.problem import Seat
from uphi.dispatch.solvers.shortlist import Graph
from uphi_policy.values.arrays import Floats, Indexes, Mask

_OUTSIDER_TOLL = 2 / UNITS  # of an average seat's cost: far below rounding, it gives a tie to someone on the list


class Posing:
    """The givers are the people, then one for the seats that stay empty at each priority, then the outsider."""

    def __init__(self, graph: Graph, known: Mask, may_be_short: Mask, ceiling: float) -> None:
        """As many seats stay empty at each priority as the `known` pairs leave."""
        self._graph = graph
        jobs, people = len(graph.jobs), len(graph.users)
        need, room, level = graph.need, graph.room, graph.level
        empty = np.bincount(level, graph.count - np.bincount(graph.job[known], minlength=jobs)).astype(np.intp)

        listed = np.flatnonzero(~graph.pinned & (need[graph.job] > 0) & (room[graph.person] > 0))
        short = np.flatnonzero(may_be_short & (need > 0) & (empty[level] > 0))
        open_jobs = np.flatnonzero((graph.beyond < np.inf) & (need > 0))
        outside_cost = graph.beyond[open_jobs] * graph.weight[open_jobs] + _OUTSIDER_TOLL * ceiling / need.sum()
        outsider = people + len(empty)
        job = np.concatenate([graph.job[listed], short, open_jobs])
        order = np.argsort(job, kind="stable")

        def in_order(*parts: np.ndarray) -> np.ndarray:
            return np.concatenate(parts)[order]

        self.transport = Transport(
            job=(np.cumsum(need > 0) - 1)[job[order]],
            giver=in_order(graph.person[listed], people + level[short], np.full(len(open_jobs), outsider)),
            most=in_order(np.ones(len(listed), np.intp), need[short], need[open_jobs]),
            cost=in_order(graph.cost[listed], np.zeros(len(short)), outside_cost),
            need=need[need > 0],
            room=np.concatenate([room, empty, [need.sum() + 1]]),
        )
        self.known = in_order(known[listed], np.ones(len(short), bool), np.zeros(len(open_jobs), bool))
        self.is_outside: Mask = self.transport.giver == outsider
        self._listed = np.append(listed, np.full(len(short) + len(open_jobs), -1))[order]  # the graph's pair
        self._jobs = graph.jobs[need > 0]

    def by_giver(self, by_user: Floats) -> Floats:
        return np.pad(by_user[self._graph.users], (0, len(self.transport.room) - len(self._graph.users)))

    def seats(self, sent: Indexes) -> list[Seat]:
        pairs = self._listed[sent > 0]
        return self._graph.seats(np.append(pairs[pairs >= 0], np.flatnonzero(self._graph.pinned)))

    def jobs_with_outsiders(self, sent: Indexes) -> list[int]:
        jobs: list[int] = self._jobs[self.transport.job[self.is_outside & (sent > 0)]].tolist()
        return jobs
