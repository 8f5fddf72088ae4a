"""Runs every rule, and leaves out the findings that comments ask to ignore."""

import re
from bisect import bisect_right
from collections.abc import Iterator

from uphi_grammar import nodes
from uphi_grammar.errors import code, one_of
from uphi_grammar.lexer import tokenize
from uphi_grammar.source import Source, Span
from uphi_policy.directory.catalogue import Catalogue
from uphi_policy.directory.directory import Directory
from uphi_policy.lint.finding import Finding
from uphi_policy.lint.review import Review
from uphi_policy.lint.rules import RULES, unused
from uphi_policy.lint.staff import Staff
from uphi_policy.logic.witness import Replay
from uphi_policy.model.policy import Policy

_IGNORE = re.compile(r"#+\s*uphi:\s*ignore(-file)?\s+([\w-]+(?:\s*,\s*[\w-]+)*)")


def lint(
    policy: Policy, directory: Directory | None, catalogue: Catalogue, now: float | None, replay: Replay
) -> list[Finding]:
    review = Review(policy, None if directory is None else Staff(directory, now), catalogue, replay)
    findings = [finding for rule in RULES.values() for finding in rule.check(review)]
    ignored = set()
    for source, document in policy.documents.items():
        for name, line, comment in _ignores(source, document):
            ignored.add((source, line, name))
            if name not in RULES:
                findings.append(
                    unused.RULE.finding(comment, f"there is no lint rule {code(name)}", one_of(name, list(RULES)))
                )
    kept = [f for f in findings if not {(f.span.source, line, f.code) for line in (f.line, None)} & ignored]
    order = {source: number for number, source in enumerate(policy.documents)}
    return sorted(kept, key=lambda finding: (order[finding.span.source], finding.span.start))


def _ignores(source: Source, document: nodes.Document) -> Iterator[tuple[str, int | None, Span]]:
    """Each code, with the lines it is ignored on (`None` for the whole file), and its comment."""
    if "uphi:" not in source.text:
        return
    spans = [statement.span for statement in nodes.statements_of(document)]
    starts = [span.start for span in spans]
    for comment in (token for token in tokenize(source) if token.type == "COMMENT"):
        line, after = comment.span.line, bisect_right(starts, comment.span.start)
        stands_alone = not source.lines[line - 1][: comment.span.column - 1].strip()
        # Further along a line that is all comment, it belongs to a statement that was commented out.
        if match := (_IGNORE.match if stands_alone else _IGNORE.search)(comment.text):
            about = spans[after : after + 1] if stands_alone else spans[max(after - 1, 0) : after]
            for name in re.split(r"\s*,\s*", match[2]):
                yield name, None if match[1] else about[0].line if about else line, comment.span
