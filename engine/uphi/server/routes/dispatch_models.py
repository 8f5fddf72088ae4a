"""The messages of live dispatch."""

import json
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from uphi.dispatch.options import Mode, Objective, Partial, SolverName
from uphi.dispatch.plan import Status
from uphi.server.routes.routing import Name, Strict
from uphi.server.settings import MAX_BATCH
from uphi_policy.model.policy import MAX_SEATS

Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]


class TaskWanted(Strict):
    id: Name
    needs: str | None = None
    count: int | None = None
    pin: Name | list[Name] | None = None


class EventWanted(Strict):
    id: Name
    team: str | None = None
    tasks: list[TaskWanted] | None = None
    site: str | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    attributes: dict[str, Any] | None = None
    priority: int | None = None
    weight: float | None = None
    within: str | None = None


class Preview(Strict):
    """An events file, with the flags of `uphi assign`."""

    events: Annotated[list[EventWanted], Field(max_length=MAX_BATCH)] | None = None
    refill: Annotated[list[Name], Field(max_length=MAX_BATCH)] | None = Field(
        None, description="Open events whose empty seats are filled too."
    )
    divert: bool | None = Field(None, description="People may be taken from less urgent open events.")
    constraints: list[dict[str, Any]] | None = None
    times: list[dict[str, Any]] | None = Field(None, description="Rows of `user`, `event` and `minutes`.")
    mode: Mode | None = None
    fallback: Mode | None = None
    objective: Objective | None = None
    partial: Partial | None = None
    solver: SolverName | None = None
    time_limit: Annotated[float, Field(ge=0)] | None = None
    withdraw: list[Name] | None = None
    why: Name | None = None


class TaskPlanned(Strict):
    id: Name
    needs: str
    count: int = 1


class EventPlanned(Strict):
    id: Name
    team: Name | None = None
    attributes: dict[str, Any] = Field(default_factory=dict)
    lat: Latitude | None = None
    lon: Longitude | None = None
    priority: int | None = None
    weight: float | None = None
    within: str | float | None = None
    tasks: list[TaskPlanned] | None = None


class Assignment(Strict):
    event: Name
    task: Name
    user: Name
    minutes: float
    turnout: float = Field(0, description="A part of `minutes`. A plan has it unless it is 0.")
    penalty: float = Field(0, description="In `cost`, and not in `minutes`. A plan has it unless it is 0.")


class Refill(Strict):
    event: Name
    revision: int


class Release(Strict):
    event: Name
    user: Name


class Plan(Strict):
    """As a preview gives it."""

    model_config = ConfigDict(extra="allow")

    format: Literal[1]
    status: Status
    mode: Mode
    issued_at: str
    events: Annotated[list[EventPlanned], Field(max_length=2 * MAX_BATCH)]
    assignments: Annotated[list[Assignment], Field(max_length=MAX_SEATS)]
    constraints: list[dict[str, Any]] | None = None
    refill: list[Refill] | None = None
    released: list[Release] | None = None

    @model_validator(mode="after")
    def _is_json(self) -> Self:
        json.dumps(self.model_dump(), allow_nan=False)  # it is stored, and sent on to every client
        return self


class Commit(BaseModel):
    id: str
    committed_at: str
    repeated: bool


class Unstaffed(BaseModel):
    event: str
    task: str
    reason: str
    candidates: dict[str, int]


class OpenEvent(EventPlanned):
    since: str
    assignments: list[Assignment]
    unstaffed: list[Unstaffed]


class OpenEvents(BaseModel):
    events: list[OpenEvent]


class Closing(BaseModel):
    event: str
    closed_at: str


class ReleaseWanted(Strict):
    user: Name


class Released(BaseModel):
    event: str
    user: str


class SeatsWanted(Strict):
    task: Name
    count: Annotated[int, Field(ge=0, le=MAX_SEATS)]


class Seats(BaseModel):
    event: str
    task: str
    count: int
