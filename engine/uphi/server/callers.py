"""Who is calling, and whether a route is for them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from urllib.parse import urlsplit

from uphi.server.errors import NotIdentified, Refused
from uphi.server.replica import Replica
from uphi.server.scopes import Scope
from uphi.server.settings import Settings, is_loopback
from uphi.server.store.tokens import ADMIN, ASKER, hashed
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


ANY_CALLER = Guard(tuple(Scope), for_askers=True)
_ANYONE = Caller(None, only_asks=True)


class Callers:
    def __init__(self, settings: Settings, replica: Replica) -> None:
        self._settings, self._replica = settings, replica
        self._is_open = not settings.token and is_loopback(settings.host)
        by_secret = {
            settings.token: Caller(ASKER, only_asks=True),
            settings.admin_token: Caller(ADMIN, frozenset(Scope)),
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
        stored = self._replica.view.shared.tokens
        if scheme.lower() == b"bearer":
            key = hashed(secret)  # the time that looking it up takes says nothing of any secret
            if key in self._by_hash:
                return self._by_hash[key]
            if key in stored and not stored[key].is_revoked:
                return Caller(stored[key].name, frozenset(stored[key].scopes))
        if stored or not self._is_open:
            raise NotIdentified("send `Authorization: Bearer` and a token")
        if not _is_local(headers.get(b"host", b"")):  # or any web page could ask
            raise Refused("without a token, only `localhost` may be named as the host")
        return _ANYONE


@lru_cache(maxsize=32)
def _is_local(host: bytes) -> bool:
    try:
        return is_loopback(urlsplit(f"//{host.decode('latin-1')}").hostname or "")
    except ValueError:
        return False
