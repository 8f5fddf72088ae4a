"""Runs a policy's `test` blocks."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from uphi.access.decider import Decider
from uphi_grammar.errors import Diagnostic, closest, code, listing
from uphi_policy.directory.users import Users
from uphi_policy.evaluation.explain import explain
from uphi_policy.evaluation.facts import Facts
from uphi_policy.evaluation.sets import Selector
from uphi_policy.model.formulas import columns_needed
from uphi_policy.model.policy import AccessCase, WhoCase
from uphi_policy.values.schema import Scope, split_path

_MOST_EXPLAINED = 5


@dataclass(frozen=True)
class TestResult:
    name: str
    failures: list[Diagnostic]  # each with the reasons as its help

    @property
    def passed(self) -> bool:
        return not self.failures

    def to_dict(self) -> dict[str, Any]:
        failures = [{"place": str(each.place), "message": each.message, "reasons": each.help} for each in self.failures]
        return {"name": self.name, "passed": self.passed, "failures": failures}


def run_tests(decider: Decider, now: float) -> list[TestResult]:
    def failures(case: WhoCase | AccessCase) -> Iterator[Diagnostic]:
        return _who(decider, case, now) if isinstance(case, WhoCase) else _access(decider, case, now)

    return [
        TestResult(test.name, [f for case in test.cases for f in failures(case)]) for test in decider.state.policy.tests
    ]


def _who(decider: Decider, case: WhoCase, now: float) -> Iterator[Diagnostic]:
    state, directory = decider.state, decider.state.directory
    directory.require(columns_needed(case.condition))
    facts = Facts(state.world, now, directory.columns)
    found, expected = (
        Users(directory.id_column, Selector(directory, facts).where_true(case.condition)),
        dict.fromkeys(case.users),
    )
    missing, extra = [user for user in expected if user not in found], [user for user in found if user not in expected]

    def why(user: str) -> str:
        if user not in directory.row_of:
            return f"there is no user {code(user)}"
        terms = explain(case.condition, facts.about(directory.row_of[user])).deciding()
        return f"{user}: {', '.join(dict.fromkeys(term.detail or term.text for term in terms))}"

    for users, message in ((missing, "expected {} to qualify"), (extra, "expected {} not to qualify")):
        if users:
            yield Diagnostic(message.format(listing(users)), case.span, "; ".join(map(why, users[:_MOST_EXPLAINED])))


def _access(decider: Decider, case: AccessCase, now: float) -> Iterator[Diagnostic]:
    given: dict[Scope | None, dict[str, object]] = {scope: {} for scope in Scope}
    for path, value in case.attributes.items():
        scope, name = split_path(path)
        attribute = decider.state.policy.attributes.get(path)  # or else it is a parent
        given[scope] |= dict.fromkeys(attribute.keys_that_set_it if attribute else [name], value)
    facts = decider.requests.facts(case.action, case.resource, given[Scope.CONTEXT], given[Scope.ACTION], None)
    resource = decider.state.policy.nesting.nested(facts.resource_type, given[Scope.RESOURCE])
    facts, is_known = decider.requests.identify(case.user, facts._replace(resource=resource, now=now))
    meant = None if is_known else closest(case.user, decider.requests.row_of, 0.8)
    if meant:  # a `deny` would pass for nothing
        yield Diagnostic(f"there is no user {code(case.user)}", case.span, f"did you mean {code(meant)}?")
        return
    decision = decider.decide(facts, is_known)
    if decision.allowed is not case.allowed:
        expected, got = ("allowed", "denied") if case.allowed else ("denied", "allowed")
        yield Diagnostic(f"expected {expected}, but it is {got}", case.span, "; ".join(decision.reasons))
