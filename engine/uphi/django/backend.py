"""Checks and lists, by Django's own conventions: an inactive user may do nothing, and a superuser everything."""

from typing import Any

from asgiref.sync import sync_to_async
from django.contrib.auth import get_permission_codename

from uphi.access.decision import Decision
from uphi.access.filters.django_models import model_of
from uphi.access.filters.filter import Filter, has_every_row
from uphi.access.requests import Attributes
from uphi.django.permissions import action_on, models_of, models_with
from uphi.django.policy import current_engine
from uphi.django.subjects import Subject
from uphi.engine import state_of
from uphi_grammar.errors import RequestError


class Backend:
    """It logs nobody in. It is no `BaseBackend`, which cannot be imported while models load."""

    def authenticate(self, request: Any, **credentials: Any) -> None:
        return None

    def has_perm(self, user_obj: Any, perm: str, obj: Any = None) -> bool:
        """With no object, only if the user may do it to every one."""
        if not user_obj.is_active:
            return False
        if obj is None:
            meant = models_with(perm)
            return bool(meant) and all(has_every_row(_filter(user_obj, perm, each), model_of(each)) for each in meant)
        try:
            action = action_on(obj.__class__, perm)
        except RequestError:  # it may be another backend's
            return False
        engine = current_engine()
        return engine.allows(Subject(user_obj, engine), action, obj)

    def has_module_perms(self, user_obj: Any, app_label: str) -> bool:
        """Whether the admin's index lists the app."""
        options = [model._meta for model in models_of(app_label)]
        codenames = (get_permission_codename(action, each) for each in options for action in each.default_permissions)
        return any(self.has_perm(user_obj, f"{app_label}.{codename}") for codename in codenames)

    async def aauthenticate(self, request: Any, **credentials: Any) -> None:
        return None

    async def ahas_perm(self, user_obj: Any, perm: str, obj: Any = None) -> bool:
        return await sync_to_async(self.has_perm)(user_obj, perm, obj)

    async def ahas_module_perms(self, user_obj: Any, app_label: str) -> bool:
        return await sync_to_async(self.has_module_perms)(user_obj, app_label)


def permitted(user: Any, permission: str, queryset: Any, context: Attributes = None) -> Any:
    """The rows on which the user has the permission. A manager or a model serves as its queryset."""
    rows: Any = getattr(queryset, "_default_manager", queryset) if isinstance(queryset, type) else queryset
    model: Any = getattr(rows, "model", type(rows))
    action_on(model, permission)  # a mistake shows whoever asks
    if not user.is_active:
        return rows.none()
    if getattr(user, "is_superuser", False):
        return rows.all()
    return rows.filter(_filter(user, permission, model, context).to_django(model))


def decide(user: Any, permission: str, obj: Any, context: Attributes = None) -> Decision:
    """What `has_perm` would say, with the reasons; and it takes a context."""
    engine, action = current_engine(), action_on(obj.__class__, permission)
    if user.is_active and not getattr(user, "is_superuser", False):
        return engine.decide(Subject(user, engine), action, obj, context)
    reason = "Django lets a superuser do everything" if user.is_active else "the user is not active, or not logged in"
    resource = f"{state_of(engine).views.type_of(obj)}:{obj.pk}"
    return Decision(user.is_active, str(user.pk or ""), action, resource, [], [], lambda: [reason])


def _filter(user: Any, permission: str, model: type, context: Attributes = None) -> Filter:
    engine = current_engine()
    kind = state_of(engine).views.types_of_class(model)[0]
    return engine.filter(Subject(user, engine), action_on(model, permission), kind, context)
