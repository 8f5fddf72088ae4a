"""Keeps an engine in step with its files."""

from __future__ import annotations

import logging
import os
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Self, Unpack

from uphi.engine import Engine
from uphi.loading import LoadOptions, load
from uphi_grammar.errors import DataError, Error, RequestError
from uphi_policy.inputs.text import FilePath, Versions, recording_reads, version_of
from uphi_policy.values.arguments import argument
from uphi_policy.values.reading import read_number

_SETTLE = 0.1  # seconds that a file must stay as it is: half a policy may parse, and lack its forbids

log = logging.getLogger("uphi")


class Watcher:
    """Made by `uphi.watch`. Take `engine` anew for each request; it is always one whole version."""

    def __init__(self, make: Callable[[], Engine], interval: float, on_error: Callable[[Error], None] | None) -> None:
        self._make, self._interval, self._on_error = make, interval, on_error
        self.error: Error | None = None  # why the files as they now stand are not in force
        with recording_reads() as self._versions:
            self._engine = make()
        self._closed = False
        self._start()

    @property
    def engine(self) -> Engine:
        if self._process != os.getpid() and not self._closed:  # a fork leaves threads behind
            self._start()
            self._look()
        return self._engine

    def reload(self) -> bool:
        """Load the files now. If that fails, the last good engine stays, and `error` says why."""
        with self._lock:
            try:
                with recording_reads() as versions:
                    engine = self._make()
                if changed := _changed(versions):
                    raise DataError("this file changed while it was read", str(next(iter(changed))))
            except Error as error:
                self._versions, self.error = versions, error
                (self._on_error or _log)(error)
                return False
            self._versions, self._engine, self.error = versions, engine, None
            return True

    def close(self) -> None:
        self._closed = True
        self._stop.set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _start(self) -> None:
        self._process, self._lock, self._stop = os.getpid(), threading.RLock(), threading.Event()
        threading.Thread(target=self._poll, name="uphi.watch", daemon=True).start()

    def _poll(self) -> None:
        while not self._stop.wait(self._interval):
            try:
                self._look()
            except Exception:  # the application's `on_error`, say; watching must go on
                log.exception("reloading failed")

    def _look(self) -> None:
        if changed := _changed(self._versions):
            time.sleep(_SETTLE)
            if changed == _changed(self._versions):
                self.reload()


def watch(
    path: FilePath,
    *,
    interval: float = 1.0,
    on_error: Callable[[Error], None] | None = None,
    **options: Unpack[LoadOptions],
) -> Watcher:
    """As `load`, and load again whenever the policy or any file that it reads has changed."""
    if not 0 < (interval := argument("interval", read_number, interval)) < 1e6:
        raise RequestError("`interval` is a number of seconds above 0")
    for kind in ("users", "memberships", "resources"):
        options[kind] = _lasting(options.get(kind))
    path = _lasting(path)
    return Watcher(lambda: load(path, **options), interval, on_error)


def _lasting(given: Any) -> Any:
    """An iterator can be read only once, and the working directory may change."""
    if isinstance(given, (str, os.PathLike)):
        return Path(given).absolute()
    return list(given) if isinstance(given, Iterator) else given


def _changed(versions: Versions) -> Versions:
    return {path: now for path, then in versions.items() if (now := version_of(path)) != then}


def _log(error: Error) -> None:
    log.error("keeping the last good policy:\n%s", error)
