"""The answer to a check."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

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

    def __bool__(self) -> bool:
        return self.allowed

    @cached_property
    def reasons(self) -> list[str]:
        """In words. Worked out when first read, so that a log that skips them costs little."""
        return self._explain()

    def to_dict(self) -> dict[str, Any]:
        grants = {"grants": [grant.to_dict() for grant in self.grants]} if self.grants else {}
        return {"allowed": self.allowed, "rules": self.rules, "reasons": self.reasons, **grants}
