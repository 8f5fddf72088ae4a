from collections.abc import Iterator

from uphi_policy.checking.false_patterns import CODE, false_patterns
from uphi_policy.lint.finding import Finding, LintRule
from uphi_policy.lint.review import Review


def check(review: Review) -> Iterator[Finding]:
    return (RULE.finding(rule.span, message, help) for rule, message, help in false_patterns(review.policy))


RULE = LintRule(CODE, "error", "This forbid has plain text that looks like a pattern or a network.", check)
