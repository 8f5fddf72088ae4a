import pytest

import uphi

POLICY = """role Guest, Cook
role Host >= Guest
attribute resource.org: text
attribute resource.project: text
attribute context.org_id: text
permit p: read on doc when IS(role, Guest in resource.org)
permit q: edit on doc when """


def messages(condition):
    return [each.message for each in uphi.loads(POLICY + condition).lint() if each.code == "mixed-scopes"]


@pytest.mark.parametrize("role", ["Guest", "Host"])
def test_one_holding_would_serve_for_two_kinds_of_thing(role):
    assert messages(f"IS(role, {role} in resource.project)") == [
        f"`{role}@7` serves both where `resource.org` is 7 and where `resource.project` is"
    ]


@pytest.mark.parametrize(
    "term", ["Guest in context.org_id", "Guest in resource", 'Guest in "hq"', "Cook in resource.project"]
)
def test_what_cannot_be_mixed_up(term):
    assert not messages(f"IS(role, {term})")
