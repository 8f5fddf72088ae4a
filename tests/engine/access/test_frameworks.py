from dataclasses import dataclass
from pathlib import Path

import pytest
from django.core.management import call_command
from django.test import override_settings

import uphi


@pytest.fixture(autouse=True)
def examples(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[3] / "examples/clinic")


def test_fastapi():
    from fastapi.testclient import TestClient
    from fastapi_app import app

    client = TestClient(app, headers={"X-User": "Nadia"})
    assert client.get("/charts/7").json() == {"chart": 7}
    refused = client.get("/charts/8")
    assert refused.status_code == 403
    assert "ward is north, and resource.ward is south" in refused.text


@override_settings(AUTHENTICATION_BACKENDS=["django_backend.UphiBackend"])
def test_django():
    import django_site  # noqa: F401

    call_command("migrate", verbosity=0)
    from django.contrib.auth.models import AnonymousUser, User

    @dataclass
    class Chart:
        pk: int
        ward: str

    user = User.objects.create(username="nadia")
    user.ward = "north"
    assert not user.has_perm("charts.read", Chart(1, "north"))
    user.groups.create(name="Nurse")
    assert user.has_perm("charts.read", Chart(1, "north"))
    assert not user.has_perm("charts.read", Chart(2, "south"))
    by_groups = uphi.loads('users { roles from "groups.name" } role Nurse permit p: read on user when IS(role, Nurse)')
    assert by_groups.allows(user, "read", user) and not by_groups.allows(User(id=99), "read", user)
    assert not AnonymousUser().has_perm("charts.read", Chart(1, "north"))
