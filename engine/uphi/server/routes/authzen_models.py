"""The messages of the OpenID AuthZEN Authorization API 1.0. Unknown fields are ignored, as it requires."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, StringConstraints

from uphi.server.settings import MAX_BATCH

Text = Annotated[str, StringConstraints(min_length=1)]
Properties = dict[str, Any] | None


class Message(BaseModel):
    model_config = ConfigDict(strict=True)


class Sought(Message):
    type: Text
    properties: Properties = None


class Entity(Sought):
    id: Text


class Action(Message):
    name: Text
    properties: Properties = None


class Options(Message):
    evaluations_semantic: Literal["execute_all", "deny_on_first_deny", "permit_on_first_permit"] = "execute_all"
    reasons: bool = Field(False, description="Add the rules and the reasons to each decision's context.")


class Evaluation(Message):
    subject: Entity
    action: Action
    resource: Entity
    context: Properties = None
    options: Options | None = None


class Evaluations(Message):
    subject: Entity | None = None
    action: Action | None = None
    resource: Entity | None = None
    context: Properties = None
    options: Options | None = None
    evaluations: Annotated[list[dict[str, Any]], Field(max_length=MAX_BATCH)] | None = None


class Decision(Message):
    decision: bool
    context: Properties = None


class Decisions(Message):
    evaluations: list[Decision] | None = None
    decision: bool | None = Field(None, description="Instead of `evaluations`, if the request had none.")


class PageWanted(Message):
    token: str | None = None
    limit: Annotated[int, Field(ge=0)] | None = None


class Search(Message):
    context: Properties = None
    page: PageWanted | None = None


class SubjectSearch(Search):
    subject: Sought
    action: Action
    resource: Entity


class ResourceSearch(Search):
    subject: Entity
    action: Action
    resource: Sought


class ActionSearch(Search):
    subject: Entity
    resource: Entity


class Page(Message):
    next_token: str
    count: int
    total: int


class Results(Message):
    page: Page | None = None
    results: list[Entity | Action]


class Metadata(Message):
    model_config = ConfigDict(extra="allow")

    policy_decision_point: str
    access_evaluation_endpoint: str
