from collections.abc import Iterator

from uphi_grammar import printer
from uphi_grammar.errors import code
from uphi_policy.lint.finding import Finding, LintRule
from uphi_policy.lint.review import Review
from uphi_policy.model import formulas
from uphi_policy.model.formulas import Holds, HoldsIn
from uphi_policy.model.roles import reach


def check(review: Review) -> Iterator[Finding]:
    policy, hierarchy = review.policy, review.policy.hierarchy
    scoping = {term.role: term for term in formulas.terms(*policy.formulas_in_force) if isinstance(term, HoldsIn)}
    if not scoping:
        return
    in_the_data = review.staff.directory.holdings.scoped_roles if review.staff else ()
    may_be_scoped = reach([*scoping, *in_the_data], hierarchy.juniors).keys() | reach(scoping, hierarchy.parents)
    for rule in (rule for rule in policy.rules if rule.effect == "forbid"):
        tested = (role for term in formulas.terms(rule.when) if isinstance(term, Holds) for role in term.named)
        for role in [role for role in tested if role in may_be_scoped][:1]:
            message = f"forbid {code(rule.name)} does not see {code(role)} when it is held in a scope"
            scope = formulas.show_scope((scoping.get(role) or next(iter(scoping.values()))).scope)
            help = f"write `IS(role, {printer.name(role)} in {scope})`; if only a holding with no scope is meant, add "
            yield RULE.finding(rule.span, message, f"{help}`# uphi: ignore {RULE.code}`")


RULE = LintRule("unscoped-forbid", "error", "This forbid tests a role without `in`, and it is held in scopes.", check)
