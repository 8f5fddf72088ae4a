"""The one exception root, and the diagnostics that errors carry."""

import unicodedata
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from uphi_grammar.source import Span

_EXCERPT_WIDTH = 120
_LONGEST_QUOTE = 80
_MOST_IDS_SEARCHED = 50_000


@dataclass(frozen=True, slots=True)
class Diagnostic:
    """One problem. Its place is a span of policy text, or words such as `staff.csv, row 3`."""

    message: str
    place: Span | str | None = None
    help: str | None = None

    def render(self, label: str = "error") -> str:
        lines = [f"{label}: {self.message}"]
        if self.place:
            lines.append(f"  --> {self.place}")
        if isinstance(self.place, Span):
            lines += _excerpt(self.place)
        if self.help:
            lines.append(f"  help: {self.help}")
        return "\n".join(map(printable, lines))


class Error(Exception):
    """The root of everything uphi raises. `message`, `place` and `help` are those of the first diagnostic."""

    def __init__(self, message: str, place: Span | str | None = None, help: str | None = None) -> None:
        super().__init__(message, place, help)
        self.message, self.place, self.help = message, place, help
        self.diagnostics: tuple[Diagnostic, ...] = (Diagnostic(message, place, help),)

    @classmethod
    def of(cls, diagnostics: Sequence[Diagnostic]) -> "Error":
        error = cls(diagnostics[0].message, diagnostics[0].place, diagnostics[0].help)
        error.diagnostics = tuple(diagnostics)
        return error

    def __str__(self) -> str:
        return "\n\n".join(diagnostic.render() for diagnostic in self.diagnostics)


class PolicyError(Error):
    """A policy or a condition has a syntax, name or type error."""


class DataError(Error):
    """Users, resources, events, times or a plan cannot be read."""


class RequestError(Error):
    """A question is malformed."""


class LimitError(Error):
    """An input is past one of the stated limits."""


class NoAnswerError(Error):
    """The input is fine, but a solver or a server that the answer depends on failed."""


def code(text: object) -> str:
    """Set a user's text apart inside a message."""
    shown = str(text)
    return f"`{shown if len(shown) <= _LONGEST_QUOTE else shown[:_LONGEST_QUOTE] + '…'}`"


def listing(items: Sequence[str], conjunction: str = "and", most: int = 12) -> str:
    """Join as in a sentence: `a, b and c`."""
    if len(items) > most:
        return f"{', '.join(items[:most])} {conjunction} {len(items) - most:,} more"
    return f"{', '.join(items[:-1])} {conjunction} {items[-1]}" if len(items) > 1 else "".join(items)


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def closest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    import difflib

    folded = {name.casefold(): name for name in known}
    matches = difflib.get_close_matches(word[:_LONGEST_QUOTE].casefold(), folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def did_you_mean(word: str, known: Iterable[str]) -> str | None:
    match = closest(word, known)
    return f"did you mean {code(match)}?" if match else None


def did_you_mean_id(word: str, ids: Collection[str]) -> str | None:
    """Nothing in a directory so large that the search would keep its user waiting."""
    return did_you_mean(word, ids) if len(ids) < _MOST_IDS_SEARCHED else None


def one_of(word: str, known: Sequence[str]) -> str:
    """Help for a word that is not among a few choices."""
    return did_you_mean(word, known) or f"use {listing([code(choice) for choice in known], 'or')}"


def printable(text: str) -> str:
    """Replace control characters, so that a user's text cannot drive the terminal."""
    if text.isprintable():
        return text
    return "".join(" " if c == "\t" else "�" if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)


def _excerpt(span: Span) -> list[str]:
    line, start = span.source.lines[span.line - 1].rstrip("\r"), span.column - 1
    cut = max(0, start - _EXCERPT_WIDTH // 2) if len(line) > _EXCERPT_WIDTH else 0
    line, start = line[cut : cut + _EXCERPT_WIDTH], start - cut
    underline = "^" * max(1, _width(line[start : start + span.end - span.start]))
    number = f"{span.line:>4}"
    return [f"{number} | {line}", f"{' ' * len(number)} | {' ' * _width(line[:start])}{underline}"]


def _width(text: str) -> int:
    return sum(0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


def chain_of(names: Sequence[str], sign: str) -> str:
    """Without the middle of a long one."""
    return f" {sign} ".join(names if len(names) < 12 else [*names[:5], "…", *names[-5:]])
