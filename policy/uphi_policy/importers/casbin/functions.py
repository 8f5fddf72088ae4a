"""Casbin's matching functions, with pycasbin's meaning, as terms."""

import re
import warnings
from collections.abc import Callable
from functools import lru_cache

from uphi_grammar import printer
from uphi_grammar.errors import code
from uphi_policy.importers.casbin import globs
from uphi_policy.importers.casbin.conditions import Residue, among
from uphi_policy.values.names import clean
from uphi_policy.values.patterns import compile_pattern
from uphi_policy.values.units import BadValue

_SPECIAL = re.compile(r"[\\.^$*+?()\[\]{}|]")
_PIECE = re.compile(r"\\.|\[\^?\]?|\(\?.?<?|\{,|.", re.DOTALL)
# In Python these classes cover every script; in RE2, only ASCII.
_CLASSES = {"d": r"\p{Nd}", "w": r"\p{L}\p{N}_", "s": r"\t-\r\x1c-\x1f\x85\p{Z}"}


def key_match(attribute: str, key: str) -> Residue:
    """Everything after the first `*` is ignored."""
    prefix, star, _ = key.partition("*")
    if not star:
        return among(attribute, [key])
    return f"LIKE({attribute}, {printer.quote(prefix + '*')})" if prefix else True


def key_match2(attribute: str, key: str) -> Residue:
    return _path(attribute, ".*" if key == "*" else key, r":[^/]+")


def key_match3(attribute: str, key: str) -> Residue:
    return _path(attribute, key, r"\{[^/]+?\}")


def key_match4(attribute: str, key: str) -> Residue:
    names = re.findall(r"\{[^/]+\}", key)
    if len(set(names)) < len(names) or "(" in key:
        raise BadValue(f"{code(key)} needs two parts of a path to be equal, or has a group")
    return _path(attribute, key, r"\{[^/]+\}")


def key_match5(attribute: str, key: str) -> Residue:
    """The request's query string, from `?` on, is ignored."""
    pieces = re.split(r"(\{[^/]+\}|(?<=/)\*|\.)", key)
    if any(map(_SPECIAL.search, pieces[::2])):
        raise BadValue(f"{code(key)} holds a regular expression")
    pieces[1::2] = [{"*": r"[^?\n]*", ".": r"[^?\n]"}.get(piece, "[^/?]+") for piece in pieces[1::2]]
    return matches(attribute, "".join(pieces) + r"(\n?\?(?s:.*))?")


@lru_cache(4096)  # tenants repeat their patterns
def regex_match(attribute: str, pattern: str) -> Residue:
    """Only the start is anchored."""
    pattern = _as_re2(pattern)
    pieces = _PIECE.findall(pattern)
    if "|" in pieces or pieces[-1:] != ["$"]:
        return matches(attribute, f"({pattern})(?s:.*)")
    whole = pattern[:-1].removeprefix("^")
    return matches(attribute, whole) if _SPECIAL.search(whole) or whole != clean(whole) else among(attribute, [whole])


def glob_match(attribute: str, glob: str) -> Residue:
    if (text := globs.plain_text(glob)) is not None and text == clean(text):
        return among(attribute, [text])
    pattern = globs.as_regex(glob)
    return False if pattern is None else matches(attribute, pattern)


FUNCTIONS: dict[str, Callable[[str, str], Residue]] = {
    "keyMatch": key_match,
    "keyMatch2": key_match2,
    "keyMatch3": key_match3,
    "keyMatch4": key_match4,
    "keyMatch5": key_match5,
    "regexMatch": regex_match,
    "globMatch": glob_match,
}


def _path(attribute: str, key: str, parameter: str) -> Residue:
    """The rest of the key stays a regular expression: pycasbin does not escape it."""
    return regex_match(attribute, "^" + re.sub(parameter, "[^/]+", key.replace("/*", "/.*")) + "$")


@lru_cache(4096)
def matches(attribute: str, pattern: str) -> Residue:
    compile_pattern(pattern)
    return f"MATCHES({attribute}, {printer.quote(pattern)})"


def _as_re2(pattern: str) -> str:
    try:
        with warnings.catch_warnings(action="ignore"):
            re.compile(pattern)
    except (re.error, RecursionError, OverflowError) as error:
        raise BadValue(f"{code(pattern)} is not a regular expression: {error}") from None
    pieces, in_class = [], False
    for piece in _PIECE.findall(pattern):
        letter = piece[1] if piece[0] == "\\" else ""
        if letter in _CLASSES:
            piece = _CLASSES[letter] if in_class else f"[{_CLASSES[letter]}]"
        elif letter.lower() in _CLASSES and not in_class:
            piece = f"[^{_CLASSES[letter.lower()]}]"
        elif (
            (letter.isalnum() and letter not in "tnrfvx")
            or (piece[0] == "[" and in_class)
            or (piece.startswith(("(?", "{,")) and piece not in ("(?:", "(?P<"))
        ):
            raise BadValue(f"{code(piece)} in {code(pattern)} has no exact equal in RE2")
        else:
            in_class = piece[0] == "[" or (in_class and piece != "]")
        pieces.append(piece)
    return "".join(pieces)
