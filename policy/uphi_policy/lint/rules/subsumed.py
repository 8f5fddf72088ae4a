from collections.abc import Iterator

from uphi_grammar.errors import code, listing
from uphi_policy.lint.finding import Finding, LintRule
from uphi_policy.lint.overlaps import Standing


def check(standing: Standing) -> Iterator[Finding]:
    if cover := standing.subsuming():
        permits, overlap = listing([code(rule.name) for rule in cover]), standing.overlap(cover)
        message = f"permit {code(standing.permit.name)} adds nothing to {permits}"
        help = "remove it, or narrow the other; of two equal permits, keep one"
        yield RULE.finding(standing.permit.span, message, help, overlap.witness if overlap else None)


RULE = LintRule(
    "subsumed",
    "warning",
    "Other permits allow all that this one does.",
    lambda review: review.each(review.standings("permit"), check),
)
