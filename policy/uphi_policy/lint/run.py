"""Runs every rule, and leaves out the findings that comments ask to ignore."""

from uphi_grammar.errors import code, one_of
from uphi_policy.checking.ignores import Ignores
from uphi_policy.directory.catalogue import Catalogue
from uphi_policy.directory.directory import Directory
from uphi_policy.lint.finding import Finding
from uphi_policy.lint.review import Review
from uphi_policy.lint.rules import RULES, unused
from uphi_policy.lint.staff import Staff
from uphi_policy.logic.witness import Replay
from uphi_policy.model.policy import Policy


def lint(
    policy: Policy, directory: Directory | None, catalogue: Catalogue, now: float | None, replay: Replay
) -> list[Finding]:
    review = Review(policy, None if directory is None else Staff(directory, now), catalogue, replay)
    findings = [finding for rule in RULES.values() for finding in rule.check(review)]
    ignores = Ignores(policy)
    for name, comment in ignores.comments:
        if name not in RULES:
            findings.append(
                unused.RULE.finding(comment, f"there is no lint rule {code(name)}", one_of(name, list(RULES)))
            )
    kept = [finding for finding in findings if not ignores.cover(finding.code, finding.span)]
    order = {source: number for number, source in enumerate(policy.documents)}
    return sorted(kept, key=lambda finding: (order[finding.span.source], finding.span.start))
