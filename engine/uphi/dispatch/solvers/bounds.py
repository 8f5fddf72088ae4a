"""A lower bound that needs no search."""

import numpy as np

from uphi.dispatch.solvers.problem import Problem
from uphi.dispatch.solvers.shortlist import Shortlist


def nearest_bound(problem: Problem, shortlist: Shortlist) -> float:
    """What a complete plan would cost if every job had its nearest to itself."""
    graph = shortlist.graph(problem)
    nearest = graph.beyond.copy()
    np.minimum.at(nearest, graph.job, graph.minutes + graph.penalty[graph.person])
    cost = np.where(nearest < np.inf, nearest, 0) * graph.weight * graph.count
    if problem.objective == "trips" and not problem.one_seat_each:
        dearest = np.zeros(graph.event.max() + 1)
        np.maximum.at(dearest, graph.event, cost)
        cost = dearest
    return float(cost.sum()) if problem.objective else 0.0
