"""Replies that clients poll for: made once for each state, and not sent to a client that has them."""

import hashlib
import json
import threading
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Generic, TypeVar

from starlette.requests import Request
from starlette.responses import Response

T = TypeVar("T")

UNCHANGED = {304: {"description": "`If-None-Match` has its `ETag`"}}


def json_list(key: str, items: Iterable[object]) -> bytes:
    """Item by item, since no other thread runs during a `json.dumps`."""
    return f'{{"{key}": [{", ".join(map(json.dumps, items))}]}}'.encode()


class Tagged:
    def __init__(self, body: bytes, media_type: str) -> None:
        self._body, self._media_type = body, media_type

    @cached_property
    def _tag(self) -> str:
        return f'"{hashlib.sha256(self._body).hexdigest()[:32]}"'

    def reply(self, request: Request, headers: Mapping[str, str] | None = None) -> Response:
        headers = {"ETag": self._tag, "Cache-Control": "private, no-cache", **(headers or {})}
        if self._tag in request.headers.get("if-none-match", ""):  # a proxy may have marked it as weak
            return Response(status_code=304, headers=headers)
        return Response(self._body, headers=headers, media_type=self._media_type)


class Latest(Generic[T]):
    """What was made for the last state."""

    def __init__(self) -> None:
        self._making = threading.Lock()
        self._made: tuple[object, T] | None = None

    def get(self, state: object, make: Callable[[], T]) -> T:
        """`state` is all that `make` depends on."""
        with self._making:
            if self._made is None or self._made[0] != state:
                self._made = state, make()
            return self._made[1]


class Kept:
    def __init__(self, media_type: str = "application/json") -> None:
        self._media_type, self._latest = media_type, Latest[Tagged]()

    def reply(self, request: Request, state: object, make: Callable[[], bytes]) -> Response:
        return self._latest.get(state, lambda: Tagged(make(), self._media_type)).reply(request)
