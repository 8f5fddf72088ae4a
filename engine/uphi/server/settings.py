"""How a server is set up, and its limits."""

import ipaddress
from dataclasses import dataclass, field
from pathlib import Path

from uphi.loading import LoadOptions
from uphi.server.tiles import Tiles
from uphi_grammar.errors import RequestError

MAX_BODY_BYTES = 1_000_000
MAX_PLAN_BYTES = 32_000_000  # as a preview writes it
MAX_COMMIT_BYTES = 2 * MAX_PLAN_BYTES  # a client may indent it
MAX_BATCH = 1_000  # evaluations, reports or events in one request
MAX_PAGE = 10_000


@dataclass(frozen=True)
class Settings:
    policy: Path
    options: LoadOptions
    host: str
    port: int
    database: str = field(repr=False)
    token: str = field(repr=False)
    admin_token: str = field(repr=False)
    max_staleness: float
    max_solve: float
    lapse_after: float
    subject_types: frozenset[str]
    public_url: str | None
    tiles: Tiles | None

    def __post_init__(self) -> None:
        if self.token and self.token == self.admin_token:
            raise RequestError("UPHI_TOKEN and UPHI_ADMIN_TOKEN are the same, so whoever may ask could change state")

    def address(self, port: int) -> str:
        """For a browser. The `port` is the one in use, since 0 asks for any."""
        if self.public_url:
            return self.public_url.rstrip("/")
        host = "localhost" if self.host in ("", "0.0.0.0", "::") else self.host
        return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
