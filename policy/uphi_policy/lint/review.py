"""One run of lint: the work that its rules share."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property
from typing import TypeVar

from uphi_grammar.source import Span
from uphi_policy.directory.bitsets import Bits
from uphi_policy.directory.catalogue import Catalogue
from uphi_policy.lint.finding import Finding
from uphi_policy.lint.overlaps import Standing, standings
from uphi_policy.lint.staff import Staff
from uphi_policy.lint.statements import Statement, statements_of
from uphi_policy.logic.prover import Undecided
from uphi_policy.model import formulas
from uphi_policy.model.policy import Policy

T = TypeVar("T", Statement, Standing)


class Review:
    def __init__(self, policy: Policy, staff: Staff | None, catalogue: Catalogue) -> None:
        self.policy, self.staff, self.catalogue = policy, staff, catalogue
        self.statements = statements_of(policy)
        self.undecided: dict[Span, None] = {}
        self.could: Callable[[Statement], Bits] = cache(self._could)

    def each(self, subjects: Iterable[T], check: Callable[[T], Iterable[Finding]]) -> Iterator[Finding]:
        """Run a check that needs proofs. A statement that once used up the budget is not tried again."""
        for subject in subjects:
            span = subject.span if isinstance(subject, Statement) else subject.permit.span
            with self._within_budget(span):
                yield from check(subject) if span not in self.undecided else ()

    @contextmanager
    def _within_budget(self, span: Span) -> Iterator[None]:
        try:
            yield
        except Undecided:
            self.undecided[span] = None

    @cached_property
    def conditional(self) -> list[Statement]:
        return [statement for statement in self.statements if statement.condition != formulas.TRUE]

    @cached_property
    def satisfiable(self) -> list[Statement]:
        found = []
        for statement in self.statements:
            with self._within_budget(statement.span):
                if statement.span not in self.undecided and (
                    statement.condition == formulas.TRUE or not statement.never
                ):
                    found.append(statement)
        return found

    @cached_property
    def standings(self) -> list[Standing]:
        spans = {statement.span for statement in self.satisfiable if statement.kind == "permit"}
        return list(standings(self.policy, [rule for rule in self.policy.rules if rule.span in spans]))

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
