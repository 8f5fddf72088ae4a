"""Disjunctive normal form. sympy distributes; the prover, which knows what terms mean, drops what is dead."""

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from uphi_grammar.errors import LimitError
from uphi_policy.logic.clashes import why_impossible
from uphi_policy.logic.prover import Prover, Undecided
from uphi_policy.model import formulas
from uphi_policy.model.formulas import And, Constant, Formula, Named, Not, Or, Term, show
from uphi_policy.model.roles import Hierarchy
from uphi_policy.values.libraries import require

MAX_CLAUSES = 10_000
_THOROUGH = 500  # clauses; past it, one is absorbed only by a clause whose very terms it has

# A literal is twice its term's number, plus one if it is negated; so a sorted clause is in the order written.
Clause = frozenset[int]


@dataclass(frozen=True)
class Dropped:
    clause: str
    reason: str


@dataclass(frozen=True)
class NormalForm:
    """A tautology is one empty clause, and a contradiction has none."""

    clauses: tuple[tuple[str, ...], ...]
    dropped: tuple[Dropped, ...]

    @property
    def always(self) -> bool:
        return self.clauses == ((),)

    @property
    def never(self) -> bool:
        return not self.clauses

    @property
    def dnf(self) -> str:
        brackets = len(self.clauses) > 1
        texts = [f"({' & '.join(c)})" if brackets and len(c) > 1 else " & ".join(c) or "TRUE" for c in self.clauses]
        return " | ".join(texts) or "FALSE"

    def to_dict(self) -> dict[str, Any]:
        return {
            "dnf": self.dnf,
            "clauses": [list(clause) for clause in self.clauses],
            "dropped": [{"clause": dropped.clause, "reason": dropped.reason} for dropped in self.dropped],
            "always": self.always,
            "never": self.never,
        }


def normalize(
    formula: Formula, hierarchy: Hierarchy, most_clauses: int = MAX_CLAUSES, most_terms: float = math.inf
) -> NormalForm:
    """`most_terms` counts those of all clauses together: a few long ones take as long as many short ones."""
    try:
        return _Normalizer(formula, hierarchy, most_clauses, most_terms).result()
    except Undecided:
        raise LimitError(
            "this condition is too hard to simplify", help="`who`, `check` and `assign` still take it"
        ) from None


def dead_clauses(formula: Formula, hierarchy: Hierarchy) -> tuple[Dropped, ...]:
    """The contradictory clauses, if the normal form is small enough to be had for nothing."""
    parts = [part for part, _ in formulas.walk([formula])]
    if len(parts) > 100 or not any(isinstance(part, (And, Not)) for part in parts):
        return ()
    # If all its terms can hold at once, no clause is dead: most conditions stop here, before sympy is imported.
    prover = Prover(hierarchy, [formula])
    literals = [prover.true(Not(t) if negated else t) for t, negated in formulas.walk([formula]) if isinstance(t, Term)]
    with suppress(LimitError, Undecided):
        if not prover.can_hold(*literals):
            return normalize(formula, hierarchy, 64).dropped
    return ()


class _Normalizer:
    def __init__(self, formula: Formula, hierarchy: Hierarchy, most_clauses: int, most_terms: float) -> None:
        self.formula, self.hierarchy = formula, hierarchy
        self.most_clauses, self.most_terms = most_clauses, most_terms
        self.terms = formulas.terms(formula)
        self.number = {term: index for index, term in enumerate(self.terms)}
        self.prover = Prover(hierarchy, [formula])
        self.dropped: dict[Clause, str] = {}
        self._expanded: dict[tuple[Named, bool], list[Clause]] = {}

    def result(self) -> NormalForm:
        if not self.prover.can_hold(-self.prover.true(self.formula)):
            clauses = [frozenset[int]()]
            with suppress(LimitError):  # a tautology is expanded only to show its dead clauses
                self.most_clauses = min(self.most_clauses, _THOROUGH)
                self._expand(self.formula, False)
        else:
            clauses = self._without_absorbed([self._without_implied(c) for c in self._expand(self.formula, False)])
        dropped = [Dropped(" & ".join(self._texts(clause)), reason) for clause, reason in self.dropped.items()]
        return NormalForm(tuple(map(self._texts, clauses)), tuple(dropped))

    def _parts(self, clause: Clause) -> list[Formula]:
        return [Not(self.terms[n >> 1]) if n & 1 else self.terms[n >> 1] for n in sorted(clause)]

    def _texts(self, clause: Clause) -> tuple[str, ...]:
        return tuple(map(show, self._parts(clause)))

    def _expand(self, formula: Formula, negated: bool) -> list[Clause]:
        match formula:
            case Constant(value):
                return [frozenset()] if value != negated else []
            case Not(operand):
                return self._expand(operand, not negated)
            case Named(_, operand):
                if (formula, negated) not in self._expanded:
                    self._expanded[formula, negated] = self._expand(operand, negated)
                return self._expanded[formula, negated]
            case And(operands) | Or(operands):
                forms = [self._expand(operand, negated) for operand in operands]
                if isinstance(formula, And) != negated:
                    return self._product(forms)
                clauses = list(dict.fromkeys(clause for form in forms for clause in form))
                self._check_size(len(clauses))
                self._check_length(clauses)
                return clauses
        return self._alive([frozenset([2 * self.number[formula] + negated])])

    def _product(self, forms: list[list[Clause]]) -> list[Clause]:
        """One factor at a time, so that a dead clause is dropped before it multiplies."""
        if not all(forms):
            return []
        common = frozenset[int]().union(*(form[0] for form in forms if len(form) == 1))
        factors = [form for form in forms if len(form) > 1]
        clauses = self._alive([common])
        for index, factor in enumerate(factors):
            if len(clauses) * len(factor) > min(_THOROUGH, self.most_clauses):  # dropping has not kept it small
                self._check_size(len(clauses) * math.prod(map(len, factors[index:])))
            clauses = self._alive(_minimal([new for clause in clauses for new in _distribute(clause, factor)]))
        return clauses

    def _check_size(self, clauses: int) -> None:
        if clauses > self.most_clauses:
            help = "`who`, `check`, `assign` and `lint` take it as it is; to see its form, normalize a part of it"
            raise LimitError(f"this condition expands to more than {self.most_clauses:,} clauses", help=help)

    def _check_length(self, clauses: list[Clause]) -> None:
        if sum(map(len, clauses)) > self.most_terms:
            raise LimitError(f"this condition expands to more than {self.most_terms:,} terms")

    def _prover_for(self, clause: Clause) -> Prover:
        """A solver's every answer sets all its variables, so a short clause among many terms gets its own."""
        return self.prover if len(self.terms) < 200 + 10 * len(clause) else Prover(self.hierarchy, self._parts(clause))

    def _alive(self, clauses: list[Clause]) -> list[Clause]:
        self._check_length(clauses)
        for clause in clauses:
            prover, parts = self._prover_for(clause), self._parts(clause)
            if clause not in self.dropped and not prover.can_hold(*map(prover.true, parts)):
                self.dropped[clause] = why_impossible(prover, parts)
        return [clause for clause in clauses if clause not in self.dropped]

    def _without_implied(self, clause: Clause) -> Clause:
        if len(clause) > _THOROUGH:
            return clause
        prover = self._prover_for(clause)
        literal = {n: prover.true(part) for n, part in zip(sorted(clause), self._parts(clause), strict=True)}
        for n in sorted(clause, reverse=True):
            if not prover.can_hold(-literal[n], *[holds for other, holds in literal.items() if other != n]):
                del literal[n]
        return frozenset(literal)

    def _without_absorbed(self, clauses: list[Clause]) -> list[Clause]:
        clauses = _minimal(clauses)
        if len(clauses) > _THOROUGH:
            return clauses
        kept = {clause: self.prover.true(And(tuple(self._parts(clause)))) for clause in clauses}
        for clause in sorted(clauses, key=len)[::-1]:
            if not self.prover.can_hold(kept[clause], *[-holds for other, holds in kept.items() if other != clause]):
                del kept[clause]
        return list(kept)


def _distribute(clause: Clause, alternatives: list[Clause]) -> list[Clause]:
    """`clause & (a | b | ...)` in DNF. sympy sees only symbols made here: it would `eval` a user's text."""
    require("the normal form", "sympy")
    import sympy

    def conjunction(literals: Clause) -> Any:
        return sympy.And(*[sympy.Symbol(str(literal)) for literal in literals])

    def clauses() -> Iterator[Clause]:
        for start in range(0, len(alternatives), 50):  # sympy's time grows faster than the width of an Or
            some = sympy.Or(*map(conjunction, alternatives[start : start + 50]))
            for term in sympy.Or.make_args(sympy.to_dnf(sympy.And(conjunction(clause), some))):
                yield frozenset(int(symbol.name) for symbol in term.free_symbols)

    return sorted(clauses(), key=sorted)


def _minimal(clauses: list[Clause]) -> list[Clause]:
    """Without the clauses that have all the terms of another."""
    unique = list(dict.fromkeys(clauses))
    if frozenset() in unique:
        return [frozenset()]
    uses = Counter(literal for clause in unique for literal in clause)
    longest = max(map(len, unique), default=0)
    by_rarest: dict[int, list[Clause]] = {}
    for clause in unique:
        if len(clause) < longest:
            by_rarest.setdefault(min(clause, key=uses.__getitem__), []).append(clause)
    return [c for c in unique if not any(other < c for literal in c for other in by_rarest.get(literal, ()))]
