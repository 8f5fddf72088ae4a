"""From Django's name for a permission to the policy's action: `app.change_doc` is `change`, on a `Doc`."""

from functools import lru_cache
from typing import Any

from django.apps import apps
from django.db import models

from uphi_grammar.errors import RequestError, code
from uphi_policy.values.reading import describe


@lru_cache(1024)  # or each check would go through all the app's models
def action_on(model: Any, permission: str) -> str:
    """A permission of another app, or of another model, is an error: a rule on `*` must not grant it."""
    if not issubclass(model, models.Model):
        raise RequestError(f"expected a model's object or queryset, found a {code(model.__name__)}")
    label, _, codename = permission.partition(".")
    own = [each for each in _family(model) if each._meta.app_label == label]
    if not own or not codename:
        example = f"{model._meta.app_label}.view_{model._meta.model_name}"
        raise RequestError(
            f"{describe(permission)} is no permission of {code(model.__name__)}", help=f"write {code(example)}"
        )
    meant = models_with(permission)
    if meant and not set(meant) & set(own):
        raise RequestError(f"{code(permission)} is about {code(meant[0].__name__)}, and not {code(model.__name__)}")
    return next(filter(None, (_before_the_name(codename, each) for each in own)), codename)


def models_with(permission: str) -> list[Any]:
    """Those whose name it ends in, or that list it in their `Meta`."""
    label, _, codename = permission.partition(".")
    in_the_app = models_of(label)
    listing = [model for model in in_the_app if codename in dict(model._meta.permissions)]
    return listing or [model for model in in_the_app if _before_the_name(codename, model)]


def models_of(label: str) -> list[Any]:
    return list(apps.app_configs[label].get_models()) if label in apps.app_configs else []


def _family(model: type) -> list[Any]:
    return [each for each in model.__mro__ if hasattr(each, "_meta") and not each._meta.abstract]


def _before_the_name(codename: str, model: Any) -> str:
    """Empty if it does not end in the model's name."""
    suffix = f"_{model._meta.model_name}"
    return codename.removesuffix(suffix) if codename.endswith(suffix) else ""
