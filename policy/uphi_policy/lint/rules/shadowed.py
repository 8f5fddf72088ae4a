from collections.abc import Iterator

from uphi_grammar.errors import code, listing
from uphi_policy.lint.finding import Finding, LintRule
from uphi_policy.lint.overlaps import Standing


def check(standing: Standing) -> Iterator[Finding]:
    if cover := standing.shadowing():
        forbids, overlap = listing([code(rule.name) for rule in cover]), standing.overlap(cover)
        message = f"permit {code(standing.permit.name)} never allows anything: it is overridden by {forbids}"
        yield RULE.finding(
            standing.permit.span,
            message,
            "narrow the forbid, or remove the permit",
            overlap.witness if overlap else None,
        )


RULE = LintRule(
    "shadowed",
    "error",
    "Forbids override all of this permit.",
    lambda review: review.each(review.standings("forbid"), check),
)
