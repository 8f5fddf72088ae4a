"""Tokens in the database. Only a secret's hash is stored; the secret is random, so it needs no salt."""

import hashlib
import secrets
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sql

from uphi.server.scopes import Scope
from uphi.server.store import audit
from uphi.server.store.database import Database
from uphi.server.store.tables import tokens
from uphi_grammar.errors import RequestError, code, did_you_mean
from uphi_policy.values.time import show_time

ASKER, ADMIN = "UPHI_TOKEN", "UPHI_ADMIN_TOKEN"  # the names of those in the environment
_OCCASION = audit.Occasion(policy="")


@dataclass(frozen=True)
class Token:
    name: str
    scopes: tuple[Scope, ...]
    made_at: float
    is_revoked: bool

    def to_dict(self) -> dict[str, Any]:
        return {"name": self.name, "may": list(self.scopes), "made_at": show_time(self.made_at)}


def hashed(secret: bytes) -> str:
    return hashlib.sha256(secret).hexdigest()


def by_hash(connection: sql.Connection) -> dict[str, Token]:
    """The revoked too: revoking the last must not open a server to callers with none."""
    return {
        row.hash: Token(row.name, tuple(map(Scope, row.scopes.split(","))), row.made_at, row.revoked_at is not None)
        for row in connection.execute(tokens.select().order_by(tokens.c.made_at))
    }


def in_force(database: Database) -> list[Token]:
    return [token for token in _ever_made(database) if not token.is_revoked]


def _ever_made(database: Database) -> list[Token]:
    if not database.has(tokens):
        return []
    with database.read() as connection:
        return list(by_hash(connection).values())


def require_usable(name: str) -> None:
    if name in (ASKER, ADMIN):
        raise RequestError(f"{code(name)} is what the audit trail calls the token in that variable")
    if not (name.isprintable() and 0 < len(name) <= 200 and name == name.strip()):
        raise RequestError("a token's name is 1 to 200 printable characters, with no space at either end")


def add(database: Database, name: str, scopes: tuple[Scope, ...]) -> str:
    """Returns the secret."""
    secret = f"uphi_{secrets.token_urlsafe(32)}"
    with database.write() as write:
        if any(token.name == name and not token.is_revoked for token in by_hash(write.connection).values()):
            raise RequestError(f"there is already a token {code(name)}", help="revoke it first, or choose another name")
        row = {"hash": hashed(secret.encode()), "name": name, "scopes": ",".join(scopes), "made_at": write.at}
        write.connection.execute(tokens.insert(), row)
        write.changed(tokens)
        summary = f"the token {name} may {', '.join(scopes)}"
        audit.append(write, [_OCCASION.entry("token", summary, token=name, may=scopes)])
    return secret


def revoke(database: Database, name: str) -> None:
    """A repeat changes nothing."""
    names = [token.name for token in _ever_made(database)]
    if name not in names:
        raise RequestError(f"there is no token {code(name)}", help=did_you_mean(name, names))
    with database.write() as write:
        ending = tokens.update().where(tokens.c.name == name, tokens.c.revoked_at.is_(None))
        if write.connection.execute(ending.values(revoked_at=write.at)).rowcount:
            write.changed(tokens)
            audit.append(write, [_OCCASION.entry("token", f"the token {name} is revoked", token=name, may=[])])
