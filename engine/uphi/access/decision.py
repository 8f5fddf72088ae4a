"""The answer to a check."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from types import AsyncGeneratorType, CoroutineType, GeneratorType
from typing import Any

from uphi.access.delegation import Delegation
from uphi_grammar.errors import NoAnswerError
from uphi_policy.values.time import show_time, timestamp


@dataclass(frozen=True)
class GrantUsed:
    """A grant that a decision rested on."""

    event: str
    team: str
    task: str
    expires: datetime

    def to_dict(self) -> dict[str, Any]:
        expires = show_time(timestamp(self.expires))
        return {"event": self.event, "team": self.team, "task": self.task, "expires": expires}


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

    def __getstate__(self) -> dict[str, Any]:
        """The reasons go along as text, since the policy behind them does not."""
        return vars(self) | {"reasons": self.reasons, "_explain": list}

    def to_dict(self) -> dict[str, Any]:
        written: dict[str, Any] = {"allowed": self.allowed, "rules": self.rules, "reasons": self.reasons}
        if self.grants:
            written["grants"] = [each.to_dict() for each in self.grants]
        if self.delegations:
            written["delegations"] = [each.to_dict() for each in self.delegations]
        return written


def report(decision: Decision, on_decision: Callable[[Decision], object]) -> None:
    """A decision that could not be logged is not given."""
    try:
        result = on_decision(decision)
    except Exception as error:
        raise NoAnswerError(f"the decision could not be logged: {error!r}") from error
    if isinstance(result, (CoroutineType, GeneratorType, AsyncGeneratorType)):
        help = "pass a plain function; it may hand the decision to a queue or a task"
        raise NoAnswerError(
            "the decision was not logged: `on_decision` would run only if awaited or iterated", help=help
        )
