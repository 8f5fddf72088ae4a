"""Routes that take and give JSON, each behind a guard, and their OpenAPI description.

pydantic reads a body straight from its bytes. That is faster than FastAPI's own way, and it refuses deep nesting and
broken Unicode before any other code sees them.
"""

import json
from collections.abc import Callable, Mapping
from typing import Annotated, Any, TypeVar

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from fastapi.routing import APIRoute
from pydantic import BaseModel, ConfigDict, StringConstraints, ValidationError
from pydantic.json_schema import models_json_schema
from starlette.convertors import PathConvertor, register_url_convertor
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import compile_path

from uphi.server.callers import Caller, Callers, Guard
from uphi.server.errors import TooLarge
from uphi.server.lanes import Lane
from uphi.server.settings import MAX_BODY_BYTES
from uphi_grammar.errors import RequestError, code, one_of

Handler = TypeVar("Handler", bound=Callable[..., Any])
NAME_PATTERN = r"^[^\x00]*$"  # PostgreSQL cannot store NUL
Name = Annotated[str, StringConstraints(min_length=1, max_length=200, pattern=NAME_PATTERN)]

_ERROR = {
    "description": "A refusal or a failure, in words",
    "content": {"application/json": {"schema": {"type": "string"}}},
}


class _AnyName(PathConvertor):
    regex = "(?s:.+)"  # whatever could be stored can be closed or revoked, even if it holds a line break

    def convert(self, value: str) -> str:
        if "\0" in value:
            raise RequestError("no id holds a NUL")
        return value


register_url_convertor("any_name", _AnyName())


class Strict(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False)


def reply(content: object, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    return Response(json.dumps(content), status, headers, "application/json")


def in_words(error: ValidationError) -> str:
    first = error.errors(include_input=False, include_url=False)[0]
    return ": ".join(filter(None, [".".join(map(str, first["loc"])), first["msg"]]))


class _Direct(APIRoute):
    def get_route_handler(self) -> Callable[..., Any]:
        return self.endpoint  # it takes only the request, so there are no dependencies to resolve


class Routes:
    def __init__(self, app: FastAPI, callers: Callers) -> None:
        self._app, self._callers = app, callers
        self._bodies: list[type[BaseModel]] = []
        self._guards: dict[str, Guard] = {}

    def add(
        self,
        method: str,
        path: str,
        guard: Guard | None,
        *,
        gives: type[BaseModel] | dict[int, Any],
        body: type[BaseModel] | None = None,
        query: type[BaseModel] | None = None,
        lane: Lane | None = None,
        most_bytes: int = MAX_BODY_BYTES,
    ) -> Callable[[Handler], Handler]:
        """The handler takes the request, the body or the query, and the names in the path.

        With no `guard`, the route is public. With no `lane`, the handler is `async`, and must never block.
        """

        def register(handler: Handler) -> Handler:
            async def endpoint(request: Request) -> Response:
                if guard:
                    request.state.caller = self._callers.admitted(dict(request.scope["headers"]), guard)
                content = await _body(request, most_bytes) if body else b""

                def call() -> Any:
                    return handler(request, *_given(request, content, body, query), **request.path_params)

                return await lane.run(lambda: _replying(call())) if lane else _replying(await call())

            self._app.router.add_api_route(
                path,
                endpoint,
                methods=[method],
                route_class_override=_Direct,
                name=handler.__name__,
                description=handler.__doc__,
                responses={"4XX": _ERROR, 503: _ERROR, **_successes(gives)},
                openapi_extra=_described(path, guard, body, query),
            )
            return handler

        self._bodies += [body] if body else []
        if guard:
            self._guards[f"{method} {compile_path(path)[1]}"] = guard
        return register

    def open_to(self, caller: Caller) -> list[str]:
        """Of the routes that need a token."""
        return [route for route, guard in self._guards.items() if guard.admits(caller)]

    def description(self) -> dict[str, Any]:
        app = self._app
        document = get_openapi(title=app.title, version=app.version, routes=app.routes)
        _, bodies = models_json_schema(
            [(body, "validation") for body in self._bodies], ref_template="#/components/schemas/{model}"
        )
        document["components"]["schemas"] |= bodies["$defs"]
        document["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        return document


def _replying(result: object) -> Response:
    return result if isinstance(result, Response) else reply(result)


def _given(
    request: Request, content: bytes, body: type[BaseModel] | None, query: type[BaseModel] | None
) -> list[BaseModel]:
    try:
        if body:
            return [body.model_validate_json(content)]
        return [query.model_validate(_query(request, query))] if query else []
    except ValidationError as error:
        raise RequestError(in_words(error)) from None


def _query(request: Request, model: type[BaseModel]) -> dict[str, str]:
    given: dict[str, str] = {}
    for key, value in request.query_params.multi_items():
        if key not in model.model_fields:
            raise RequestError(f"unknown key {code(key)}", help=one_of(key, list(model.model_fields)))
        if key in given:
            raise RequestError(f"{code(key)} is given twice")
        given[key] = value
    return given


async def _body(request: Request, most_bytes: int) -> bytes:
    length, body = int(request.headers.get("content-length", 0)), bytearray()
    if length <= most_bytes:
        if request.headers.get("content-type", "").partition(";")[0].strip().lower() != "application/json":
            raise RequestError("the Content-Type must be application/json")
        try:
            async for chunk in request.stream():
                body += chunk
                if len(body) > most_bytes:  # one that did not state its length
                    break
        except ClientDisconnect:
            raise RequestError("the body was cut short") from None
    if max(length, len(body)) > most_bytes:
        raise TooLarge(f"the body is larger than {most_bytes:,} bytes")
    return bytes(body)


def _successes(gives: type[BaseModel] | dict[int, Any]) -> dict[Any, Any]:
    return gives if isinstance(gives, dict) else {200: {"model": gives}}


def _described(
    path: str, guard: Guard | None, body: type[BaseModel] | None, query: type[BaseModel] | None
) -> dict[str, Any]:
    name = {"type": "string", "pattern": NAME_PATTERN}
    parameters = [{"name": each, "in": "path", "required": True, "schema": name} for each in compile_path(path)[2]]
    keys = query.model_json_schema() if query else {"properties": {}}
    for key, schema in keys["properties"].items():
        parameters.append({"name": key, "in": "query", "required": key in keys.get("required", ()), "schema": schema})
    security = [{"token": [scope]} for scope in guard.scopes] if guard else []
    described: dict[str, Any] = {"parameters": parameters, "security": security}
    if body:
        schema = {"$ref": f"#/components/schemas/{body.__name__}"}
        described["requestBody"] = {"required": True, "content": {"application/json": {"schema": schema}}}
    return described
