"""A user of Django as a subject: their own attributes, with their groups and what `UPHI_ROLES` gives as roles."""

from typing import Any

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.utils.module_loading import import_string

from uphi.engine import Engine, policy_of
from uphi_grammar.errors import code


class Subject:
    def __init__(self, user: Any, engine: Engine) -> None:
        self._user = user
        hook = getattr(settings, "UPHI_ROLES", None)
        for path in policy_of(engine).layouts["users"].line("roles").columns if hook else ():
            if path != "roles" and hasattr(user, path.partition(".")[0]):
                raise ImproperlyConfigured(f"`roles from` {code(path)} in the policy would hide `UPHI_ROLES`: drop one")
        if not hasattr(user, "_uphi_roles"):  # kept as long as Django keeps its own permissions: for one request
            user._uphi_roles = _roles(user, import_string(hook) if isinstance(hook, str) else hook)
        self.roles = user._uphi_roles

    def __getattr__(self, name: str) -> Any:
        return getattr(self._user, name)


def _roles(user: Any, hook: Any) -> list[Any]:
    groups = user.groups.all() if hasattr(user, "groups") else ()
    given = hook(user) if hook else ()
    if given is None or isinstance(given, (str, dict)):
        raise ImproperlyConfigured(
            "the function of `UPHI_ROLES` must return a list of roles, or of (role, scope) pairs"
        )
    return [*(group.name for group in groups), *map(_role, given)]


def _role(given: Any) -> Any:
    if isinstance(given, tuple) and len(given) == 2:
        return {"role": given[0], "scope": given[1]}
    return given
