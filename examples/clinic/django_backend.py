"""Add "django_backend.UphiBackend" to AUTHENTICATION_BACKENDS; `user.has_perm("charts.read", chart)` then asks uphi.

There is no directory: each user is described from Django's own row, with their groups as roles.
"""

from pathlib import Path
from typing import Any

from django.contrib.auth.backends import BaseBackend

import uphi

policy = uphi.watch(Path(__file__).with_name("clinic.policy"), users=[], resources=[])


class UphiBackend(BaseBackend):
    def has_perm(self, user_obj: Any, perm: str, obj: Any = None) -> bool:
        if obj is None or not user_obj.is_active:
            return False
        subject = {
            "id": user_obj.get_username(),
            "roles": [group.name for group in user_obj.groups.all()],
            "ward": getattr(user_obj, "ward", None),
        }
        resource = {"type": type(obj).__name__.lower(), "id": obj.pk, "ward": getattr(obj, "ward", None)}
        return policy.engine.allows(subject, perm.rpartition(".")[2], resource)
