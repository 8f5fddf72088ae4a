"""Every statement that has a condition, in one shape."""

from dataclasses import dataclass
from functools import cached_property

from uphi_grammar.errors import code
from uphi_grammar.source import Span
from uphi_policy.logic.prover import Prover
from uphi_policy.model import formulas
from uphi_policy.model.formulas import Formula
from uphi_policy.model.policy import Policy
from uphi_policy.model.roles import Hierarchy
from uphi_policy.values.schema import A_REQUEST, EVERYTHING


@dataclass(frozen=True, eq=False)
class Statement:
    kind: str
    name: str
    condition: Formula
    span: Span
    hierarchy: Hierarchy
    target: Formula = formulas.TRUE

    def __str__(self) -> str:
        return f"{self.kind} {code(self.name)}" if self.name else f"this {self.kind}"

    @property
    def restricts(self) -> bool:
        """It takes something away, and so applies unless its condition is false."""
        return self.kind in ("forbid", "limit", "penalty")

    @cached_property
    def prover(self) -> Prover:
        seen = EVERYTHING if self.kind in ("condition", "task", "grant") else A_REQUEST
        return Prover(self.hierarchy, [self.condition, self.target], seen=seen)

    def rest(self) -> None:
        """Until the next question: each live solver reserves megabytes of address space."""
        if "prover" in vars(self):
            self.prover.circuit.rest()

    def applies(self, part: Formula) -> int:
        return -self.prover.false(part) if self.restricts else self.prover.true(part)

    def can(self, *literals: int) -> bool:
        """For a lawful user, and a complete request that the statement is about?"""
        return self.prover.can_hold(self.prover.true(self.target), *literals)

    @cached_property
    def never(self) -> bool:
        return not self.can(self.applies(self.condition))

    @cached_property
    def always(self) -> bool:
        return not self.can(-self.prover.true(self.condition))


def statements_of(policy: Policy) -> list[Statement]:
    roles = policy.hierarchy
    found = [Statement("condition", each.name, each.operand, each.span, roles) for each in policy.conditions.values()]
    found += [Statement(r.effect, r.name, r.when, r.span, roles, r.target.condition) for r in policy.rules]
    for team in policy.teams.values():
        found += [Statement("task", f"{team.name}.{t.name}", t.needs, t.span, roles) for t in team.tasks.values()]
        found += [
            Statement("grant", "", grant.when, grant.span, roles, grant.target.condition) for grant in team.grants
        ]
    found += [Statement("delegation", each.role, each.to, each.span, roles) for each in policy.delegables]
    found += [Statement("limit", "", limit.when, limit.span, roles) for limit in policy.limits]
    return found + [Statement("penalty", "", penalty.when, penalty.span, roles) for penalty in policy.penalties]
