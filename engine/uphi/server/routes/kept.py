"""Replies that clients poll for: made once for each state, and not sent to a client that has them."""

import hashlib
import json
import threading
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property

from starlette.requests import Request
from starlette.responses import Response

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


class Kept:
    def __init__(self, media_type: str = "application/json") -> None:
        self._media_type, self._making = media_type, threading.Lock()
        self._state: object = None
        self._made: Tagged | None = None

    def reply(self, request: Request, state: object, make: Callable[[], bytes]) -> Response:
        """`state` is all that `make` depends on."""
        with self._making:
            if self._made is None or state != self._state:
                self._made, self._state = Tagged(make(), self._media_type), state
            made = self._made
        return made.reply(request)
