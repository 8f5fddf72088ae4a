"""The differences between two policies."""

from dataclasses import dataclass
from typing import Any, Literal

from uphi_policy.logic.witness import Witness


@dataclass(frozen=True)
class Change:
    kind: Literal["gained", "lost", "changed", "undecided"]
    what: str
    witness: Witness | None = None
    users: list[str] | None = None  # all in the directory who gain or lose it, for some request

    def to_dict(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "what": self.what,
            "witness": self.witness and self.witness.to_dict(),
            "users": self.users,
        }


@dataclass(frozen=True)
class Difference:
    changes: list[Change]

    @property
    def equivalent(self) -> bool:
        """Proved so."""
        return not self.changes

    def to_dict(self) -> dict[str, Any]:
        return {"equivalent": self.equivalent, "changes": [change.to_dict() for change in self.changes]}
