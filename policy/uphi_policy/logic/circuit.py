"""Boolean gates over a SAT solver. A literal is a variable's number, negative for its opposite."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

from uphi_policy.values.libraries import require

T = TypeVar("T")
TRUE, FALSE = 1, -1
_LARGEST_BUDGET = 2**31 - 1  # python-sat reads a C `long`, which has 32 bits on Windows


class Circuit:
    def __init__(self, *, may_rest: bool = False) -> None:
        """One that `may_rest` keeps its clauses, for a new solver."""
        self._live: Any = None
        self._kept: list[Sequence[int]] | None = [] if may_rest else None
        self._variables = TRUE
        self._gates: dict[frozenset[int], int] = {}
        self.require(TRUE)

    @property
    def _solver(self) -> Any:
        if self._live is None:
            require("a proof, as in `lint`, `diff` and `normalize`,", "pysat")
            from pysat.solvers import Minisat22

            # Glucose looks at its budget only at restarts, which can be minutes apart.
            self._live = Minisat22(bootstrap_with=self._kept)
        return self._live

    def rest(self) -> None:
        """Frees the solver until it is next needed."""
        assert self._kept is not None
        self._live = None

    def variable(self) -> int:
        self._variables += 1
        return self._variables

    def require(self, *literals: int) -> None:
        """At least one of these holds."""
        self._solver.add_clause(literals or [FALSE])
        if self._kept is not None:
            self._kept.append(literals or [FALSE])

    def require_each(self, clauses: Sequence[Sequence[int]]) -> None:
        """As `require` for each, but faster."""
        self._solver.append_formula(clauses)
        if self._kept is not None:
            self._kept += clauses

    def require_equal(self, left: int, right: int, when: int = TRUE) -> None:
        self.require(-when, -left, right)
        self.require(-when, left, -right)

    def require_at_most(self, most: int, literals: Sequence[int], when: int = TRUE) -> None:
        if len(literals) <= most:
            return
        if most == 1:
            earlier = literals[0]
            for literal in literals[1:-1]:
                self.require(-when, -earlier, -literal)
                earlier = self.any_of([earlier, literal])
            self.require(-when, -earlier, -literals[-1])
            return
        from pysat.card import CardEnc, EncType

        encoding = EncType.seqcounter if min(most, len(literals) - most) < 10 else EncType.kmtotalizer
        encoded = CardEnc.atmost(list(literals), most, top_id=self._variables, encoding=encoding)
        self._variables = max(self._variables, encoded.nv)
        self.require_each([(-when, *clause) for clause in encoded.clauses])

    def require_at_least(self, least: int, literals: Sequence[int], when: int = TRUE) -> None:
        if least == 1 or len(literals) < least:
            self.require(-when, *(literals if least == 1 else ()))
        else:
            self.require_at_most(len(literals) - least, [-literal for literal in literals], when)

    def all_of(self, literals: Iterable[int]) -> int:
        inputs = frozenset(literals) - {TRUE}
        if FALSE in inputs:
            return FALSE
        if len(inputs) < 2:
            return next(iter(inputs), TRUE)
        if inputs not in self._gates:
            gate = self._gates[inputs] = self.variable()
            for literal in inputs:
                self.require(-gate, literal)
            self.require(gate, *[-literal for literal in inputs])
        return self._gates[inputs]

    def any_of(self, literals: Iterable[int]) -> int:
        return -self.all_of([-literal for literal in literals])

    def solve(self, assumptions: Sequence[int], conflicts: int, propagations: int | None = None) -> bool | None:
        """Can the assumptions all hold? `None` if so much work was not enough to tell."""
        self._solver.conf_budget(-1)  # lifts both budgets
        self._solver.conf_budget(min(conflicts, _LARGEST_BUDGET))
        if propagations is not None:
            self._solver.prop_budget(min(propagations, _LARGEST_BUDGET))
        # `expect_interrupt` releases the GIL, and leaves Python's handler of Ctrl-C alone.
        answer: bool | None = self._solver.solve_limited(assumptions, expect_interrupt=True)
        return answer

    @property
    def propagations(self) -> int:
        """The solver's work so far: in proportion to its time, but the same on every machine."""
        return int(self._solver.accum_stats()["propagations"])

    def solution(self) -> set[int]:
        """The literals that hold, after `solve` said yes."""
        model = self._solver.get_model()
        return {*model, *range(-self._variables, -len(model))}

    def first_true(self, meanings: Mapping[int, T]) -> T:
        """What one of these literals that holds stands for, after `solve` said yes."""
        model = self._solver.get_model()
        return next(meaning for literal, meaning in meanings.items() if model[abs(literal) - 1] == literal)

    def core(self) -> list[int]:
        """Assumptions that cannot all hold, after `solve` said no."""
        return self._solver.get_core() or []
