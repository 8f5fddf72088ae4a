"""A minimum-cost flow in whole numbers, by the primal-dual method, on scipy's shortest paths and maximum flow.

Each node has a potential, and an arc's *reduced* cost is its own plus the fall in potential along it. Arcs below 0 are
kept full, and those above empty, so the flow is the cheapest as soon as every node passes on what it gets.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra, maximum_flow

from uphi_policy.values.arrays import Indexes, Mask

_FARTHEST = 2.0**52  # scipy adds lengths as floats, which are exact up to here


@dataclass(eq=False)
class Network:
    """No two arcs join the same nodes. Some flow must be able to carry the whole supply."""

    tail: Indexes
    head: Indexes
    capacity: Indexes
    cost: Indexes
    flow: Indexes
    supply: Indexes  # by node; below 0 for a demand
    potential: Indexes

    @property
    def reduced(self) -> Indexes:
        return self.cost + self.potential[self.tail] - self.potential[self.head]

    @property
    def excess(self) -> Indexes:
        nodes = len(self.supply)
        arriving = np.bincount(self.head, self.flow, nodes) - np.bincount(self.tail, self.flow, nodes)
        return self.supply + arriving.astype(np.intp)

    def advance(self, *, backwards: bool) -> None:
        """Make the shortest ways from excess to lack free, and send all that they carry.

        A search from one side gives a single way to each node of the other. Taking turns serves both.
        """
        excess, reduced = self.excess, self.reduced
        along = np.where(self.flow < self.capacity, reduced, np.inf)
        against = np.where(self.flow > 0, -reduced, np.inf)
        order, both_ways = self._both_ways
        both_ways.data = np.append(*((against, along) if backwards else (along, against)))[order]
        sign = -1 if backwards else 1
        distance = dijkstra(both_ways, indices=np.flatnonzero(sign * excess > 0), min_only=True)
        reached = distance[(sign * excess < 0) & (distance < np.inf)]
        self.potential += sign * np.minimum(distance, min(reached.max(), _FARTHEST)).astype(np.intp)
        self.send(self.reduced == 0)

    def send(self, is_open: Mask) -> None:
        """Move as much excess to where it lacks as these arcs allow, in either direction."""
        excess, source, sink = self.excess, len(self.supply), len(self.supply) + 1
        arcs, full, short = np.flatnonzero(is_open), np.flatnonzero(excess > 0), np.flatnonzero(excess < 0)
        tail, head, flow = self.tail[arcs], self.head[arcs], self.flow[arcs]
        tails = np.concatenate([tail, head, np.full(len(full), source), short], dtype=np.int32)
        heads = np.concatenate([head, tail, full, np.full(len(short), sink)], dtype=np.int32)
        room = np.concatenate([self.capacity[arcs] - flow, flow, excess[full], -excess[short]], dtype=np.int32)
        sent = maximum_flow(csr_array((room, (tails, heads)), shape=(sink + 1, sink + 1)), source, sink).flow
        if len(arcs):
            self.flow[arcs] += np.asarray(sent[tail, head]).ravel()

    @cached_property
    def _both_ways(self) -> tuple[Indexes, csr_array]:
        """A matrix with each arc and its reverse, and which of these is at each of its places."""
        tails, heads, nodes = np.append(self.tail, self.head), np.append(self.head, self.tail), len(self.supply)
        order = np.argsort(tails, kind="stable")
        starts = np.append(0, np.cumsum(np.bincount(tails, minlength=nodes))).astype(np.int32)
        return order, csr_array((np.zeros(len(order)), heads[order].astype(np.int32), starts), shape=(nodes, nodes))
