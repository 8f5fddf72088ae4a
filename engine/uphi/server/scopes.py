"""What a token may do."""

from collections.abc import Iterable
from enum import StrEnum

from uphi_grammar.errors import RequestError, code, one_of


class Scope(StrEnum):
    CHECK = "check"
    REPORT = "report"
    PREVIEW = "preview"
    DISPATCH = "dispatch"
    DELEGATE = "delegate"
    AUDIT = "audit"
    INSPECT = "inspect"


def read_scopes(texts: Iterable[str]) -> tuple[Scope, ...]:
    """Each text may list several, with commas."""
    known, names = list(map(str, Scope)), [name.strip() for text in texts for name in text.split(",")]
    for name in (name for name in names if name not in known):
        raise RequestError(f"there is no scope {code(name)}", help=one_of(name, known))
    return tuple(scope for scope in Scope if scope in names)
