"""`what_can`, where rules ask about the action's name."""

import pytest

import uphi

ACTIONS = ["read", "GET", "POST", "delete_all", "other"]


@pytest.mark.parametrize(
    ("rules", "actions", "some_others"),
    [
        ("permit p: * on chart", ["read", "*"], False),
        ("permit p: * on chart when action.name != read", ["*"], False),
        ('permit p: * on chart forbid f: * on * when LIKE(action.name, "delete*")', ["read"], True),
        ('permit p: * on chart when MATCHES(action.name, "GET|POST")', [], True),
        ('permit p: * on chart when LIKE(action.name, "re*")', ["read"], True),
        ("permit p: * on chart when IN(action.name, resource.ops)", ["GET"], False),
        ("permit p: * on chart forbid f: * on chart when IN(action.name, resource.ops)", ["read"], True),
        ('permit p: * on chart when LIKE(action.name, "G*") & context.risk < 5', None, None),
    ],
)
def test_a_star_stands_only_for_all(rules, actions, some_others):
    head = "attribute resource.ops: set attribute context.risk: number permit elsewhere: read on lab\n"
    engine = uphi.loads(head + rules, users=[{"id": "u"}], resources=[{"type": "chart", "id": 7, "ops": ["GET"]}])
    found = [(each.actions, each.some_others) for each in engine.what_can("u").resources]
    assert found == ([] if actions is None else [(actions, some_others)])
    for action in ACTIONS if not some_others else actions:
        is_listed = action in (actions or ()) or ("*" in (actions or ()) and action != "read")
        assert engine.allows("u", action, "chart:7") is is_listed


def test_the_command_says_when_it_depends_on_the_name(cli, write):
    write("users.csv", "id\nu\n"), write("things.csv", "type,id\nchart,7\n")
    policy = write("a.policy", 'users "users.csv" resources "things.csv" permit p: * on * when LIKE(action.name, "G*")')
    assert "some, depending on their name" in cli("what-can", policy, "u").out
    assert cli("what-can", policy, "u", "--json").json["resources"][0]["some_others"] is True


def test_each_resource_is_asked_only_about_the_actions_that_bear_on_it():
    asked = []
    rules = "".join(f"permit p{n}: a{n} on t{n}\n" for n in range(50))
    policy = f"predicate SEEN() {rules} forbid f: * on * when SEEN()"
    things = [{"type": f"t{n}", "id": 1} for n in range(50)]
    engine = uphi.loads(
        policy, users=[{"id": "u"}], resources=things, predicates={"SEEN": lambda u: bool(asked.append(u))}
    )
    assert [each.actions for each in engine.what_can("u").resources] == [[f"a{n}"] for n in range(50)]
    assert len(asked) < 4 * 50
