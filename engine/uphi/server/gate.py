"""What every request passes through: its token, its size, its id and its timing."""

import hmac
import time
from functools import cache, lru_cache
from urllib.parse import urlsplit

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from uphi.server.routes.routing import reply
from uphi.server.service import Service
from uphi.server.settings import MAX_BODY_BYTES, is_loopback

PUBLIC = frozenset({"/health", "/openapi.json", "/.well-known/authzen-configuration"})
_PREVIEW = "/dispatch/v1/plans"


class Gate:
    def __init__(self, app: ASGIApp, service: Service) -> None:
        self._app, self._requests = app, cache(service.metrics.requests.labels)
        self._token, self._admin_token = (
            f"bearer {t}".encode() if t else b"" for t in (service.settings.token, service.settings.admin_token)
        )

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

        if refusal := self._refusal(scope, headers):
            challenge = {"WWW-Authenticate": 'Bearer realm="uphi"'} if refusal[1] == 401 else None
            return await reply(*refusal, challenge)(scope, receive, answer)
        return await self._app(scope, receive, answer)

    def _refusal(self, scope: Scope, headers: dict[bytes, bytes]) -> tuple[str, int] | None:
        path, given = scope["path"], headers.get(b"authorization", b"")
        if path in PUBLIC:
            return None
        given = given[:7].lower() + given[7:]
        is_admin = bool(self._admin_token) and hmac.compare_digest(given, self._admin_token)
        may_ask = is_admin or (bool(self._token) and hmac.compare_digest(given, self._token))
        if self._token and not may_ask:
            return "send `Authorization: Bearer` and a token", 401
        if not may_ask and not _is_local(headers.get(b"host", b"")):
            return "without a token, only `localhost` may be named as the host", 403  # or any web page could ask
        only_asks = path.startswith("/access/") or path == _PREVIEW or scope["method"] in ("GET", "HEAD")
        if not is_admin and (not only_asks or path.startswith("/audit/")):
            if not self._admin_token:
                return "this server changes nothing and shows no audit trail: UPHI_ADMIN_TOKEN is not set", 403
            return "this needs the admin token", 403 if may_ask else 401
        if int(headers.get(b"content-length", 0)) > MAX_BODY_BYTES:
            return f"the body is larger than {MAX_BODY_BYTES:,} bytes", 413
        return None


@lru_cache(maxsize=32)
def _is_local(host: bytes) -> bool:
    try:
        return is_loopback(urlsplit(f"//{host.decode('latin-1')}").hostname or "")
    except ValueError:
        return False
