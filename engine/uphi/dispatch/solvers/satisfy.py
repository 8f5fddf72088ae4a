"""Whether any complete plan exists, asked of a SAT solver: on tight constraints it answers where CBC takes hours."""

from collections.abc import Sequence
from math import inf

from uphi.dispatch.solvers.encoding import Demand, Encoding
from uphi.dispatch.solvers.problem import Outcome, Problem, Tie
from uphi.dispatch.solvers.shortlist import Shortlist
from uphi.workers.clock import Clock
from uphi_policy.logic.circuit import Circuit

_MOST_PAIRS = 100_000
_SLICE = 2_000  # conflicts between looks at the clock
_SLICE_PROPAGATIONS = 2_000_000  # in a large circuit, conflicts alone do not bound the time
_FEW_TIES = 50
_PATIENCE_WITH_MANY_TIES = 3_000_000  # propagations, for all of a refuter's questions


def find_complete(problem: Problem, shortlist: Shortlist, clock: Clock, conflicts: int) -> Outcome:
    """Any plan that fills every seat, a proof that there is none, or after so many conflicts neither."""
    while len((graph := shortlist.graph(problem)).job) <= _MOST_PAIRS:
        encoding = Encoding(problem, graph, clock)
        answer = _solve(encoding.circuit, [-outsider for outsider in encoding.outsider.values()], conflicts, clock)
        if answer is None:
            break
        if answer:
            return Outcome(encoding.seats(), False)
        core = set(encoding.circuit.core())
        blamed = [job for job, outsider in encoding.outsider.items() if -outsider in core]
        if not blamed:
            return Outcome(None, True)
        shortlist.widen(blamed)
    return Outcome(None, False)


class Refuter:
    """Asks of one circuit which demands are too much together. Outsiders may come, so its "too much" is a proof."""

    def __init__(self, problem: Problem, shortlist: Shortlist, clock: Clock) -> None:
        graph, self._clock = shortlist.graph(problem), clock
        self._encoding = Encoding(problem, graph, clock, optional=True) if len(graph.job) <= _MOST_PAIRS else None

    def too_much(self, demands: Sequence[Demand], conflicts: int) -> list[Demand] | None:
        """Those of the demands that it used to rule out every plan; `None` if it did not."""
        if self._encoding is None:
            return None
        circuit, switch = self._encoding.circuit, self._encoding.switch
        # A clash that does not soon come down to a few ties is still too long to read after many seconds more.
        ties = sum(isinstance(demand, Tie) for demand in demands)
        patience = inf if ties <= _FEW_TIES else _PATIENCE_WITH_MANY_TIES
        if _solve(circuit, [switch[demand] for demand in demands], conflicts, self._clock, patience) is not False:
            return None
        core = set(circuit.core())
        return [demand for demand in demands if switch[demand] in core]


def _solve(
    circuit: Circuit, assumptions: list[int], conflicts: int, clock: Clock, patience: float = inf
) -> bool | None:
    for _ in range(0, conflicts, _SLICE):
        clock.check()
        if circuit.propagations > patience:
            break
        if (answer := circuit.solve(assumptions, _SLICE, _SLICE_PROPAGATIONS)) is not None:
            return answer
    return None
