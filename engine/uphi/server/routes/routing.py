"""Routes that take and give JSON, and their OpenAPI description.

pydantic reads a body straight from its bytes. That is faster than FastAPI's own way, and it refuses deep nesting and
broken Unicode before any other code sees them.
"""

import inspect
import json
from collections.abc import Callable, Mapping
from typing import Annotated, Any, TypeVar

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from fastapi.routing import APIRoute
from pydantic import BaseModel, ConfigDict, StringConstraints, ValidationError
from pydantic.json_schema import models_json_schema
from starlette.concurrency import run_in_threadpool
from starlette.convertors import PathConvertor, register_url_convertor
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from uphi.server.settings import MAX_BODY_BYTES
from uphi_grammar.errors import RequestError

Handler = TypeVar("Handler", bound=Callable[..., Any])
NAME_PATTERN = r"^[^\x00]*$"  # PostgreSQL cannot store NUL
Name = Annotated[str, StringConstraints(min_length=1, max_length=200, pattern=NAME_PATTERN)]

_ERROR = {
    "description": "A refusal or a failure, in words",
    "content": {"application/json": {"schema": {"type": "string"}}},
}
ERRORS: dict[int | str, dict[str, Any]] = {"4XX": _ERROR, "503": _ERROR}


class _AnyName(PathConvertor):
    regex = "(?s:.+)"  # whatever could be stored can be closed or revoked, even if it holds a line break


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
    def __init__(self, app: FastAPI) -> None:
        self.app = app
        self._bodies: list[type[BaseModel]] = []

    def post(self, path: str, body: type[BaseModel], gives: type[BaseModel]) -> Callable[[Handler], Handler]:
        """The handler takes the body and the request. If it is not `async`, it runs in a thread."""
        self._bodies.append(body)

        def register(handler: Handler) -> Handler:
            is_async = inspect.iscoroutinefunction(handler)

            async def endpoint(request: Request) -> Response:
                try:
                    given = body.model_validate_json(await _body(request))
                except ValidationError as error:
                    raise RequestError(in_words(error)) from None
                return reply(
                    await (handler(given, request) if is_async else run_in_threadpool(handler, given, request))
                )

            schema = {"$ref": f"#/components/schemas/{body.__name__}"}
            self.app.router.add_api_route(
                path,
                endpoint,
                methods=["POST"],
                route_class_override=_Direct,
                name=handler.__name__,
                description=handler.__doc__,
                responses={200: {"model": gives}, **ERRORS},
                openapi_extra={"requestBody": {"required": True, "content": {"application/json": {"schema": schema}}}},
            )
            return handler

        return register

    def description(self) -> dict[str, Any]:
        app = self.app
        document = get_openapi(title=app.title, version=app.version, routes=app.routes)
        _, bodies = models_json_schema(
            [(body, "validation") for body in self._bodies], ref_template="#/components/schemas/{model}"
        )
        document["components"]["schemas"] |= bodies["$defs"]
        document["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        return document | {"security": [{"token": []}]}


async def _body(request: Request) -> bytes:
    if request.headers.get("content-type", "").partition(";")[0].strip().lower() != "application/json":
        raise RequestError("the Content-Type must be application/json")
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > MAX_BODY_BYTES:  # one that did not state its length
                raise HTTPException(413, f"the body is larger than {MAX_BODY_BYTES:,} bytes")
    except ClientDisconnect:
        raise RequestError("the body was cut short") from None
    return bytes(body)
