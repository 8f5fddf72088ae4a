"""The messages of live dispatch."""

import json
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from uphi.dispatch.options import Mode, Objective, Partial, SolverName
from uphi.dispatch.plan import Status
from uphi.server.routes.routing import Name, Strict
from uphi.server.settings import MAX_BATCH

Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]
_MOST_SEATS = 10_000


class Report(Strict):
    """What is left out stays as it was."""

    user: Name
    lat: Latitude | None = None
    lon: Longitude | None = None
    available: bool | None = None


class Reports(Strict):
    reports: Annotated[list[Report], Field(max_length=MAX_BATCH)]


class Recorded(BaseModel):
    recorded: int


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

    events: Annotated[list[EventWanted], Field(max_length=MAX_BATCH)]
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


class Plan(Strict):
    """As a preview gives it."""

    model_config = ConfigDict(extra="allow")

    format: Literal[1]
    status: Status
    mode: Mode
    issued_at: str
    events: Annotated[list[EventPlanned], Field(max_length=MAX_BATCH)]
    assignments: Annotated[list[Assignment], Field(max_length=_MOST_SEATS)]

    @model_validator(mode="after")
    def _is_json(self) -> Self:
        json.dumps(self.model_dump(), allow_nan=False)  # it is stored, and sent on to every client
        return self


class Commit(BaseModel):
    id: str
    committed_at: str
    repeated: bool


class OpenEvent(EventPlanned):
    since: str
    assignments: list[Assignment]


class OpenEvents(BaseModel):
    events: list[OpenEvent]


class Closing(BaseModel):
    event: str
    closed_at: str
