"""What has been guessed so far, and the policy's lines for it."""

from dataclasses import dataclass, field

from uphi_grammar.errors import printable

CHECK = "# check:"


@dataclass(frozen=True)
class Guess:
    topic: str
    text: str
    doubt: str | None = None


@dataclass
class Draft:
    guesses: list[Guess] = field(default_factory=list)
    block: list[str] = field(default_factory=list)

    def note(self, topic: str, text: str, doubt: str | None = None, line: str | None = None) -> None:
        """`line` goes into the block, below the doubt."""
        self.guesses.append(Guess(topic, text, doubt))
        self.block += [*checks(doubt), *filter(None, [line])]


def checks(doubt: str | None) -> list[str]:
    return [comment(doubt, CHECK)] if doubt else []


def comment(text: str, start: str = "#") -> str:
    """On one line, whatever the file's own text in it."""
    return f"{start} {printable(' '.join(text.split()))}"


def doubts(*texts: str | None) -> str | None:
    return "; ".join(filter(None, texts)) or None
