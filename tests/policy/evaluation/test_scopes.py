"""Roles that hold in one scope: how data gives them, and what a term makes of them."""

import pytest

import uphi

POLICY = """
role Clerk, Checker, Blocked, "ops@hq"
role Manager >= Clerk
exclusive Clerk, Checker
attribute resource.shop: text
permit sell: sell on till when IS(role, Clerk in resource.shop)
permit look: look on till
forbid blocked: look on till when IS(role, Blocked in resource.shop)
permit close: close on till when IS(role, Clerk)
"""


def till(shop):
    return {"type": "till", "id": 1, "shop": shop}


@pytest.mark.parametrize(
    ("roles", "shop", "actions"),
    [
        (["Manager@leeds"], "leeds", "sell look"),
        (["manager @ leeds"], " leeds", "sell look"),
        ([{"role": "Clerk", "scope": 5}], "5", "sell look"),
        (["Clerk@x@y"], "x@y", "sell look"),
        (["Clerk@Leeds", "Clerk@*"], "leeds", "look"),
        (["Clerk"], "york", "sell look close"),
        (["Clerk"], None, "sell look close"),
        (["Clerk@leeds"], None, "look"),
        (["Blocked@leeds"], "york", "look"),
        (["Blocked@leeds"], "leeds", ""),
        (["Blocked@leeds"], None, ""),
        (["Blocked@leeds"], 1.5, ""),
        (["ops@hq", "someone@example.org"], "hq", "look"),
        (["Manager@leeds", "Checker@leeds", "Clerk@york"], "leeds", ""),
        (["Manager@leeds", "Checker@leeds", "Clerk@york"], "york", "sell look"),
        (["Clerk@leeds", "Checker@york"], None, "look"),
        (["Clerk", "Checker@york"], "leeds", "sell look close"),
        (["Clerk", "Checker@york"], None, "close"),
    ],
)
def test_every_way_of_giving_them_agrees(roles, shop, actions):
    user = {"id": "u", "roles": roles}
    engine = uphi.loads(POLICY, users=[user])
    again = engine.with_user(engine.user("u"))
    assert engine.which_actions(user, till(shop)) == again.which_actions("u", till(shop)) == actions.split()
    assert [each for each in ("sell", "look", "close") if engine.who_can(each, till(shop))] == actions.split()


@pytest.mark.parametrize(
    "role",
    ["Clerk@", "Clerk@ ", {"role": "Clerk"}, {"role": "Clerk", "scope": True}, {"scope": "x"}, "Blokced@x", "ops@hq@x"],
)
def test_a_role_that_cannot_be_read_is_unknown_in_a_request_and_an_error_in_a_row(role):
    user = {"id": "u", "roles": ["Clerk", role]}
    assert uphi.loads(POLICY).which_actions(user, till("x")) == []
    with pytest.raises(uphi.DataError):
        uphi.loads(POLICY, users=[user])


@pytest.mark.parametrize(
    ("roles", "action", "shop", "reason"),
    [
        (["Manager@a"], "sell", "a", "holds Clerk in a through Manager >= Clerk"),
        (["Clerk@a"], "sell", "b", "holds Clerk only in a, not in b"),
        ([], "sell", "b", "does not hold Clerk in b"),
        (["Clerk@a", "Checker"], "sell", "a", "holds both Checker and Clerk in a, which are exclusive"),
        (["Blocked@a"], "look", None, "resource.shop is not given, and the user holds Blocked in a"),
    ],
)
def test_reasons_name_the_scope(roles, action, shop, reason):
    (line,) = uphi.loads(POLICY).decide({"id": "u", "roles": roles}, action, till(shop)).reasons
    assert line.partition(": ")[2] == reason


def test_a_policy_that_asks_about_no_scope_reads_none():
    policy = "role Blocked\npermit p: look on till\nforbid f: look on till when IS(role, Blocked)"
    for role in ("Blocked@a", {"role": "Blocked", "scope": "a"}):
        assert not uphi.loads(policy).allows({"id": "u", "roles": [role]}, "look", "till:1")
    with pytest.raises(uphi.DataError, match="not read as a role in a scope"):
        uphi.loads("role Clerk", users=[{"id": "u", "roles": ["Clerk@a"]}]).who('IS(role, Clerk in "a")')


def test_a_directory_gets_its_first_scope_later():
    engine = uphi.loads(POLICY, users=[{"id": "ann", "roles": []}])
    steps = [{"id": "bob", "roles": ["Clerk"]}, {"id": "ann", "roles": ["Clerk@a"]}, {"id": "bob", "roles": []}]
    for row, sellers in zip(steps, (["bob"], ["ann", "bob"], ["ann"]), strict=True):
        engine = engine.with_user(row)
        assert list(engine.who_can("sell", till("a"))) == sellers
        assert [user for user in engine.users if engine.allows(user, "sell", till("a"))] == sellers


ROWS = [{"user": "ann", "role": "Manager", "shop": "7.0"}, {"user": "bob", "role": "Clerk", "shop": None}]


def test_memberships_take_a_scope_from_a_column():
    engine = uphi.loads(POLICY + 'memberships { scope from "shop" digits optional }', memberships=ROWS)
    assert [list(engine.who_can("sell", till(shop))) for shop in (7, 8)] == [["ann", "bob"], ["bob"]]
    assert engine.with_user({"id": "ann", "available": False}).user("ann")["roles"] == ["Manager@7"]
    assert engine.with_user({"id": "ann", "roles": ["Clerk@8"]}).allows("ann", "sell", till(8))


@pytest.mark.parametrize(
    ("block", "rows", "message"),
    [
        ('scope from "shop"', ROWS, 'write `scope from "shop" optional`'),
        ('scope from "store" optional', ROWS, "there is no key `store`"),
        ("", [{"user": "ann", "role": "Clerk", "scope": ""}], "`scope` is empty"),
        ("", [{"user": "ann", "role": "Clerk", "org": "a"}], 'scope from "org"'),
        ("", [{"user": "ann", "role": "Clerk@a", "scope": "b"}], "has a scope of its own"),
        ('scope from "org.id" optional', [{"user": "ann", "role": "Clerk", "org": []}], "a list is not text"),
        ('scope from "shop" unscoped', ROWS, "keep one"),
    ],
)
def test_no_membership_becomes_global_by_accident(block, rows, message):
    with pytest.raises(uphi.Error, match=message):
        uphi.loads(f"{POLICY}memberships {{ {block} }}", memberships=rows)


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ({"users": [{"id": "u", "role": "Clerk", "scope": "a"}]}, "`scope` is not read here"),
        ({"users": [{"id": "u", "role": "Clerk", "shop": "a"}]}, "every role holds everywhere, and `shop` is not read"),
        ({"memberships": [{"user": "u", "role": "Clerk", "shop_id": "a"}]}, "`shop_id` could say where a role holds"),
        ({"memberships": [{"user": "u", "role": "Clerk", "on": "a"}]}, "every role holds everywhere"),
        ({"memberships": [{"user": "u", "role": "Blocked", "scope": "7.0"}]}, "is text, and is not `7`"),
    ],
)
def test_no_scope_is_lost_in_silence(rows, said):
    try:
        (found,) = uphi.loads(POLICY, **rows).warnings
    except uphi.DataError as error:
        found = error
    assert said in found.message


def test_a_forbid_that_only_a_breach_sets_off_is_no_contradiction():
    both = "forbid both: look on till when IS(role, Clerk in resource.shop) & IS(role, Checker in resource.shop)"
    assert "contradiction" not in [finding.code for finding in uphi.loads(POLICY + both).lint()]
    assert len(uphi.loads(POLICY).normalize("IS(role, Clerk in resource.shop) | IS(role, Clerk)").clauses) == 2


def test_a_task_asks_for_a_role_where_its_event_is():
    policy = "role Medic\nattribute event.hospital: text\nteam t { task m: IS(role, Medic in event.hospital) }"
    users = [{"id": name, "roles": [f"Medic@{name}"], "lat": 0, "lon": n} for n, name in enumerate("ab")]
    events = [
        {"id": name, "team": "t", "attributes": {"hospital": name}, "lat": 0, "lon": n} for n, name in enumerate("ba")
    ]
    plan = uphi.loads(policy, users=users).assign(events)
    assert {(each.event, each.user) for each in plan.assignments} == {("a", "a"), ("b", "b")}


@pytest.mark.parametrize(
    ("term", "message"),
    [
        ("IN(role, [Clerk] in resource.shop)", "goes only with `IS` and `role`"),
        ("IS(resource.shop, a in resource.shop)", "goes only with `IS` and `role`"),
        ("IS(role, resource.shop in resource.shop)", "one declared role is needed"),
        ('IS(role, "Clerk@leeds")', 'write `IS.role, Clerk in "leeds".`'),
        ("IS(role, Clerk in leeds)", 'write `"leeds"`'),
        ("IS(role, Clerk in user.role)", "a scope is text"),
        ('IS(role, Clerk in "")', "cannot be empty"),
    ],
)
def test_mistakes(term, message):
    with pytest.raises(uphi.PolicyError, match=message):
        uphi.loads(f"{POLICY}condition c = {term}")
