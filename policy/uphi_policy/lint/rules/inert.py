from collections import defaultdict
from collections.abc import Iterator

from uphi_grammar.errors import code, did_you_mean
from uphi_policy.lint.finding import Finding, LintRule
from uphi_policy.lint.review import Review


def check(review: Review) -> Iterator[Finding]:
    policy = review.policy
    actions_on: defaultdict[str | None, set[str | None]] = defaultdict(set)
    for target in policy.permitted_targets:
        actions_on[target.type].update(target.actions or [None])
    on_any_type = set().union(*actions_on.values())
    for rule in (rule for rule in policy.rules if rule.effect == "forbid"):
        kind = rule.target.type
        reached = actions_on.get(kind, set()) | actions_on.get(None, set()) if kind else on_any_type
        if not reached:
            help = did_you_mean(kind or "", filter(None, actions_on)) or "remove it"
            yield RULE.finding(
                rule.span, f"forbid {code(rule.name)} does nothing: nothing permits {code(rule.target)}", help
            )
        for action in (action for action in rule.target.actions or () if reached and not reached & {action, None}):
            message = f"in forbid {code(rule.name)}, nothing permits {code(action)} on {code(kind or '*')} anyway"
            yield RULE.finding(rule.span, message, did_you_mean(action, filter(None, reached)) or "remove it")


RULE = LintRule("inert", "warning", "No permit or grant reaches what this forbids.", check)
