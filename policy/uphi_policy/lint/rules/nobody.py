from collections.abc import Iterator

from uphi_policy.lint.finding import Finding, LintRule
from uphi_policy.lint.review import Review


def check(review: Review) -> Iterator[Finding]:
    for statement in review.wanting_people:
        if not review.could(statement).any():
            message = f"nobody in the directory meets {statement}"
            yield RULE.finding(statement.span, message, "`uphi who ... --explain USER` shows which term fails")


RULE = LintRule("nobody", "warning", "Nobody in the directory meets this.", check)
