"""One run of lint: the work that its rules share."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property
from typing import TypeVar

from uphi_grammar.source import Span
from uphi_policy.directory.bitsets import Bits
from uphi_policy.directory.catalogue import Catalogue
from uphi_policy.lint.overlaps import Standing, standings
from uphi_policy.lint.staff import Staff
from uphi_policy.lint.statements import Statement, statements_of
from uphi_policy.logic.prover import Undecided
from uphi_policy.logic.witness import Replay
from uphi_policy.model import formulas
from uphi_policy.model.policy import Policy

T = TypeVar("T", Statement, Standing)
Found = TypeVar("Found")


class Review:
    def __init__(self, policy: Policy, staff: Staff | None, catalogue: Catalogue, replay: Replay) -> None:
        self.policy, self.staff, self.catalogue, self._replay = policy, staff, catalogue, replay
        self.statements = statements_of(policy)
        self.undecided: dict[Span, None] = {}
        self.could: Callable[[Statement], Bits] = cache(self._could)

    def each(self, subjects: Iterable[T], check: Callable[[T], Iterable[Found]]) -> Iterator[Found]:
        """Run a check that needs proofs. A statement that once used up the budget is not tried again."""
        for subject in subjects:
            if subject.span not in self.undecided:
                with self._within_budget(subject):
                    yield from check(subject)

    @contextmanager
    def _within_budget(self, subject: Statement | Standing) -> Iterator[None]:
        try:
            yield
        except Undecided:
            self.undecided[subject.span] = None
        if isinstance(subject, Statement):
            subject.rest()

    @cached_property
    def conditional(self) -> list[Statement]:
        return [statement for statement in self.statements if statement.condition != formulas.TRUE]

    @cached_property
    def satisfiable(self) -> list[Statement]:
        def unless_never(statement: Statement) -> list[Statement]:
            return [statement] if statement.condition == formulas.TRUE or not statement.never else []

        return list(self.each(self.statements, unless_never))

    def standings(self, effect: str) -> Iterator[Standing]:
        """Of each permit that can hold, among the rules of this effect."""
        spans = {statement.span for statement in self.satisfiable if statement.kind == "permit"}
        return standings(self.policy, [rule for rule in self.policy.rules if rule.span in spans], effect, self._replay)

    @cached_property
    def wanting_people(self) -> list[Statement]:
        """The statements that are of use only if somebody meets them; none, without a directory."""
        restricting = [formulas.Not(s.condition) if s.restricts else s.condition for s in self.statements]
        unwanted = {
            part.span for part, negated in formulas.walk(restricting) if negated and isinstance(part, formulas.Named)
        }
        kinds = ("condition", "permit", "task") if self.staff else ()
        return [
            s for s in self.satisfiable if s.kind in kinds and s.span not in unwanted and s.condition != formulas.TRUE
        ]

    def _could(self, statement: Statement) -> Bits:
        assert self.staff
        return self.staff.could(statement.condition)
