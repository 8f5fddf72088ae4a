"""The comments that ask to ignore a finding."""

import re
from bisect import bisect_right
from collections.abc import Iterator

from uphi_grammar import nodes
from uphi_grammar.lexer import tokenize
from uphi_grammar.source import Source, Span
from uphi_policy.model.policy import Policy

_IGNORE = re.compile(r"#+\s*uphi:\s*ignore(-file)?\s+([\w-]+(?:\s*,\s*[\w-]+)*)")


class Ignores:
    def __init__(self, policy: Policy) -> None:
        found = [
            (source, *each) for source, document in policy.documents.items() for each in _ignores(source, document)
        ]
        self.comments = [(name, comment) for _, name, _, comment in found]
        self._places = {(source, name, line) for source, name, line, _ in found}

    def cover(self, name: str, span: Span) -> bool:
        return any((span.source, name, line) in self._places for line in (span.line, None))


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
