from collections.abc import Iterator

from uphi_policy.lint.finding import Finding, LintRule
from uphi_policy.lint.review import Review
from uphi_policy.logic.prover import CONFLICT_BUDGET


def check(review: Review) -> Iterator[Finding]:
    for span in review.undecided:
        message = f"a question about this statement was not decided within {CONFLICT_BUDGET:,} conflicts of the solver"
        yield RULE.finding(span, message, "it may have faults that are not shown; simplify it, or split it up")


RULE = LintRule("undecided", "warning", "A question about this was too hard to decide.", check)
