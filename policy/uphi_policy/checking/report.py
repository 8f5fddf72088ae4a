"""Collects a policy's errors, so that one run shows them all."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import TypeVar

from uphi_grammar.errors import Diagnostic, PolicyError, chain_of, code, did_you_mean
from uphi_grammar.nodes import Word
from uphi_grammar.source import Span
from uphi_policy.values.units import BadValue

T = TypeVar("T")
_MOST_SUGGESTIONS = 100  # each compares a name with every declared one


class Mistake(Exception):
    """Abandons one term or statement. With no diagnostic, the cause is already reported."""

    def __init__(self, message: str = "", span: Span | None = None, help: str | None = None) -> None:
        self.diagnostic = Diagnostic(message, span, help) if message else None


class Report:
    def __init__(self) -> None:
        self.diagnostics: list[Diagnostic] = []
        self.broken: set[tuple[str, str]] = set()  # declarations that failed: their uses are not errors too

    def add(self, message: str, span: Span, help: str | None = None) -> None:
        self.diagnostics.append(Diagnostic(message, span, help))

    def attempt(self, action: Callable[..., T], *arguments: object) -> T | None:
        try:
            return action(*arguments)
        except Mistake as mistake:
            self.diagnostics += filter(None, [mistake.diagnostic])
            return None

    def undeclared(self, kind: str, word: Word, known: Iterable[str], otherwise: str) -> Mistake:
        if (kind, word.text) in self.broken:
            return Mistake()
        suggestion = did_you_mean(word.text, known) if len(self.diagnostics) < _MOST_SUGGESTIONS else None
        return Mistake(f"there is no {kind} {code(word.text)}", word.span, suggestion or otherwise)

    def in_order(self, kind: str, needs: Mapping[str, Sequence[Word]]) -> list[str]:
        """The names, each after those it needs. A cycle is reported, and cut so that checking goes on."""
        graph = {name: {word.text: word for word in words if word.text in needs} for name, words in needs.items()}
        for _ in range(_MOST_SUGGESTIONS):
            try:
                return list(TopologicalSorter(graph).static_order())
            except CycleError as error:
                cycle = error.args[1][::-1]
                shown = chain_of(cycle, "->")
                closing = graph[cycle[-2]].pop(cycle[-1])
                self.add(f"these {kind}s form a cycle: {shown}", closing.span, "remove one of the links")
                self.broken.add((kind, closing.text))
        raise PolicyError.of(self.diagnostics)

    def raise_if_any(self) -> None:
        def position(diagnostic: Diagnostic) -> tuple[str, int]:
            place = diagnostic.place
            return (place.source.name, place.start) if isinstance(place, Span) else (str(place), 0)

        if self.diagnostics:
            raise PolicyError.of(sorted(dict.fromkeys(self.diagnostics), key=position))


def literal(read: Callable[[str], T], word: Word) -> T:
    """Read a word as a value; if it is none, the error points at it."""
    try:
        return read(word.text)
    except BadValue as bad:
        raise Mistake(bad.message, word.span, bad.help) from None
