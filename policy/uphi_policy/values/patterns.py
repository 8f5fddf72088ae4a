"""Globs and regular expressions. RE2 matches in linear time, whatever the pattern and the text."""

import re
from collections.abc import Callable
from contextlib import suppress

from uphi_grammar.errors import code
from uphi_policy.values.names import clean
from uphi_policy.values.units import BadValue

_WILDCARD = re.compile(r"(?<!\\)(\.|\[\^.\])[*+]")


def glob_to_regex(glob: str) -> str:
    return "(?s)" + ".*".join(map(escape, glob.split("*")))


def escape(text: str) -> str:
    return "".join("\\" + c if c in r"\.^$*+?()[]{}|" else c for c in text)


def compile_pattern(pattern: str) -> Callable[[str], bool]:
    """Return a test of whether a whole text matches."""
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


def sample_matches(pattern: str) -> list[str]:
    """A few texts that match, if they are easy to find."""
    import re2

    guesses = [re.sub(r"\\(.)|\(\?s\)|[$^]", r"\1", _WILDCARD.sub(filler, pattern)) for filler in ("x", "")]
    with suppress(re2.error):
        guesses.append(re2.compile(_encoded(pattern)).possiblematchrange(60)[0].decode(errors="replace"))
    matches = compile_pattern(pattern)
    return [guess for guess in guesses if guess and guess == clean(guess) and guess.isprintable() and matches(guess)]
