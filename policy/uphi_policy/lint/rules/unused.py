from collections.abc import Iterator

from uphi_grammar.errors import code
from uphi_policy.lint.finding import Finding, LintRule
from uphi_policy.lint.review import Review
from uphi_policy.model.formulas import Link, terms

_KINDS = ("role", "attribute", "condition", "site", "region", "hours", "predicate", "action list")


def check(review: Review) -> Iterator[Finding]:
    policy = review.policy
    used = {name for name, _ in policy.uses}
    used |= {("role", role) for role, juniors in policy.hierarchy.juniors.items() if juniors}
    if any("position" in layout.lines for layout in policy.layouts.values()):  # a cell may name any site
        used |= {("site", site) for site in policy.sites}
    if any(isinstance(term, Link) and term.hierarchy for term in terms(*policy.formulas)):  # data may name any role
        used |= {("role", role) for role in policy.hierarchy.names}
    if review.staff:  # without its declaration, the staff list would warn of it
        directory = review.staff.directory
        used |= {("role", role) for role in (*directory.roles.codes_holding, *directory.holdings.scoped_roles)}
    for (kind, name), span in policy.declared_at.items():
        if kind in _KINDS and (kind, name) not in used:
            help = "remove it; if only events or an application use it, add `# uphi: ignore unused`"
            yield RULE.finding(span, f"{kind} {code(name)} is never used", help)


RULE = LintRule("unused", "warning", "This is declared and never used.", check)
