"""Lists of actions, and several types in one rule."""

import pytest

import uphi

POLICY = """
actions writing = edit, delete
actions all = writing, read, all
permit work: all on doc, folder
permit notes: read on note, memo "1"
forbid frozen: writing on folder
forbid slow: * on doc "9" when IS(action.name, writing)
"""
ANYONE = {"id": "u"}


@pytest.mark.parametrize(
    ("resource", "actions"),
    [
        ("doc:1", ["edit", "delete", "read", "all"]),
        ("doc:9", ["read", "all"]),
        ("folder:1", ["read", "all"]),
        ("note:1", ["read"]),
        ("memo:1", ["read"]),
        ("memo:2", []),
    ],
)
def test_a_list_stands_for_its_actions_on_each_type(resource, actions):
    engine = uphi.loads(POLICY)
    assert engine.which_actions(ANYONE, resource) == actions
    assert not engine.allows(ANYONE, "writing", resource)


def test_a_test_tries_every_action_of_a_list():
    engine = uphi.loads(POLICY + 'test t { deny u writing "folder:1"  deny u writing "doc:1" }', users=[ANYONE])
    assert len(engine.test()[0].failures) == 2


def test_what_can_shows_a_rule_for_each_type():
    rules = uphi.loads("permit p: read on doc, folder").what_can(ANYONE).rules
    assert list(map(str, rules)) == ["permit p: read on doc", "permit p: read on folder"]


def test_lists_and_types_are_only_a_spelling():
    short = uphi.loads("actions w = a, b\npermit p: w on x, y")
    assert short.diff(uphi.loads("permit p: a, b on x\npermit q: a, b on y")).equivalent
    assert [change.kind for change in short.diff(uphi.loads("actions w = a\npermit p: w on x, y")).changes] == ["lost"]


def test_lint_finds_an_unused_list_and_a_misspelt_type():
    findings = uphi.loads("actions w = a\npermit p: a on doc, folder\nforbid f: a on doc, foldr").lint()
    assert [(each.code, each.help) for each in findings if each.code == "inert"] == [
        ("inert", "did you mean `folder`?")
    ]
    assert "action list `w` is never used" in [each.message for each in findings]


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        ("actions a = b\nactions b = a", "these action lists form a cycle"),
        ("actions a = b\nactions a = c", "declared twice"),
        ('actions a = ""\npermit p: a on doc', "cannot be empty"),
        ('permit p: a on doc, "doc:1"', "cannot hold `:`"),
    ],
)
def test_mistakes(policy, message):
    with pytest.raises(uphi.PolicyError, match=message):
        uphi.loads(policy)
