"""What is left of the rules once the user, the action, the context and the time are known.

It is a condition on the resource alone, true exactly where a check would allow. Kleene's three values come down to two
questions, as in the compiler: where is this true, and where is it false?
"""

from collections.abc import Callable
from functools import cache, lru_cache

from uphi.access.filters.junctions import having, joined
from uphi.access.filters.settling import Settler, settler
from uphi.access.state import State
from uphi_policy.evaluation.facts import Facts
from uphi_policy.model.formulas import FALSE, TRUE, And, Constant, Formula, Named, Not, OneOf, Or
from uphi_policy.model.policy import Policy, Target
from uphi_policy.values.schema import RESOURCE_ID


def allowed(state: State, facts: Facts) -> Formula:
    """`facts` have the resource's type, and the roles that the user has been handed."""
    action, kind = facts.action_name, facts.resource_type
    permits, forbids = _rules(state.policy, action, kind)
    permitted = permits(facts)
    for held in state.grants.get(facts.user_id, ()):
        target = held.grant.target
        if held.is_running(facts.now) and target.covers_action(action) and target.covers_type(kind):
            permitted = joined(Or, [permitted, _Writer().on(target, held.condition, True)(held.at_its_event(facts))])
    return FALSE if permitted is FALSE else joined(And, [permitted, forbids(facts)])


def not_forbidden(state: State, facts: Facts) -> Formula:
    return _rules(state.policy, facts.action_name, facts.resource_type)[1](facts)


@lru_cache(256)
def _rules(policy: Policy, action: str, kind: str) -> tuple[Settler, Settler]:
    """Where some permit is true, and where every forbid is false."""
    writer = _Writer()
    rules = [rule for rule in policy.rules if rule.target.covers_action(action) and rule.target.covers_type(kind)]
    permits = [writer.on(rule.target, rule.when, True) for rule in rules if rule.effect == "permit"]
    forbids = [writer.on(rule.target, rule.when, False) for rule in rules if rule.effect == "forbid"]
    return _junction(Or, permits), _junction(And, forbids)


class _Writer:
    """Each method gives a function of the facts, whose result is true where something has the `wanted` verdict."""

    def __init__(self) -> None:
        self._named: Callable[[Named, bool], Settler] = cache(lambda named, wanted: self._of(named.operand, wanted))

    def on(self, target: Target, when: Formula, wanted: bool) -> Settler:
        if target.ids is None:
            return self._of(when, wanted)
        is_named = having(OneOf(RESOURCE_ID, frozenset(target.ids)), wanted)
        return _junction(And if wanted else Or, [lambda facts: is_named, self._of(when, wanted)])

    def _of(self, formula: Formula, wanted: bool) -> Settler:
        match formula:
            case And(parts) | Or(parts):
                junction = And if isinstance(formula, And) is wanted else Or
                return _junction(junction, [self._of(part, wanted) for part in parts])
            case Not(operand):
                return self._of(operand, not wanted)
            case Constant(value):
                return lambda facts: TRUE if value is wanted else FALSE
            case Named():
                return self._named(formula, wanted)
        return settler(formula, wanted)


def _junction(junction: type[And] | type[Or], parts: list[Settler]) -> Settler:
    return parts[0] if len(parts) == 1 else lambda facts: joined(junction, (part(facts) for part in parts))
