from collections.abc import Iterator

from uphi_grammar.errors import code
from uphi_policy.lint.finding import Finding, LintRule
from uphi_policy.lint.statements import Statement
from uphi_policy.model import formulas
from uphi_policy.model.formulas import attributes_of


def check(statement: Statement) -> Iterator[Finding]:
    optional = [attribute for attribute in formulas.attributes_in(statement.condition) if attribute.optional]
    for attribute in optional if statement.kind == "forbid" else ():
        left_out = formulas.without(
            statement.condition, {t for t in statement.prover.terms if attribute in attributes_of(t)}.__contains__
        )
        if statement.can(statement.applies(statement.condition), statement.prover.false(left_out)):
            message = f"a request switches {statement} off by leaving out {code(attribute)}"
            yield RULE.finding(statement.span, message, f"drop `optional`, or add `| !HAS({attribute})`")


RULE = LintRule(
    "fails-open",
    "warning",
    "Leaving out an optional attribute switches this forbid off.",
    lambda review: review.each(review.satisfiable, check),
)
