"""Matching what people type, whatever its case and spacing, to what was declared."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

_SPACING = re.compile(r"[\s_]+")
_PADDING = " \t\r\n\u00a0\u200b\ufeff"


def clean(text: str) -> str:
    """The form in which ids and text are compared: trimmed, in NFC."""
    text = text.strip()
    return text if text.isascii() else unicodedata.normalize("NFC", text.strip(_PADDING).strip())


def fold(text: str) -> str:
    """`Ward  clerk` and `ward_clerk` fold alike."""
    return _SPACING.sub(" ", unicodedata.normalize("NFKC", clean(text)).casefold())


def squeeze(text: str) -> str:
    """`WardClerk` too."""
    return fold(text).replace(" ", "")


class Names:
    """Declared names, such as roles, in the order of their declaration."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self._exact = dict.fromkeys(names)
        self._folded = {fold(name): name for name in self._exact}
        self._squeezed: dict[str, str | None] = {}
        for name in self._exact:
            key = squeeze(name)
            self._squeezed[key] = None if key in self._squeezed else name  # ambiguous: neither matches

    def find(self, text: str) -> str | None:
        if text in self._exact:
            return text
        return self._folded.get(fold(text)) or self._squeezed.get(squeeze(text))

    def __contains__(self, name: object) -> bool:
        return name in self._exact

    def __iter__(self) -> Iterator[str]:
        return iter(self._exact)

    def __len__(self) -> int:
        return len(self._exact)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Names) and self._exact == other._exact

    def __hash__(self) -> int:
        return len(self._exact)
