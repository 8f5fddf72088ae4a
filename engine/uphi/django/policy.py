"""The policy that the settings name. It is loaded when first needed, and again when its files change."""

import threading
from typing import Any

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.signals import setting_changed

from uphi.engine import Engine
from uphi.watching import Watcher, log, watch

_lock = threading.Lock()
_watcher: Watcher | None = None


def current_engine() -> Engine:
    return (_watcher or _start()).engine


def _start() -> Watcher:
    global _watcher
    with _lock:
        if _watcher is None:
            if not (path := getattr(settings, "UPHI_POLICY", None)):
                raise ImproperlyConfigured('uphi has no policy: set `UPHI_POLICY = BASE_DIR / "access.policy"`')
            _watcher = watch(path, **getattr(settings, "UPHI_OPTIONS", {}))
            for warning in _watcher.engine.warnings:
                log.warning("%s", warning.render("warning"))
        return _watcher


def _forget(setting: str, **_: Any) -> None:
    """For `override_settings`, in an application's tests."""
    global _watcher
    with _lock:
        if setting.startswith("UPHI_") and _watcher:
            _watcher.close()
            _watcher = None


setting_changed.connect(_forget)
