"""The policy as it was loaded: the engine, the very bytes behind it, and their hash."""

import hashlib
import logging
import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from weakref import WeakKeyDictionary

import uphi
from uphi.loading import Staff, engine_for
from uphi.server.settings import Settings
from uphi.workers.pool import Workers
from uphi_policy.checking.loader import load_policy, read_source
from uphi_policy.inputs.text import read_bytes, remembering
from uphi_policy.model.policy import Policy

_RELOAD_EVERY = 0.5  # seconds
_LARGE = 100_000  # bytes of users and memberships; less is read before a worker could start
_READER = Workers(Path(__file__).with_name("staff_worker.py"), "the reader of the staff list")

log = logging.getLogger("uphi")


@dataclass(frozen=True)
class Files:
    contents: dict[Path, bytes]
    digest: str  # of the policy, and what it includes and draws regions from; not of users or resources
    version: str  # of them all


class _TellingWatcher(uphi.Watcher):
    on_reload: Callable[[], object] | None = None

    def reload(self) -> bool:
        if (is_loaded := super().reload()) and self.on_reload:
            self.on_reload()
        return is_loaded


class PolicyFiles:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._files: WeakKeyDictionary[uphi.Engine, Files] = WeakKeyDictionary()
        self.watcher = _TellingWatcher(self._load, _RELOAD_EVERY, None)

    def current(self) -> tuple[uphi.Engine, Files]:
        engine = self.watcher.engine
        return engine, self._files[engine]

    def _load(self) -> uphi.Engine:
        path, options = self._settings.policy, self._settings.options
        with remembering(contents := dict[Path, bytes]()):
            policy = load_policy(read_source(path), path)
            digest = hashlib.sha256(b"".join(contents.values())).hexdigest()
            is_serving = bool(self._files)
            engine = engine_for(policy, options, self._staff_if_large(policy, contents) if is_serving else None)
        self._files[engine] = Files(contents, digest, _version_of(contents))
        return engine

    def _staff_if_large(self, policy: Policy, contents: dict[Path, bytes]) -> Staff | None:
        options = self._settings.options
        paths = [options.get("users") or policy.data_files.get("users"), policy.data_files.get("memberships")]
        if sum(len(read_bytes(path)) for path in paths if isinstance(path, Path)) < _LARGE:
            return None
        try:
            request = {"policy": self._settings.policy, "load": options, "contents": contents}
            staff: Staff | uphi.Error = _READER.ask(request, math.inf)
        except uphi.NoAnswerError as error:  # a new policy must take hold all the same
            log.warning("%s; checks will be slow during this reload", error.message)
            return None
        finally:
            _READER.stop_all()  # reloads are too rare to keep its memory
        if isinstance(staff, uphi.Error):
            raise staff
        return staff


def _version_of(contents: dict[Path, bytes]) -> str:
    return hashlib.sha256(b"".join(hashlib.sha256(each).digest() for each in contents.values())).hexdigest()
