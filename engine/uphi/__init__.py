"""uphi: who qualifies, who may, who goes, and is the policy sound.

Only the names in `__all__` are public.
"""

from uphi.access.decision import Decision
from uphi.access.delegation import Delegation
from uphi.dispatch.plan import Plan
from uphi.engine import Engine
from uphi.loading import load, loads
from uphi.watching import Watcher, watch
from uphi_grammar.errors import DataError, Error, LimitError, NoAnswerError, PolicyError, RequestError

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
