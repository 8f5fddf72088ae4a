"""Decisions in words."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from uphi_grammar.errors import code
from uphi_policy.evaluation.explain import Explanation, explain
from uphi_policy.evaluation.facts import Facts
from uphi_policy.model.formulas import Formula
from uphi_policy.model.policy import Policy, Rule
from uphi_policy.values.reading import UNKNOWN
from uphi_policy.values.schema import ROLE
from uphi_policy.values.time import show_time

if TYPE_CHECKING:
    from uphi.access.grants import HeldGrant

_NEAREST = 3  # permits shown for a denial
_MOST_TERMS = 8


@dataclass(frozen=True)
class Reasons:
    facts: Facts
    policy: Policy

    def barred(self) -> list[str]:
        user, roles = self.facts.user_id, self.facts.value(ROLE)
        clash = None if roles is UNKNOWN else self.policy.hierarchy.clash(roles)
        if clash is None:
            return [f"the roles of {user} are left out, of the wrong type or misspelt, and might break an `exclusive`"]
        return [f"{user} holds both {clash[1]} and {clash[2]}, which are exclusive"]

    def decided_by(self, rules: Mapping[Rule, Facts]) -> list[str]:
        lines = []
        for rule, facts in rules.items():
            explanation = _explain(rule.when, facts)
            verb = "holds" if rule.effect == "permit" else "applies" if explanation.holds else "cannot be ruled out"
            if rule.target.ids and facts.resource_id is UNKNOWN:
                verb = "cannot be ruled out, since the resource has no id yet"
            lines.append(_line(f"{rule.effect} {code(rule.name)} {verb}", _terms(explanation)))
        return lines

    def granted_by(self, grants: Sequence[HeldGrant]) -> list[str]:
        return [f"{_grant(held)} holds until {show_time(held.ends, self.policy.zone)}" for held in grants]

    def nothing_permits(self, permits: Sequence[Rule], grants: Sequence[HeldGrant]) -> list[str]:
        """The permits that fail on the fewest terms, and every grant that might have applied."""
        facts = self.facts
        failures = [(rule, _terms(_explain(rule.when, facts))) for rule in permits]
        failures.sort(key=lambda failure: len(failure[1]))
        lines = [_line(f"permit {code(rule.name)} does not hold", terms) for rule, terms in failures[:_NEAREST]]
        for held in grants:
            if held.is_running(facts.now):
                terms = _terms(_explain(held.condition, held.at_its_event(facts)))
                lines.append(_line(f"{_grant(held)} does not hold", terms))
            elif facts.now < held.starts:
                lines.append(f"{_grant(held)} starts at {show_time(held.starts, self.policy.zone)}")
            else:
                lines.append(f"{_grant(held)} expired at {show_time(held.ends, self.policy.zone)}")
        request = f"{code(facts.action_name)} on {code(facts.resource_name)}"
        return lines or [f"no permit covers {request}"]


def _explain(condition: Formula, facts: Facts) -> Explanation:
    return explain(condition, facts.as_decided())


def _terms(explanation: Explanation) -> list[str]:
    return list(dict.fromkeys(term.detail for term in explanation.deciding() if term.detail))


def _grant(held: HeldGrant) -> str:
    return f"the grant of {code(held.name)} for event {code(held.event.id)}"


def _line(head: str, terms: list[str]) -> str:
    if len(terms) > _MOST_TERMS:
        terms = [*terms[:_MOST_TERMS], f"and {len(terms) - _MOST_TERMS} more"]
    return f"{head}: {'; '.join(terms)}" if terms else head
