"""Matching what people type to what was declared. Roles and `one of` values are matched here, and nowhere else."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property

_SPACING = re.compile(r"[\s_]+")
# What `str.strip` takes off, with the zero-width space and the byte order mark.
PADDING = "\t\n\v\f\r\x1c\x1d\x1e\x1f \x85\xa0\u1680\u2028\u2029\u202f\u205f\u3000\ufeff"
PADDING += "".join(map(chr, range(0x2000, 0x200C)))
_IDLE_SPACE = re.compile(r"(?<!\d) | (?!\d)")


def clean(text: str) -> str:
    """The form in which ids and text are compared: trimmed, in NFC."""
    text = text.strip()
    return text if text.isascii() else unicodedata.normalize("NFC", text.strip(PADDING))


def fold(text: str) -> str:
    """`Ward  clerk` and `ward_clerk` fold alike."""
    return _SPACING.sub(" ", unicodedata.normalize("NFKC", clean(text)).casefold())


def squeeze(text: str) -> str:
    """`WardClerk` too. But a gap between digits parts two numbers, and what follows an `@` is another system's name."""
    name, at, rest = fold(text).partition("@")
    return _IDLE_SPACE.sub("", name) + at + rest


class Names:
    """Declared names, in the order of their declaration. Unless they are `exact`, case and spacing do not count."""

    def __init__(self, names: Iterable[str] = (), *, exact: bool = False) -> None:
        self.is_exact = exact
        self.declared = dict.fromkeys(names)

    def find(self, text: str) -> str | None:
        """The declared name that this text means."""
        if text in self.declared:
            return text
        if self.is_exact:
            return self._by_key.get(clean(text))
        return self._by_folded.get(fold(text)) or self._by_key.get(squeeze(text))

    def key(self, text: str) -> str:
        """The same for two spellings of one name, declared or not."""
        return clean(text) if self.is_exact else squeeze(text)

    @cached_property
    def ambiguous(self) -> frozenset[str]:
        """Those that share a key, as `Ward Clerk` and `WardClerk` do. Only a spelling with its spacing finds one."""
        uses = Counter(map(self.key, self.declared))
        return frozenset(name for name in self.declared if uses[self.key(name)] > 1)

    @cached_property
    def _by_folded(self) -> dict[str, str]:
        return {fold(name): name for name in self.declared}

    @cached_property
    def _by_key(self) -> dict[str, str]:
        return {self.key(name): name for name in self.declared if name not in self.ambiguous}

    def __contains__(self, name: object) -> bool:
        return name in self.declared

    def __iter__(self) -> Iterator[str]:
        return iter(self.declared)

    def __len__(self) -> int:
        return len(self.declared)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Names) and self.is_exact == other.is_exact and self.declared == other.declared

    def __hash__(self) -> int:
        return len(self.declared)
