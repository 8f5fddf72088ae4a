"""The policy as it was loaded: the engine, the very bytes behind it, and their hash."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from weakref import WeakKeyDictionary

import uphi
from uphi.engine import policy_of
from uphi.server.settings import Settings
from uphi_policy.inputs.text import remembering

_RELOAD_EVERY = 0.5  # seconds


@dataclass(frozen=True)
class Files:
    contents: dict[Path, bytes]
    digest: str  # of the policy, and what it includes and draws regions from; not of users or resources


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
        options = self._settings.options
        with remembering(contents := dict[Path, bytes]()):
            engine = uphi.load(self._settings.policy, **options)
        data = [*policy_of(engine).data_files.values(), options.get("users"), options.get("resources")]
        text = b"".join(content for path, content in contents.items() if path not in data)
        self._files[engine] = Files(contents, hashlib.sha256(text).hexdigest())
        return engine
