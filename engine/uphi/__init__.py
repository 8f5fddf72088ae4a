"""uphi: who qualifies, who may, who goes, and is the policy sound.

Only the names in `__all__` are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from uphi.access.decision import Decision
from uphi.access.delegation import Delegation
from uphi.engine import Engine
from uphi.loading import load, loads
from uphi_grammar.errors import DataError, Error, LimitError, NoAnswerError, PolicyError, RequestError

if TYPE_CHECKING:
    from uphi.dispatch.plan import Plan
    from uphi.watching import Watcher, watch

__all__ = [
    "DataError",
    "Decision",
    "Delegation",
    "Engine",
    "Error",
    "LimitError",
    "NoAnswerError",
    "Plan",
    "PolicyError",
    "RequestError",
    "Watcher",
    "load",
    "loads",
    "watch",
]
_IMPORTED_WHEN_USED = {"Plan": "uphi.dispatch.plan", "Watcher": "uphi.watching", "watch": "uphi.watching"}

if not TYPE_CHECKING:  # or a type checker would take any misspelt name

    def __getattr__(name: str) -> object:
        if name not in _IMPORTED_WHEN_USED:
            raise AttributeError(f"module 'uphi' has no attribute {name!r}")
        return getattr(import_module(_IMPORTED_WHEN_USED[name]), name)

    def __dir__() -> list[str]:
        return [*globals(), *_IMPORTED_WHEN_USED]
