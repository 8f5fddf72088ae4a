"""scipy's matching. A large one runs in a worker process, since nothing else can interrupt it."""

from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching


def answer(request: tuple[Any, Any, Any, tuple[int, int]]) -> Any:
    """The cheapest way to give each row a different column. The caller knows that there is one."""
    row, column, cost, shape = request
    if shape[0] * shape[1] < 4 * len(cost) + 10_000:
        dense = np.full(shape, np.inf)
        dense[row, column] = cost
        return linear_sum_assignment(dense)[1]
    # scipy drops a weight of 0; every row is matched, so adding the same to each changes nothing.
    lift = cost[cost > 0].min(initial=1.0)
    # With a spare column it also skips a first phase for square matrices, which can crawl on near-equal floats.
    matrix = csr_array((cost + lift, (row, column)), shape=(shape[0], shape[1] + 1))
    return min_weight_full_bipartite_matching(matrix)[1]
