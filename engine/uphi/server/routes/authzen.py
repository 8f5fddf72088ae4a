"""The OpenID AuthZEN Authorization API 1.0."""

import asyncio
from collections.abc import Callable, Collection
from functools import partial
from typing import Any
from urllib.parse import unquote, urlsplit

from pydantic import ValidationError
from starlette.requests import Request

import uphi
from uphi.access.requests import Amended, Subject
from uphi.engine import state_of
from uphi.server.callers import Guard
from uphi.server.checks import Checks, Question
from uphi.server.errors import NotFound
from uphi.server.routes import authzen_models as models
from uphi.server.routes.paging import paged
from uphi.server.routes.routing import Routes, in_words
from uphi.server.scopes import Scope
from uphi.server.service import Service, common
from uphi_policy.inputs.shapes import Flat
from uphi_policy.values.names import clean
from uphi_policy.values.reading import UNKNOWN

_ENDPOINTS = {
    "access_evaluation_endpoint": "/access/v1/evaluation",
    "access_evaluations_endpoint": "/access/v1/evaluations",
    "search_subject_endpoint": "/access/v1/search/subject",
    "search_resource_endpoint": "/access/v1/search/resource",
    "search_action_endpoint": "/access/v1/search/action",
}
_METADATA = "/.well-known/authzen-configuration"
_CHECKERS = Guard((Scope.CHECK,), for_askers=True)
_STOPS_AT = {"execute_all": None, "deny_on_first_deny": False, "permit_on_first_permit": True}


def _covers(service: Service, subject: models.Sought, resource: models.Sought) -> bool:
    """Anything else is well formed, but nothing that a policy could allow."""
    return subject.type in service.settings.subject_types and ":" not in resource.type


async def _evaluate(service: Service, checks: Checks, asked: models.Evaluation) -> dict[str, Any]:
    wants_reasons = asked.options and asked.options.reasons
    is_current, view = service.replica.is_current, service.replica.view
    result: dict[str, Any] = {"decision": False}
    if not _covers(service, asked.subject, asked.resource):
        result |= {"context": {"reasons": ["the policy is not about these types"]}} if wants_reasons else {}
    elif wants_reasons or clean(asked.subject.id) in view.holders:
        question = _question(asked, view.plain)
        decision = await checks.decide(view, question, is_current=is_current)
        result["decision"] = decision.allowed
        result |= {"context": await checks.explained(view, question, decision)} if wants_reasons else {}
    else:
        result["decision"] = await checks.allows(view, _question(asked, view.plain))
    service.metrics.decisions[result["decision"]].inc()
    return result


def _question(asked: models.Evaluation, engine: uphi.Engine) -> Question:
    action = asked.action
    subject, resource = _subject(asked.subject, engine), _resource(asked.resource, engine)
    return Question(subject, action.name, resource, asked.context, action.properties)


def _subject(entity: models.Entity, engine: uphi.Engine) -> Subject:
    """Properties amend a known user. A stranger stays unknown, unless they come with roles."""
    if not entity.properties and engine.has_directory:
        return entity.id
    given = {name: value for name, value in (entity.properties or {}).items() if value is not None}
    if "role" in given or "roles" in given:
        roles = given.get("roles", given.get("role"))
        given["roles"] = [roles] if isinstance(roles, (str, dict)) else roles
        policy = state_of(engine).policy
        if isinstance(roles, str) and "scope" in given and policy.scopes and "scope" not in policy.attributes:
            given["roles"] = UNKNOWN  # it may say where the role holds, or be OAuth's
    if shape := state_of(engine).shapes.subject:
        given = shape(given)
    if entity.id in engine.users:
        return Amended(entity.id, given)
    return Flat(given, id=entity.id) if "roles" in given or not engine.has_directory else entity.id


def _resource(entity: models.Entity, engine: uphi.Engine) -> str | Flat:
    if not entity.properties:
        return f"{entity.type}:{entity.id}"
    return Flat(_properties(entity.properties, entity.type, engine), id=entity.id)


def _properties(given: dict[str, Any], kind: str, engine: uphi.Engine) -> Flat:
    """The entity's own type and id win over whatever a block would find among its properties."""
    shape = state_of(engine).shapes.resource
    return Flat(shape(given) if shape else given, type=kind)


def add_evaluations(routes: Routes, service: Service) -> None:
    post = partial(routes.add, "POST", guard=_CHECKERS)

    @post(_ENDPOINTS["access_evaluation_endpoint"], body=models.Evaluation, gives=models.Decision)
    async def evaluation(request: Request, asked: models.Evaluation) -> dict[str, Any]:
        """May this subject do this? A denial is 200 too."""
        return await _evaluate(service, service.checks(request), asked)

    @post(_ENDPOINTS["access_evaluations_endpoint"], body=models.Evaluations, gives=models.Decisions)
    async def evaluations(request: Request, batch: models.Evaluations) -> dict[str, Any]:
        """Several at once. One that is malformed is denied, with the error in its context."""
        defaults = {key: value for key, value in batch if key != "evaluations" and value is not None}
        checks = service.checks(request)

        async def evaluate(item: dict[str, Any]) -> dict[str, Any]:
            await asyncio.sleep(0)  # other requests get their turn
            try:
                asked = models.Evaluation.model_validate(defaults | item)
            except ValidationError as error:
                raise uphi.RequestError(in_words(error)) from None
            return await _evaluate(service, checks, asked)

        if not batch.evaluations:
            return await evaluate({})
        results = []
        for item in batch.evaluations:
            try:
                results.append(await evaluate(item))
            except uphi.Error as error:
                status = 503 if isinstance(error, uphi.NoAnswerError) else 400
                results.append({"decision": False, "context": {"error": {"status": status, "message": error.message}}})
            if batch.options and results[-1]["decision"] is _STOPS_AT[batch.options.evaluations_semantic]:
                break
        return {"evaluations": results}


def add_searches(routes: Routes, service: Service) -> None:
    post = partial(routes.add, "POST", guard=_CHECKERS, gives=models.Results, lane=service.searching)

    def found(search: Any, ask: Callable[[uphi.Engine], Collection[str]]) -> Collection[str]:
        return service.found(ask) if _covers(service, search.subject, search.resource) else ()

    @post(_ENDPOINTS["search_subject_endpoint"], body=models.SubjectSearch)
    def search_subjects(_: Request, search: models.SubjectSearch) -> dict[str, Any]:
        """Everyone in the directory who may."""
        resource = _resource(search.resource, service.replica.view.plain)
        question = search.action.name, resource, search.context, search.action.properties
        users = found(search, lambda engine: engine.who_can(*question))
        return paged(search, users, lambda user: {"type": search.subject.type, "id": user})

    @post(_ENDPOINTS["search_resource_endpoint"], body=models.ResourceSearch)
    def search_resources(_: Request, search: models.ResourceSearch) -> dict[str, Any]:
        """Of the resources in the catalogue or named by a permit, those that the subject may act on."""
        subject = _subject(search.subject, service.replica.view.plain)
        given = search.context, search.action.properties

        def allowed(properties: dict[str, Any]) -> Collection[str]:
            sought = _properties(properties, search.resource.type, service.replica.view.plain)
            return found(search, lambda engine: engine.which_resources(subject, search.action.name, sought, *given))

        # A result has no properties, and must be allowed as it stands too.
        ids = common(allowed({}), allowed(search.resource.properties)) if search.resource.properties else allowed({})
        return paged(search, ids, lambda name: {"type": search.resource.type, "id": name})

    @post(_ENDPOINTS["search_action_endpoint"], body=models.ActionSearch)
    def search_actions(_: Request, search: models.ActionSearch) -> dict[str, Any]:
        """Of the actions that the policy names, those that the subject may take."""
        plain = service.replica.view.plain
        question = _subject(search.subject, plain), _resource(search.resource, plain), search.context
        actions = found(search, lambda engine: engine.which_actions(*question))
        return paged(search, actions, lambda action: {"name": action})


def add_metadata(routes: Routes, public_url: str | None) -> None:
    """Where the public URL has a path, the standard puts that after the well-known name."""
    own_path = unquote(urlsplit(public_url or "").path).strip("/")

    @routes.add("GET", _METADATA, None, gives=models.Metadata)
    @routes.add("GET", _METADATA + "/{path:path}", None, gives=models.Metadata)
    async def metadata(request: Request, path: str = own_path) -> dict[str, str]:
        """Where the endpoints are."""
        if path != own_path:
            raise NotFound("this server's `--public-url` does not end in that path")
        base = (public_url or f"{request.scope['scheme']}://{request.headers.get('host')}").rstrip("/")
        return {"policy_decision_point": base} | {key: base + route for key, route in _ENDPOINTS.items()}
