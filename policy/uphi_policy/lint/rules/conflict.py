from collections.abc import Iterator

from uphi_grammar.errors import code
from uphi_policy.lint.finding import Finding, LintRule
from uphi_policy.lint.overlaps import Standing


def check(standing: Standing) -> Iterator[Finding]:
    overlap = None if standing.shadowing() else standing.conflict()
    if overlap:
        message = f"forbid {code(overlap.rule.name)} overrides part of permit {code(standing.permit.name)}"
        help = "the forbid wins; if that is meant, add `# uphi: ignore conflict`"
        yield RULE.finding(standing.permit.span, message, help, overlap.witness)


RULE = LintRule(
    "conflict",
    "note",
    "A forbid overrides part of this permit.",
    lambda review: review.each(review.standings("forbid"), check),
)
