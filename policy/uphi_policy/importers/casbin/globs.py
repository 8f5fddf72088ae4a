"""pycasbin's globs as regular expressions. It reads the character after a `*` in a way of its own, which is kept."""

import re

from uphi_policy.values.patterns import escape

_ANY_NAME = "[^/]*"
_MEMBER = r"(?:\\.|[^\]\\])"
_PIECE = re.compile(
    rf"\*+(?P<swallowed>.?)|\[(?P<negated>[!^]?+)(?P<members>{_MEMBER}*+)(?P<end>[\]\\]?)|\\?(?P<plain>.)", re.DOTALL
)
_RANGE = re.compile(rf"({_MEMBER})(?:-({_MEMBER}))?", re.DOTALL)


def plain_text(glob: str) -> str | None:
    """The one text that it matches, if it has no wildcard."""
    pieces = list(_PIECE.finditer(glob))
    if any(piece["plain"] is None or piece[0] == "?" for piece in pieces):
        return None
    return "".join(piece["plain"] for piece in pieces)


def as_regex(glob: str) -> str | None:
    """None if it matches nothing."""
    parts = []
    for piece in _PIECE.finditer(glob):
        if piece["swallowed"] is not None:
            passes_a_slash = piece["swallowed"] == "/" and piece.end() < len(glob)
            parts += [_ANY_NAME, "/", _ANY_NAME] if passes_a_slash else [_ANY_NAME]
        elif piece["plain"] is not None:
            parts.append("[^/]" if piece[0] == "?" else escape(piece["plain"]))
        elif one_of := _one_of(piece):
            parts.append(one_of)
        else:
            return None
    return "".join(parts).replace(_ANY_NAME * 2, _ANY_NAME)


def is_misread(glob: str) -> bool:
    """Does pycasbin read it otherwise than is usual? Only a last `*`, and `*/*`, are safe."""
    stars = (piece for piece in _PIECE.finditer(glob) if piece["swallowed"] is not None)
    return any(piece[0] != "*" and not glob.startswith("*/*", piece.start()) for piece in stars)


def _one_of(piece: re.Match[str]) -> str | None:
    """A class need not be closed, and never holds `/`."""
    if piece[0] == "[" or piece["end"] == "\\":
        return None
    ranges = [(first[-1], (last or first)[-1]) for first, last in _RANGE.findall(piece["members"])]
    sides = [side for first, last in ranges for side in ((first, min(last, ".")), (max(first, "0"), last))]
    members = "".join(_range(first, last) for first, last in sides if first <= last)
    if piece["negated"]:
        return f"[^/{members}]"
    return f"[{members}]" if members else None


def _range(first: str, last: str) -> str:
    return "-".join(r"\-" if end == "-" else escape(end) for end in dict.fromkeys([first, last]))
