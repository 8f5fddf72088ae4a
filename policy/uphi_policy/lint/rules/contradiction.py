from collections.abc import Iterator

from uphi_grammar.errors import code
from uphi_policy.lint.finding import Finding, LintRule
from uphi_policy.lint.review import Review
from uphi_policy.lint.statements import Statement
from uphi_policy.logic.clashes import conjuncts, why_impossible


def check(review: Review) -> Iterator[Finding]:
    yield from review.each(review.conditional, _statement)
    hierarchy = review.policy.hierarchy
    for role in hierarchy.exclusive_below:
        if clash := hierarchy.clash([role]):
            message = f"nobody may hold {code(role)}: it comes with {clash[1]} and {clash[2]}, which are exclusive"
            yield RULE.finding(review.policy.declared_at["role", role], message, "drop a junior, or the `exclusive`")


def _statement(statement: Statement) -> Iterator[Finding]:
    if statement.never:
        reason = why_impossible(statement.prover, [*conjuncts(statement.condition), *conjuncts(statement.target)])
        yield RULE.finding(statement.span, f"{statement} can never hold: {reason}", "was `|` meant for `&`?")


RULE = LintRule("contradiction", "error", "Nobody could ever satisfy this.", check)
