"""Who is calling, and whether a route is for them."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from urllib.parse import urlsplit

from uphi.server.errors import NotIdentified, Refused
from uphi.server.scopes import Scope
from uphi.server.settings import Settings, is_loopback
from uphi_grammar.errors import code, listing


@dataclass(frozen=True)
class Caller:
    name: str | None
    scopes: frozenset[Scope] = frozenset()
    only_asks: bool = False  # has no scopes, but the routes that are `for_askers`


@dataclass(frozen=True)
class Guard:
    scopes: tuple[Scope, ...]  # any one will do
    for_askers: bool = False  # so will UPHI_TOKEN, or on loopback no token, where there are none

    def admits(self, caller: Caller) -> bool:
        return self.for_askers if caller.only_asks else not caller.scopes.isdisjoint(self.scopes)


_ANYONE = Caller(None, only_asks=True)


class Callers:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        by_secret = {
            settings.token: Caller("UPHI_TOKEN", only_asks=True),
            settings.admin_token: Caller("UPHI_ADMIN_TOKEN", frozenset(Scope)),
        }
        self._by_hash = {hashed(secret.encode()): caller for secret, caller in by_secret.items() if secret}

    def admitted(self, headers: Mapping[bytes, bytes], guard: Guard) -> Caller:
        caller = self._identified(headers)
        if guard.admits(caller):
            return caller
        message = f"this needs the admin token, or one that may {listing([*map(code, guard.scopes)], 'or')}"
        if caller.only_asks and not self._settings.admin_token:
            raise Refused(message, help="UPHI_ADMIN_TOKEN is not set; `uphi token add` makes the other kind")
        raise NotIdentified(message) if caller is _ANYONE else Refused(message)

    def _identified(self, headers: Mapping[bytes, bytes]) -> Caller:
        scheme, _, secret = headers.get(b"authorization", b"").partition(b" ")
        # Looking up a hash takes a time that says nothing of the secret.
        if scheme.lower() == b"bearer" and (caller := self._by_hash.get(hashed(secret))):
            return caller
        if self._settings.token:
            raise NotIdentified("send `Authorization: Bearer` and a token")
        if not _is_local(headers.get(b"host", b"")):  # or any web page could ask
            raise Refused("without a token, only `localhost` may be named as the host")
        return _ANYONE


def hashed(secret: bytes) -> str:
    return hashlib.sha256(secret).hexdigest()


@lru_cache(maxsize=32)
def _is_local(host: bytes) -> bool:
    try:
        return is_loopback(urlsplit(f"//{host.decode('latin-1')}").hostname or "")
    except ValueError:
        return False
