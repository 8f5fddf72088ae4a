from collections.abc import Iterator

from uphi_policy.lint.finding import Finding, LintRule
from uphi_policy.lint.statements import Statement


def check(statement: Statement) -> Iterator[Finding]:
    if statement.always:
        prover = statement.prover
        can_be_unknown = prover.possible(
            prover.lawful, prover.true(statement.target), -prover.true(statement.condition)
        )
        message = f"{statement} holds for everyone"
        if can_be_unknown:
            message += ", once the request gives its attributes"
        yield RULE.finding(statement.span, message, "was `&` meant for `|`? If everyone is meant, write `TRUE`")


RULE = LintRule(
    "tautology", "warning", "This condition is true of everyone.", lambda review: review.each(review.conditional, check)
)
