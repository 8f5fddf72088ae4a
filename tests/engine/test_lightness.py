"""What a program that only checks has to import."""

import subprocess
import sys
import typing

import pytest

import uphi

PROGRAM = """
import sys, uphi
engine = uphi.loads('''
    users { id from "sub"  roles from "realm.roles" }
    role A  role B >= A  exclusive A, C  role C
    attribute hired: date  attribute tags: set  attribute resource.path: text  attribute resource.readers: set
    permit p: read on doc when IN(role, resource.readers) & hired < now - 2d & LIKE(resource.path, "/a/*") & HAS(tags)
''')
user = {"sub": 7, "realm": {"roles": ["b", "other"]}, "hired": "2020-01-01", "tags": ["x"]}
request = user, "read", {"type": "doc", "id": 1, "path": "/a/b", "readers": ["A"]}
assert engine.allows(*request) and engine.decide(*request).reasons and engine.what_can(user).rules
assert "resource.path" in str(engine.filter(user, "read", "doc"))
print(*sys.modules)
"""


def test_a_check_on_mappings_imports_no_heavy_library():
    imported = subprocess.check_output([sys.executable, "-c", PROGRAM], text=True).split()
    assert "uphi.engine" in imported
    assert not {"numpy", "scipy", "sympy", "pysat", "rich", "yaml", "lark", "regex"} & set(imported)
    assert not {"django", "sqlalchemy"} & set(imported)


def test_every_public_name_is_there():
    assert all(getattr(uphi, name).__name__ == name and name in dir(uphi) for name in uphi.__all__)
    with pytest.raises(AttributeError):
        uphi.Plam  # noqa: B018


def test_the_hints_of_a_check_can_be_read():
    assert all(
        map(typing.get_type_hints, (uphi.load, uphi.watch, uphi.Decision, uphi.Engine.allows, uphi.Engine.decide))
    )
