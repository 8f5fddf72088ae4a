"""The routes behind the console's view of the policy. They change nothing, and record nothing."""

from functools import partial
from itertools import islice
from typing import Any

from pydantic import BaseModel, ConfigDict, Field
from starlette.requests import Request
from starlette.responses import Response

from uphi.access.typed import read_request
from uphi.engine import policy_of
from uphi.server.callers import Guard
from uphi.server.checks import Question
from uphi.server.console import conditions, overview
from uphi.server.copies import Copies, TookTooLong
from uphi.server.policy_files import Files
from uphi.server.routes.kept import UNCHANGED, Kept, Latest
from uphi.server.routes.routing import Name, Routes, Strict
from uphi.server.scopes import Scope
from uphi.server.service import Service
from uphi.server.settings import MAX_BATCH

_INSPECTORS = Guard((Scope.INSPECT,))
_FOR_A_CONDITION, _FOR_A_POLICY = 10, 120  # seconds


class Overview(BaseModel):
    users: int
    roles: list[dict[str, Any]]
    exclusives: list[list[str]]
    has_scopes: bool
    conditions: list[str]
    permissions: dict[str, Any]
    sources: list[dict[str, str]]


class Findings(BaseModel):
    findings: list[dict[str, Any]]


class ConditionWanted(Strict):
    condition: str
    user: Name | None = Field(None, description="Adds why they do or do not qualify.")


class Condition(BaseModel):
    errors: list[dict[str, Any]] = Field(description="With any, it has no other key.")
    count: int | None = None
    users: list[str] | None = Field(None, description="The first of those who qualify.")
    normal_form: dict[str, Any] | None = None
    no_normal_form: str | None = None
    explanation: dict[str, Any] | None = None
    no_explanation: str | None = None


class CheckWanted(Strict):
    user: Name | None = None
    action: Name
    resource: str = Field(description="As `type:id`.")
    attributes: list[str] = Field(default_factory=list, max_length=MAX_BATCH, description="Each as `NAME=VALUE`.")


class Decided(BaseModel):
    model_config = ConfigDict(extra="allow")

    allowed: bool
    rules: list[str]
    reasons: list[str]


class Check(BaseModel):
    decision: Decided | None = Field(description="For the `user`, if there is one.")
    count: int
    users: list[str] = Field(description="The first of those who may.")


def _normal_form(inspector: Copies, files: Files, condition: str) -> dict[str, Any]:
    try:
        return inspector.run(files, partial(conditions.normal_form, condition=condition), _FOR_A_CONDITION)
    except TookTooLong:
        return conditions.without_normal_form("this condition takes too long to simplify")


def add_policy_routes(routes: Routes, service: Service) -> None:
    get = partial(routes.add, "GET", guard=_INSPECTORS)
    post = partial(routes.add, "POST", guard=_INSPECTORS)
    kept_overview, kept_findings = Kept(), Kept()
    latest_form = Latest[dict[str, Any]]()  # a console asks again and again who qualifies, and the form stays the same

    @get("/console/v1/policy", gives={200: {"model": Overview}, **UNCHANGED}, lane=service.inspecting)
    def policy(request: Request) -> Response:
        """The roles with their head counts, who may do what, and the policy's text."""
        files = service.replica.view.files
        describe = partial(service.inspector.run, files, overview.overview, _FOR_A_POLICY)
        return kept_overview.reply(request, files.version, describe)

    @get("/console/v1/findings", gives={200: {"model": Findings}, **UNCHANGED}, lane=service.linting)
    def findings(request: Request) -> Response:
        """What `uphi lint` finds."""
        files = service.replica.view.files

        def lint() -> bytes:
            try:
                return service.linter.run(files, overview.findings, _FOR_A_POLICY)
            finally:
                service.linter.discard()  # it is not needed again until the files change

        return kept_findings.reply(request, files.version, lint)

    @post("/console/v1/conditions", body=ConditionWanted, gives=Condition, lane=service.inspecting)
    def condition(_: Request, wanted: ConditionWanted) -> dict[str, Any]:
        """A condition's errors; or its normal form, and who qualifies."""
        view, text = service.replica.view, wanted.condition
        who = partial(conditions.who, overlay=view.overlay, condition=text, user=wanted.user)
        answer = service.inspector.run(view.files, who, _FOR_A_CONDITION)
        if answer["errors"]:
            return answer
        normalize = partial(_normal_form, service.inspector, view.files, text)
        return answer | latest_form.get((view.files.digest, text), normalize)

    @post("/console/v1/checks", body=CheckWanted, gives=Check, lane=service.searching)
    def check(_: Request, wanted: CheckWanted) -> dict[str, Any]:
        """What an evaluation would say, and who else may. Nobody gets access by it, so the trail does not have it."""
        policy = policy_of(service.replica.view.loaded)
        request = read_request(policy, wanted.resource, wanted.attributes, "attributes")
        decision = None
        if wanted.user is not None:
            decision = service.would_decide(Question(wanted.user, wanted.action, **request)).to_dict()
        allowed = service.found(lambda engine: engine.who_can(wanted.action, **request))
        return {"decision": decision, "count": len(allowed), "users": list(islice(allowed, conditions.MOST_NAMED))}
