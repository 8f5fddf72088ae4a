"""The answer to a check."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from uphi.access.delegation import Delegation
from uphi.access.grants import GrantUsed


@dataclass(frozen=True)
class Decision:
    """Truthy only if allowed."""

    allowed: bool
    user: str
    action: str
    resource: str  # as `type:id`
    rules: list[str]  # the forbids that apply; or else the permits that hold, or the `team.task` of each grant
    grants: list[GrantUsed]  # not empty only if no permit would have done
    _explain: Callable[[], list[str]] = field(repr=False, compare=False)
    delegations: list[Delegation] = field(default_factory=list)  # not empty only if it would be denied without them

    def __bool__(self) -> bool:
        return self.allowed

    @cached_property
    def reasons(self) -> list[str]:
        """In words. Worked out when first read, so that a log that skips them costs little."""
        return [*self._explain(), *map(str, self.delegations)]

    def to_dict(self) -> dict[str, Any]:
        rested_on = {
            "grants": [each.to_dict() for each in self.grants],
            "delegations": [each.to_dict() for each in self.delegations],
        }
        return {"allowed": self.allowed, "rules": self.rules, "reasons": self.reasons} | {
            k: v for k, v in rested_on.items() if v
        }
