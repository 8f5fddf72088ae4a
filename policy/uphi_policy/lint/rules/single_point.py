from collections.abc import Iterator

from uphi_policy.directory import bitsets
from uphi_policy.lint.finding import Finding, LintRule
from uphi_policy.lint.review import Review


def check(review: Review) -> Iterator[Finding]:
    for statement in review.wanting_people:
        if review.staff and bitsets.count(people := review.could(statement)) == 1:
            message = f"only {review.staff.names(people)} can meet {statement}"
            yield RULE.finding(statement.span, message, "when they are away, nobody does; qualify a second person")


RULE = LintRule("single-point", "warning", "Only one person meets this.", check)
