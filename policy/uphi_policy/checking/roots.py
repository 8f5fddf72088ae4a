"""A part of a split policy makes sense only through the file that includes it."""

from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from uphi_grammar.errors import Error
from uphi_grammar.lexer import tokenize
from uphi_grammar.source import Source
from uphi_policy.checking.loader import read_source

_FOLDERS_UP = 2


def root_of(path: Path, read: Callable[[Path], Source] = read_source) -> Path:
    """The outermost `.policy` file nearby that includes this one; itself, if none does."""
    seen = [path.resolve()]
    while includer := next(
        (file for file in _nearby(seen[-1]) if file not in seen and _includes(file, seen[-1], read)), None
    ):
        seen.append(includer)
    return seen[-1] if len(seen) > 1 else path


def _nearby(path: Path) -> list[Path]:
    return [file for folder in path.parents[: _FOLDERS_UP + 1] for file in sorted(folder.glob("*.policy"))]


def _includes(file: Path, part: Path, read: Callable[[Path], Source]) -> bool:
    with suppress(Error, OSError, ValueError):
        if part.name in (source := read(file)).text:
            tokens = [token for token in tokenize(source) if token.type != "COMMENT"]
            named = (b.text[1:-1] for a, b in pairwise(tokens) if a.text == "include" and b.type == "STRING")
            return any((file.parent / name.replace("\\", "/")).resolve() == part for name in named)
    return False
