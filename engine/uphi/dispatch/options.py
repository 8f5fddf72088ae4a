"""The choices that `assign` takes."""

from dataclasses import dataclass
from enum import StrEnum
from math import inf
from typing import TypeVar

from uphi_grammar.errors import RequestError, code, one_of

E = TypeVar("E", bound=StrEnum)


class Mode(StrEnum):
    SOLO = "solo"
    ONE_SITE = "one-site"
    CAPPED = "capped"
    CAPPED_ONE_SITE = "capped-one-site"

    @property
    def usual_cap(self) -> float:
        """Seats for someone with no `limit`."""
        return inf if self is Mode.ONE_SITE else 1

    @property
    def highest_cap(self) -> float:
        return 1 if self is Mode.SOLO else inf

    @property
    def one_site(self) -> bool:
        return self is not Mode.CAPPED


class Objective(StrEnum):
    TOTAL = "total"
    TRIPS = "trips"
    LATEST = "latest"


class Partial(StrEnum):
    EVENTS = "events"
    TASKS = "tasks"


class SolverName(StrEnum):
    AUTO = "auto"
    MIP = "mip"


@dataclass(frozen=True)
class Options:
    mode: Mode = Mode.SOLO
    fallback: Mode | None = None
    objective: Objective = Objective.TOTAL
    partial: Partial | None = None
    solver: SolverName = SolverName.AUTO


def choice(kind: type[E], given: object, name: str) -> E:
    try:
        return kind(str(given))
    except ValueError:
        raise RequestError(f"there is no {name} {code(given)}", help=one_of(str(given), [*map(str, kind)])) from None
