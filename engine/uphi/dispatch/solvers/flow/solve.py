"""Problems that are a flow, solved as a minimum-weight matching of seats to people with scipy."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uphi.dispatch.solvers.flow import matching_worker
from uphi.dispatch.solvers.flow.fullest import Flow, by_priority, fullest
from uphi.dispatch.solvers.problem import Outcome, Problem, Seat
from uphi.dispatch.solvers.shortlist import MAX_PAIRS, Graph, Shortlist
from uphi.workers.clock import Clock, OutOfTime
from uphi.workers.pool import Workers
from uphi_policy.values.arrays import Floats, Indexes

_OUTSIDER_TOLL = 1e-12  # of its own cost, so far below rounding; it gives a tie to someone on the list
_WORTH_A_WORKER = 500_000_000  # entries times rows: a second or two, at worst
_MOST_COPIES = 50  # entries for each pair, once the matrix is large
_WORKERS = Workers(Path(matching_worker.__file__), "the matching")


class TooManyCopies(Exception):
    """A row for each seat of a `count` and a column for each of a `limit` make this larger than its linear program."""


def is_flow(problem: Problem) -> bool:
    if problem.partial == "events" and problem.seats > len(problem.jobs_of_event):
        return False
    if problem.one_seat_each:
        return all(tie.kind == "separate" for tie in problem.ties)
    sites_bind = problem.one_site and len(problem.jobs_of_event) > 1
    return not (problem.ties or sites_bind or problem.objective == "trips")


def solve_flow(problem: Problem, shortlist: Shortlist, clock: Clock) -> Outcome:
    best: list[Seat] | None = None
    bound = 0.0
    try:
        for flow in fullest(problem, shortlist, clock):
            if (flow.room < 0).any():
                return Outcome(None, True)
            if problem.partial or not flow.unfilled.any():
                best = flow.seats()
        if best is None:
            return Outcome(None, True)
        contested = flow.is_rival() if flow.unfilled.any() else np.zeros(len(problem.needs), bool)
        flow = by_priority(flow, clock)
        best, graph = flow.seats(), flow.graph
        skips = np.bincount(flow.level, flow.unfilled).astype(np.intp)
        # Where few people are listed for many seats, the first round would only send outsiders.
        if problem.objective and len(graph.users) < 1.2 * flow.filled:
            shortlist.widen(graph.jobs[graph.beyond < np.inf])
            graph = shortlist.graph(problem)
        while problem.objective:
            clock.check()
            pairs, outsiders, bound = _match(graph, flow, contested, skips, clock)
            if not outsiders.any():
                best = graph.seats(pairs)
                break
            shortlist.widen(graph.jobs[outsiders | _near_the_end(graph, pairs)])
            graph = shortlist.graph(problem)
    except OutOfTime:
        return Outcome(best, False, bound)
    return Outcome(best, True, bound)


def _near_the_end(graph: Graph, pairs: Indexes) -> NDArray[np.bool_]:
    """Jobs that reached far down their lists will be next to run out; widening them now saves a round."""
    job = graph.job[pairs]
    deep = pairs - graph.starts[job] > 0.6 * np.diff(graph.starts)[job]
    return np.isin(np.arange(len(graph.jobs)), job[deep])


@dataclass
class _Offers:
    """What any seat of a job may take: a column of the matrix, at a cost."""

    job: Indexes
    column: Indexes
    cost: Floats
    pair: Indexes  # -1 for an outsider, -2 for leaving the seat empty


def _match(
    graph: Graph, flow: Flow, contested: NDArray[np.bool_], skips: Indexes, clock: Clock
) -> tuple[Indexes, NDArray[np.bool_], float]:
    """Return the pairs chosen, the jobs that sent an outsider, and the cost. `skips` seats a priority stay empty."""
    jobs = len(graph.jobs)
    room = graph.cap - np.bincount(graph.person[graph.pinned], minlength=len(graph.users))
    pairs = np.flatnonzero(~graph.pinned & (room[graph.person] > 0) & (flow.need[graph.job] > 0))
    people, gates, columns = _person_columns(graph, pairs, room, flow.need)
    open_jobs = np.flatnonzero(graph.beyond < np.inf)
    outside = np.repeat(open_jobs, flow.need[open_jobs])
    outside_cost = graph.beyond[outside] * graph.weight[outside]
    outside_cost += _OUTSIDER_TOLL * (outside_cost + graph.cost[graph.cost > 0].min(initial=1.0))
    outsiders = _Offers(outside, columns + np.arange(len(outside)), outside_cost, np.full(len(outside), -1))
    columns += len(outside)
    may_skip = np.flatnonzero(contested)
    index, skip = _spans((np.cumsum(skips) - skips)[flow.level[may_skip]], skips[flow.level[may_skip]])
    empties = _Offers(may_skip[index], columns + skip, np.zeros(len(skip)), np.full(len(skip), -2))
    columns += int(skips.sum())

    # A gate is a row of its own, numbered as a job with one seat after the real ones.
    gates.job += jobs
    job, column, cost, pair = (
        np.concatenate(c) for c in zip(*(vars(o).values() for o in (people, outsiders, empties, gates)), strict=True)
    )
    row_job = np.append(np.repeat(np.arange(jobs), flow.need), np.unique(gates.job))
    order = np.argsort(job, kind="stable")
    offers = np.bincount(job, minlength=jobs + len(gates.job))
    if offers[row_job].sum() > _MOST_COPIES * len(pairs) + 200_000 and flow.need.max() > _MOST_COPIES:
        raise TooManyCopies
    row, position = _spans((np.cumsum(offers) - offers)[row_job], offers[row_job])
    offer = order[position]
    taken = _cheapest_columns(row, column[offer], cost[offer], (len(row_job), columns), clock)
    chosen = offer[(column[offer] == taken[row]) & (row_job[row] < jobs)]
    total = float(cost[chosen].sum() + graph.cost[graph.pinned].sum())
    sent = np.append(pair[chosen][pair[chosen] >= 0], np.flatnonzero(graph.pinned))
    return sent, np.isin(np.arange(jobs), job[chosen][pair[chosen] == -1]), total


def _person_columns(graph: Graph, pairs: Indexes, room: Indexes, need: Indexes) -> tuple[_Offers, _Offers, int]:
    """A column for each seat that a person has room for.

    With several columns, someone could take two seats of one job. Such a pair gets a column of its own instead, and a
    *gate*: a row that sits in that column until a seat takes it, and then has to take one of the person's.
    Someone with room for every job they are listed for needs only the columns of their pairs.
    """
    person = graph.person[pairs]
    copies = np.where((room > 1) & (room >= np.bincount(person, minlength=len(room))), 0, np.maximum(room, 0))
    first, columns = np.cumsum(copies) - copies, int(copies.sum())
    is_gated = (copies[person] > 1) & (need[graph.job[pairs]] > 1)
    has_own = is_gated | (copies[person] == 0)
    own = columns + np.cumsum(has_own) - 1
    index, column = _spans(np.where(has_own, own, first[person]), np.where(has_own, 1, copies[person]))
    offered = pairs[index]
    gate, copy = _spans(first[person[is_gated]], copies[person[is_gated]])
    gate, copy = np.append(gate, np.arange(is_gated.sum())), np.append(copy, own[is_gated])
    gates = _Offers(gate, copy, np.zeros(len(gate)), np.full(len(gate), -2))
    return _Offers(graph.job[offered], column, graph.cost[offered], offered), gates, columns + int(has_own.sum())


def _spans(starts: Indexes, lengths: Indexes) -> tuple[Indexes, Indexes]:
    """Every number of each span, with the index of its span."""
    if lengths.sum() > MAX_PAIRS:
        raise TooManyCopies
    span = np.repeat(np.arange(len(starts)), lengths)
    return span, np.arange(len(span)) + (starts - (np.cumsum(lengths) - lengths))[span]


def _cheapest_columns(row: Indexes, column: Indexes, cost: Floats, shape: tuple[int, int], clock: Clock) -> Any:
    request = row.astype(np.int32), column.astype(np.int32), cost, shape
    if len(cost) * shape[0] < _WORTH_A_WORKER:
        return matching_worker.answer(request)
    try:
        return _WORKERS.ask(request, clock.left)
    except TimeoutError:
        raise OutOfTime from None
