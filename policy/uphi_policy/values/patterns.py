"""Globs and regular expressions. RE2 matches in linear time, whatever the pattern and the text."""

import re
from collections.abc import Callable
from contextlib import suppress

from uphi_grammar.errors import code
from uphi_policy.values.libraries import require
from uphi_policy.values.names import clean
from uphi_policy.values.units import BadValue

_WILDCARD = re.compile(r"(?<!\\)(\.|\[\^.\])[*+]")


def glob_to_regex(glob: str) -> str:
    return "(?s)" + ".*".join(map(escape, glob.split("*")))


def compile_glob(glob: str) -> Callable[[str], bool]:
    """It needs no RE2, which some platforms lack. To take each piece as early as it occurs never loses a match."""
    first, *rest = glob.split("*")
    if not rest:
        return lambda text: text == glob
    *middle, last = rest

    def matches(text: str) -> bool:
        if not (text.startswith(first) and text.endswith(last)):
            return False
        start, end = len(first), len(text) - len(last)
        for piece in middle:
            if (found := text.find(piece, start, end)) < 0:
                return False
            start = found + len(piece)
        return start <= end

    return matches


def escape(text: str) -> str:
    return "".join("\\" + c if c in r"\.^$*+?()[]{}|" else c for c in text)


def compile_pattern(pattern: str) -> Callable[[str], bool]:
    """Return a test of whether a whole text matches."""
    require("`MATCHES`", "re2")
    import re2

    options = re2.Options()
    options.log_errors = False
    options.never_capture = True
    try:
        fullmatch = re2.compile(_encoded(pattern), options).fullmatch
    except re2.error as error:
        cause = error.args[0].decode(errors="replace") if isinstance(error.args[0], bytes) else error.args[0]
        help = "the syntax is RE2's: it has no back-references and no look-around"
        raise BadValue(f"{code(pattern)} is not a regular expression: {cause}", help) from None
    return lambda text: fullmatch(_encoded(text)) is not None


def _encoded(text: str) -> bytes:
    return text.encode(errors="replace")  # a lone surrogate must not raise in the middle of a decision


def sample_matches(pattern: str, matches: Callable[[str], bool]) -> list[str]:
    """A few texts that match, if they are easy to find."""

    def fitting(guesses: list[str]) -> list[str]:
        return [
            guess for guess in guesses if guess and guess == clean(guess) and guess.isprintable() and matches(guess)
        ]

    guesses = [re.sub(r"\\(.)|\(\?s\)|[$^]", r"\1", _WILDCARD.sub(filler, pattern)) for filler in ("x", "")]
    return fitting(guesses) or fitting(_lowest_match(pattern))


def _lowest_match(pattern: str) -> list[str]:
    with suppress(ImportError):
        import re2

        with suppress(re2.error):
            return [re2.compile(_encoded(pattern)).possiblematchrange(60)[0].decode(errors="replace")]
    return []
