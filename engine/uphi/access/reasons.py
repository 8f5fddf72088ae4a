"""Decisions in words."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import tzinfo

from uphi.access.grants import HeldGrant
from uphi_grammar.errors import code
from uphi_policy.evaluation.explain import explain
from uphi_policy.evaluation.facts import Facts
from uphi_policy.model.formulas import Formula
from uphi_policy.model.policy import Rule
from uphi_policy.model.roles import Hierarchy
from uphi_policy.values.reading import UNKNOWN
from uphi_policy.values.schema import ROLE, USER_ID
from uphi_policy.values.time import show_time

_NEAREST = 3  # permits shown for a denial
_MOST_TERMS = 8


@dataclass(frozen=True)
class Reasons:
    facts: Facts
    hierarchy: Hierarchy
    zone: tzinfo

    def barred(self) -> list[str]:
        user, roles = (self.facts.user[attribute.name][self.facts.row] for attribute in (USER_ID, ROLE))
        if roles is UNKNOWN or (clash := self.hierarchy.clash(roles)) is None:
            return [f"the roles of {user} are left out, of the wrong type or misspelt, and might break an `exclusive`"]
        return [f"{user} holds both {clash[1]} and {clash[2]}, which are exclusive"]

    def decided_by(self, rules: Sequence[Rule]) -> list[str]:
        lines = []
        for rule in rules:
            unknown = explain(rule.when, self.facts, self.hierarchy).holds is None
            verb = "holds" if rule.effect == "permit" else "cannot be ruled out" if unknown else "applies"
            lines.append(_line(f"{rule.effect} {code(rule.name)} {verb}", self._terms(rule.when, self.facts)))
        return lines

    def granted_by(self, grants: Sequence[HeldGrant]) -> list[str]:
        return [f"{_grant(held)} holds until {show_time(held.ends, self.zone)}" for held in grants]

    def nothing_permits(self, permits: Sequence[Rule], grants: Sequence[HeldGrant]) -> list[str]:
        """The permits that fail on the fewest terms, and every grant that might have applied."""
        facts = self.facts
        failures = sorted(((rule, self._terms(rule.when, facts)) for rule in permits), key=lambda each: len(each[1]))
        lines = [_line(f"permit {code(rule.name)} does not hold", terms) for rule, terms in failures[:_NEAREST]]
        for held in grants:
            if held.is_running(facts.now()):
                lines.append(
                    _line(f"{_grant(held)} does not hold", self._terms(held.condition, held.at_its_event(facts)))
                )
            elif facts.now() < held.starts:
                lines.append(f"{_grant(held)} starts at {show_time(held.starts, self.zone)}")
            else:
                lines.append(f"{_grant(held)} expired at {show_time(held.ends, self.zone)}")
        request = f"{code(facts.action_name)} on {code(f'{facts.resource_type}:{facts.resource_id}')}"
        return lines or [f"no permit covers {request}"]

    def _terms(self, condition: Formula, facts: Facts) -> list[str]:
        deciding = explain(condition, facts, self.hierarchy).deciding()
        return list(dict.fromkeys(term.detail for term in deciding if term.detail))


def _grant(held: HeldGrant) -> str:
    return f"the grant of {code(held.name)} for event {code(held.event.id)}"


def _line(head: str, terms: list[str]) -> str:
    more = f"; and {len(terms) - _MOST_TERMS} more" * (len(terms) > _MOST_TERMS)
    return f"{head}: {'; '.join(terms[:_MOST_TERMS])}{more}" if terms else head
