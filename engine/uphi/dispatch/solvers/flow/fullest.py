"""How many seats can be filled at all, as a maximum flow. It knows caps and pins, but no sites and no ties."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from uphi.dispatch.solvers.problem import Problem, Seat
from uphi.dispatch.solvers.shortlist import Graph, Shortlist
from uphi.workers.clock import Clock
from uphi_policy.values.arrays import Indexes


class Flow:
    """Nodes: the source, one for each priority, the jobs, the people, the sink. Pinned seats are set aside."""

    def __init__(self, graph: Graph, quotas: Indexes | None = None) -> None:
        """`quotas` are the most seats to fill at each priority."""
        self.graph = graph
        jobs, people = len(graph.jobs), len(graph.users)
        self.free = np.flatnonzero(~graph.pinned)
        self.wanted = np.bincount(graph.level, graph.need).astype(np.intp)
        self.quotas = self.wanted if quotas is None else quotas
        levels = len(self.wanted)
        first_job, first_person, sink = 1 + levels, 1 + levels + jobs, 1 + levels + jobs + people
        job, person = first_job + graph.job[self.free], first_person + graph.person[self.free]
        arcs = [
            (np.zeros(levels), 1 + np.arange(levels), self.quotas),
            (1 + graph.level, first_job + np.arange(jobs), graph.need),
            (job, person, np.ones(len(job), np.int32)),
            (first_person + np.arange(people), np.full(people, sink), np.maximum(graph.room, 0)),
        ]
        tails, heads, capacities = (
            np.concatenate(column, dtype=np.int32, casting="unsafe") for column in zip(*arcs, strict=True)
        )
        flow = maximum_flow(csr_array((capacities, (tails, heads)), shape=(sink + 1, sink + 1)), 0, sink).flow
        self.used = graph.pinned.copy()
        if len(job):
            self.used[self.free] = np.asarray(flow[job, person]).ravel() > 0
        self.unfilled = graph.count - np.bincount(graph.job[self.used], minlength=jobs)
        self.filled = int(self.used.sum() - graph.pinned.sum())

    def seats(self) -> list[Seat]:
        return self.graph.seats(self.used)

    @cached_property
    def _alternating(self) -> csr_array:
        """From a job to the candidates it does not have, and from a person to the jobs they hold."""
        graph, jobs = self.graph, len(self.graph.jobs)
        job, person, used = graph.job[self.free], jobs + graph.person[self.free], self.used[self.free]
        root = jobs + len(graph.users)  # it leads to every job with an empty seat
        short = np.flatnonzero(self.unfilled)
        tails = np.append(np.where(used, person, job), np.full(len(short), root)).astype(np.int32)
        heads = np.append(np.where(used, job, person), short).astype(np.int32)
        return csr_array((np.ones(len(tails)), (tails, heads)), shape=(root + 1, root + 1))

    def rivals(self, job: int | None = None) -> Indexes:
        """The jobs that hold the people whom this job, or any with an empty seat, would need: a Hall violator."""
        start = self._alternating.shape[0] - 1 if job is None else job
        reached: Indexes = breadth_first_order(self._alternating, start, return_predecessors=False)
        return np.sort(reached[reached < len(self.graph.jobs)])

    def is_rival(self) -> NDArray[np.bool_]:
        return np.isin(np.arange(len(self.graph.jobs)), self.rivals())


def fullest(problem: Problem, shortlist: Shortlist, clock: Clock) -> Iterable[Flow]:
    """Ever fuller flows, widening the lists. No wider list would add a seat to the last one."""
    while True:
        flow = Flow(shortlist.graph(problem))
        yield flow
        rivals = flow.rivals() if flow.unfilled.any() else np.empty(0, np.intp)
        unfinished = rivals[flow.graph.beyond[rivals] < np.inf]
        if not len(unfinished):
            return
        clock.check()
        shortlist.widen(flow.graph.jobs[unfinished])


def by_priority(flow: Flow, clock: Clock) -> Flow:
    """As full as `flow`, and the fullest there is at the first priority, then at the second, and so on.

    Seats that can be filled together form a matroid, so the number filled at the first n priorities is simply the
    most that could be if there were no others.
    """
    levels = len(flow.wanted)
    if levels == 1 or not flow.unfilled.any():
        return flow
    asked = np.append(0, np.cumsum(flow.wanted))
    missed = np.append(np.zeros(levels, np.intp), asked[-1] - flow.filled)  # among the first n priorities
    spans = [(0, levels)]
    for low, high in spans:
        if missed[high] == missed[low]:
            missed[low:high] = missed[low]
        elif missed[high] - missed[low] == asked[high] - asked[low]:
            missed[low:high] = missed[low] + asked[low:high] - asked[low]
        elif high - low > 1:
            clock.check()
            middle = (low + high) // 2
            missed[middle] = asked[middle] - Flow(flow.graph, flow.wanted * (np.arange(levels) < middle)).filled
            spans += [(low, middle), (middle, high)]
    return Flow(flow.graph, flow.wanted - np.diff(missed))
