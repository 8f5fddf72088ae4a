"""What every request passes through: its id and its timing."""

import time
from functools import cache

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from uphi.server.metrics import Metrics


class Gate:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._requests = app, cache(metrics.requests.labels)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started, headers = time.perf_counter(), dict(scope["headers"])

        async def answer(message: Message) -> None:
            if message["type"] == "http.response.start":
                if b"x-request-id" in headers:
                    message["headers"] = [*message["headers"], (b"x-request-id", headers[b"x-request-id"])]
                route = getattr(scope.get("route"), "path", "none")
                self._requests(route, message["status"]).observe(time.perf_counter() - started)
            await send(message)

        return await self._app(scope, receive, answer)
