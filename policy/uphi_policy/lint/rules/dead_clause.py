from collections.abc import Iterator

from uphi_grammar.errors import code
from uphi_policy.lint.branches import branches
from uphi_policy.lint.finding import Finding, LintRule
from uphi_policy.lint.statements import Statement
from uphi_policy.logic.clashes import conjuncts, why_impossible
from uphi_policy.model.formulas import And, Formula, show


def check(statement: Statement) -> Iterator[Finding]:
    if not statement.never:
        yield from _dead(statement, statement.condition, [statement.target])


def _dead(statement: Statement, formula: Formula, around: list[Formula]) -> Iterator[Finding]:
    """`around` is what must hold beside `formula`."""
    needs_all, parts = branches(formula)
    context = statement.prover.circuit.all_of(map(statement.applies, around)) if parts else 0
    for index, part in enumerate(parts):
        if needs_all:
            if branches(part)[1]:
                yield from _dead(statement, part, [*around, *parts[:index], *parts[index + 1 :]])
        elif statement.can(context, statement.applies(part)):
            yield from _dead(statement, part, around)
        else:
            reason = why_impossible(statement.prover, conjuncts(And((part, *around))))
            yield RULE.finding(statement.span, f"in {statement}, {code(show(part))} can never hold", reason)


RULE = LintRule(
    "dead-clause",
    "warning",
    "One alternative of this condition can never hold.",
    lambda review: review.each(review.conditional, check),
)
