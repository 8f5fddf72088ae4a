from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from uphi_grammar.errors import code, did_you_mean
from uphi_policy.lint.finding import Finding, LintRule
from uphi_policy.lint.review import Review
from uphi_policy.model.policy import Rule

_UNLESS = "remove it, unless it is for objects of a subclass that has a type of its own"
ActionsOn = Mapping[str | None, set[str | None]]  # `None` is any


def check(review: Review) -> Iterator[Finding]:
    actions_on: defaultdict[str | None, set[str | None]] = defaultdict(set)
    for target in review.policy.permitted_targets:
        for kind in target.types or [None]:
            actions_on[kind].update(target.actions or [None])
    on_any_type = set().union(*actions_on.values())
    for rule in (rule for rule in review.policy.rules if rule.effect == "forbid"):
        on_all = actions_on.get(None, set())
        reached = {kind: actions_on.get(kind, set()) | on_all for kind in rule.target.types or ()}
        yield from _forbid(rule, reached or {"*": on_any_type}, actions_on)


def _forbid(rule: Rule, reached: Mapping[str, set[str | None]], actions_on: ActionsOn) -> Iterator[Finding]:
    """`reached` has the actions that something permits, on each of its types."""
    actions = set().union(*reached.values())
    for kind in (kind for kind in reached if not reached[kind]):
        idle = replace(rule.target, types=rule.target.types and (kind,))
        message = f"forbid {code(rule.name)} does nothing: nothing permits {code(idle)}"
        if actions:
            message = f"in forbid {code(rule.name)}, nothing permits {code(idle)} anyway"
        yield RULE.finding(rule.span, message, did_you_mean(kind, filter(None, actions_on)) or _UNLESS)
    for action in (action for action in rule.target.actions or () if actions and not actions & {action, None}):
        message = f"in forbid {code(rule.name)}, nothing permits {code(action)} on {code(', '.join(reached))} anyway"
        yield RULE.finding(rule.span, message, did_you_mean(action, filter(None, actions)) or "remove it")


RULE = LintRule("inert", "warning", "No permit or grant reaches what this forbids.", check)
