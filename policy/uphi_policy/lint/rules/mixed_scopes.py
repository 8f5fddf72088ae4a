from collections.abc import Iterator

from uphi_grammar.errors import code
from uphi_policy.lint.finding import Finding, LintRule
from uphi_policy.lint.review import Review
from uphi_policy.model import formulas
from uphi_policy.model.formulas import HoldsIn
from uphi_policy.values.schema import Attribute, is_lineage


def check(review: Review) -> Iterator[Finding]:
    first_use: dict[str, Attribute] = {}  # for each role, of a term that it meets
    for statement in review.statements:
        parts = dict.fromkeys(part for part, _ in formulas.walk([statement.condition], into_named=False))
        for term in (part for part in parts if isinstance(part, HoldsIn)):
            if isinstance(scope := term.scope, Attribute) and not is_lineage(scope):
                earlier = {role: first_use.setdefault(role, scope) for role in (term.role, *sorted(term.seniors))}
                for role in [role for role, other in earlier.items() if _kind(other) != _kind(scope)][:1]:
                    message = (
                        f"{code(role + '@7')} serves both where {code(earlier[role])} is 7 and where {code(scope)} is"
                    )
                    help = "use a role for each, scopes such as `org:7` that cannot be alike, or `in resource`"
                    yield RULE.finding(statement.span, message, help)


def _kind(attribute: Attribute) -> str:
    """`resource.folder.org`, `context.org_id` and `resource.org.id` all hold an org."""
    return attribute.name.lower().removesuffix(".id").removesuffix("_id").rpartition(".")[2]


RULE = LintRule("mixed-scopes", "warning", "One role is scoped by attributes of different names.", check)
