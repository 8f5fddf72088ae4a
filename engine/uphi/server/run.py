"""Starts a server, and stops it cleanly."""

import gc
import logging
import signal
import socket
import sys
from contextlib import closing, suppress

import uvicorn

from uphi.server.app import create_app
from uphi.server.auditor import Auditor
from uphi.server.policy_files import PolicyFiles
from uphi.server.replica import Replica
from uphi.server.service import Service
from uphi.server.settings import Settings, is_loopback
from uphi.server.store import tokens
from uphi.server.store.database import Database
from uphi.server.upkeep import Upkeep
from uphi_grammar.errors import DataError, RequestError, code

_GRACE = 10  # seconds for the requests under way to finish
_SWITCH_INTERVAL = 0.001  # seconds

log = logging.getLogger("uphi")


def run(settings: Settings) -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    log.setLevel(logging.INFO)
    if not (settings.token or is_loopback(settings.host) or _has_tokens(settings.database)):
        help = "set UPHI_TOKEN, or make one with `uphi token add`"
        raise RequestError(f"listening on {code(settings.host)} needs a token", help=help)
    policy = PolicyFiles(settings)
    for warning in policy.watcher.engine.warnings:
        log.warning("%s", warning.render("in the files"))
    with policy.watcher, Database(settings.database) as database:
        database.migrate()
        with (
            closing(Replica(policy, database, settings.max_staleness)) as replica,
            closing(Upkeep(replica, settings.lapse_after)),
            closing(Auditor(database)) as auditor,
        ):
            app = create_app(service := Service(settings, replica, auditor))
            config = uvicorn.Config(app, log_config=None, access_log=False, ws="none", timeout_graceful_shutdown=_GRACE)
            listener = _listen(settings)
            host, port = listener.getsockname()[:2]
            may_write = settings.admin_token or replica.view.shared.tokens
            writes = "writes are on" if may_write else "no writes without UPHI_ADMIN_TOKEN, or `uphi token add`"
            log.info("serving %s on %s port %d, with %s; %s", settings.policy, host, port, database.name, writes)
            log.info("the console is at %s/", settings.address(port))
            # uvicorn raises a signal again once it has finished; this makes that a normal exit.
            for stop in (signal.SIGINT, signal.SIGTERM):
                signal.signal(stop, lambda *_: None)
            service.solvers.warm(replica.view)
            replica.on_reload.append(lambda _, view: service.solvers.warm(view))
            _favour_checks()
            _Server(config, service).run([listener])


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, service: Service) -> None:
        super().__init__(config)
        self._service = service

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._service.stop_workers()
        await super().shutdown(sockets)


def _favour_checks() -> None:
    """A check takes the interpreter's lock several times, and by default waits 5 ms each time for a busy thread."""
    sys.setswitchinterval(_SWITCH_INTERVAL)
    gc.collect()
    gc.freeze()  # or a full collection would walk every library, with that lock held


def _has_tokens(address: str) -> bool:
    with suppress(DataError), Database(address, must_exist=True) as database:
        return bool(tokens.in_force(database))
    return False


def _listen(settings: Settings) -> socket.socket:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        return socket.create_server((settings.host, settings.port), family=family, backlog=2048)
    except OSError as error:
        raise RequestError(f"cannot listen on {settings.host} port {settings.port}: {error.strerror}") from None
