import pytest

import uphi

POLICY = """role Guest, Blocked
role Host >= Guest
attribute resource.org: text
permit p: read on doc when IS(role, Guest in resource.org)
forbid f: read on doc when """


def found(condition, **options):
    return [each for each in uphi.loads(POLICY + condition, **options).lint() if each.code == "unscoped-forbid"]


@pytest.mark.parametrize("condition", ["IS(role, Guest)", "IN(role, [Blocked, Host])", "!IS(role, Host)"])
def test_a_role_that_other_rules_scope(condition):
    (finding,) = found(condition)
    assert finding.severity == "error" and " in resource.org)`" in finding.help


def test_a_role_that_only_the_data_scopes():
    assert not found("IS(role, Blocked)", users=[{"id": "u", "roles": ["Blocked", "Guest@a"]}])
    assert found("IS(role, Blocked)", users=[{"id": "u", "roles": ["Blocked@a"]}])


def test_a_forbid_with_in_is_fine():
    assert not found("IS(role, Host in resource.org)")
