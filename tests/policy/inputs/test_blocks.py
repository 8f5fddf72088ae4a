"""Blocks, for files, rows and requests."""

import pytest

import uphi

STAFF = """No.,Post,Base,In?,work
1.0,"Medic, retired",POINT (2 1),on,-
2.0,Medic,North,off,3
3.0,-,"1 Road\n(3, 4)",,4
Total,,,,7
"""
POLICY = """users "s.csv" {
      id from "No." digits  roles from "Post" whole  position from "Base"
      available from "In?" { "On" = yes "off" = no "" = no }  blank "-"  skip "Total"
    }
    site north = (5, 6)  role Medic, Driver, "Medic, retired"  attribute work: number
    permit p: read on doc when IS(role, Medic) & DIS(north) < 1km
"""


def rows(engine, *keys):
    return [tuple(engine.user(user)[key] for key in keys) for user in engine.users]


def test_every_line(write):
    write("s.csv", STAFF)
    engine = uphi.loads(POLICY)
    assert rows(engine, "id", "roles", "lat", "lon", "available", "work") == [
        ("1", ["Medic, retired"], 1, 2, True, None),
        ("2", ["Medic"], 5, 6, False, 3),
        ("3", [], 3, 4, False, 4),
    ]
    assert (engine.warnings, engine.lint()[0].message) == ((), "role `Driver` is never used")
    for user in engine.users:
        assert engine.with_user(engine.user(user)).user(user) == engine.user(user)
    moved = engine.with_user({"id": "2", "lat": 7, "lon": 8, "available": True}, merge=True)
    assert rows(moved, "roles", "lat", "available")[1] == (["Medic"], 7, True)


def test_the_lines_serve_a_request():
    engine = uphi.loads(POLICY, users=[])
    row = {"No.": "9.0", "Post": "Medic", "Base": "north"}
    assert engine.decide(row, "read", "doc:1").user == "9"
    changes = [{}, {"Post": "Medic, retired"}, {"Post": "-"}, {"Base": "south", "lat": 5, "lon": 6}, {"No.": "Total"}]
    assert [engine.allows(row | change, "read", "doc:1") for change in changes] == [True, False, False, False, False]
    assert engine.allows({"id": "u", "roles": ["Medic"], "lat": 5, "lon": 6}, "read", "doc:1")


def test_ids_and_roles_from_several_columns(write):
    table = write("s.csv", "First,Last,A,B\nAda,Ng,x,y\nAda,Ng,,y\nBo,,x;y,\n")
    engine = uphi.loads('users { id from "First", "Last" numbered roles from "A", "B" } role x, y', users=table)
    assert rows(engine, "id", "roles") == [("Ada Ng", ["x", "y"]), ("Ada Ng (2)", ["y"]), ("Bo", ["x", "y"])]


NESTED = """attribute account.locked: bool
    attribute tags: set from "labels.name"
    attribute context.rooted: bool optional from "device.rooted"
    attribute resource.owner.id: text
    permit p: read on doc when IS(resource.owner.id, user.id)
    forbid f: * on * when account.locked | context.rooted | IS(tags, banned)"""
ADA = {"id": "ada", "account": {"locked": False}, "labels": [{"name": "a"}, {"name": "b"}]}
DOC = {"type": "doc", "id": 1, "owner": {"id": "ada"}}


@pytest.mark.parametrize(
    ("change", "allowed"),
    [
        ({}, True),
        ({"labels": []}, True),
        ({"account": {"locked": True}}, False),
        ({"account": [{"locked": True}]}, False),
        ({"account.locked": True}, False),
        ({"labels": [{"name": "a"}, {"name": "banned"}]}, False),
        ({"labels": None, "tags": ["banned"]}, False),
    ],
)
def test_a_path_means_the_same_in_a_row_and_a_request(change, allowed):
    engine = uphi.loads(NESTED, users=[ADA | change], resources=[DOC])
    for user in ("ada", ADA | change):
        for doc in ("doc:1", DOC):
            assert engine.allows(user, "read", doc) is engine.decide(user, "read", doc).allowed is allowed


@pytest.mark.parametrize(
    ("context", "allowed"),
    [
        ({"device": {}}, True),
        ({"device": {"rooted": False}, "rooted": True}, True),
        ({"device": {"rooted": True}, "rooted": False}, False),
        ({"device": {}, "rooted": True}, False),
        ({"device": "rooted"}, False),
        ({"device": [{"rooted": False}, {"rooted": True}]}, False),
    ],
)
def test_a_path_in_the_context(context, allowed):
    engine = uphi.loads(NESTED, users=[ADA], resources=[DOC])
    assert engine.allows("ada", "read", "doc:1", context) is allowed
    assert list(engine.who_can("read", "doc:1", context)) == ["ada"][:allowed]
    assert bool(engine.what_can("ada", context).resources) is allowed


def test_a_merge_changes_only_the_nested_keys_that_it_has():
    users = [{"id": name, "a": {"x": 1, "y": 1}} for name in "uv"]
    engine = uphi.loads("attribute a.x: number attribute a.y: number", users=users)
    merged = engine.with_user({"id": "u", "a": {"x": 2}}, {"id": "v", "a": {"y": None}}, merge=True)
    assert rows(merged, "a.x", "a.y") == [(2, 1), (1, None)]
    with pytest.raises(uphi.DataError, match="duplicate id"):
        engine.with_user({"id": "u", "a": {"x": 2}}, {"id": "u", "a": {"y": 2}}, merge=True)


def test_a_resources_block_leaves_other_types_alone(cli, write):
    write("r.json", {"assets": [{"tag": "p1", "type": "centrifugal"}]})
    text = """resources "r.json" { type = pump id from "tag" } attribute resource.tag: text optional
        permit p: use on pump "p1" permit q: use on doc "7" """
    engine = uphi.loads(text, users=[{"id": "u"}])
    asked = ["pump:p1", {"tag": "p1"}, {"tag": "p1", "type": "centrifugal"}, {"type": "doc", "id": 7, "tag": "x"}]
    assert all(engine.allows("u", "use", each) for each in asked)
    assert engine.which_resources("u", "use", "pump") == ["p1"]
    flags = "--users", write("u.csv", "id\nu"), "--attr", "resource.tag=p1"
    assert cli("check", write("a.policy", text), "u", "use", "pump:p2", *flags).status == 1


def test_memberships(write):
    write("m.csv", "login,Role,granted\nada,B,x\nada,C,y\n")
    policy = 'memberships "m.csv" { user from "login" } role A, B, C attribute ward: text'
    assert rows(uphi.loads(policy), "id", "roles") == [("ada", ["B", "C"])]
    engine = uphi.loads(policy, users=[{"id": "ada", "roles": ["A"]}, {"id": "bo"}])
    assert rows(engine, "roles") == [(["A", "B", "C"],), ([],)]
    assert engine.with_user({"id": "ada", "ward": "n"}).user("ada")["roles"] == ["B", "C"]
    revoked = engine.with_user({"id": "ada", "roles": []}, merge=True)
    assert revoked.user("ada")["roles"] == revoked.with_user({"id": "ada"}).user("ada")["roles"] == []
    assert engine.without_user("ada").with_user({"id": "ada"}).user("ada")["roles"] == []


def test_rows_that_differ_only_in_roles_are_one_user(write):
    table = write("s.csv", "id,role,ward,lat,lon\nada,A,n,1,1\nbo,A,s,2,2\nada,B,n ,1,1\ncy,,e,3,3")
    engine = uphi.loads("role A, B attribute ward: text", users=table)
    assert rows(engine, "roles", "ward", "lat") == [(["A", "B"], "n", 1), (["A"], "s", 2), ([], "e", 3)]


@pytest.mark.parametrize(
    ("policy", "table", "said"),
    [
        ('users "s.csv"', "Staff,\nName,Employee ID\na,1", 'users "s.csv" { id from "Employee ID" }'),
        ('users "s.csv"', '"Our" staff\nName,Dept,Staff No\na,b,1', 'id from "Staff No"'),
        ('users "s.csv" role A', "id,Job Title\na,A", 'roles from "Job Title" whole'),
        ('users "s.csv" { id from "Emp ID" }', "id,Emp No\n1,2", r'<policy>:1:17.*id from "Emp No"'),
        ('users "s.csv" attribute work: number limit 0 when work > 1', "id,Worked\na,1", 'work: number from "Worked"'),
        ('users "s.csv" site s = (0, 0) limit 0 when DIS(s) > 1m', "id,X,Y\na,1.5,2.5", 'lat from "Y"  lon from "X"'),
        ('users "s.csv"', "id,lat,Longtitude\na,1,2", 'lon from "Longtitude"'),
        ('users "s.csv"', "id,name\n,Total", 'skip ""'),
        ('users "s.csv"', "id,available\na,busy", 'available from "available" { "VALUE" = yes }'),
        ('users "s.csv" role A', "id,roles,name\na,A,Ann\na,,Al", "duplicate id `a`.*another `name`"),
        ('users "s.csv" { position from "at" } site north = (1, 1)', "id,at\na,nroth", "row 2.*did you mean `north`"),
        ('users "s.csv" { position from "at" }', "id,at\na,POINT (47 -122)", "longitude comes first"),
        ('users "s.csv" { roles from "r" { "RN" = A } } role A', "id,r\na,RM\nb,X", 'row 2.*"RM" and "X"'),
        ('users "u.csv" memberships "s.csv" role A', "user,role\nadda,A", "unknown user `adda`.*row 2.*`ada`"),
        ('users "u.csv" memberships "s.csv" role A', "user,role,Tenant ID\nada,A,1", "`Tenant ID`.*unscoped"),
        (
            'users "u.csv" memberships "s.csv" role Banned limit 0 when IS(role, Banned)',
            "user,role\nada,Baned",
            "looks like",
        ),
        ('users { team from "x" }', "", "`users` have no `team`"),
        ('users { id from "x" whole }', "", "`whole` goes with `roles`"),
        ('users { id from "x" id from "y" }', "", "two lines for `id`"),
        (
            'events { team from "x" { "a" = ambulanse } } team ambulance { task t: TRUE }',
            "",
            "did you mean `ambulance`",
        ),
        ('events { priority from "x" { "a" = 0 } }', "", "not a whole number of 1 or more"),
        ('events "s.csv"', "", "names no file of events"),
        ('users { role from "x" positon from "y" }', "", "did you mean `position`"),
    ],
)
def test_errors(write, policy, table, said):
    write("u.csv", "id\nada")
    write("s.csv", table)
    with pytest.raises(uphi.Error, match="(?s)" + said.replace("{", r"\{")):
        uphi.loads(policy)


@pytest.mark.parametrize(
    ("table", "said", "mended"),
    [
        ("id,Available?\na,no", "`Available?` is not read", 'available from "Available?"'),
        ("id,Role Name\na,", "`Role Name` is not read", 'roles from "Role Name"'),
        ("id\n7.0", "`7.0` is text", 'id from "id" digits'),
        ("id\na\nGrand Total", "`Grand Total` is read as an id", 'skip "Grand Total"'),
        ('id,Base\na,"(1.5, 2)"', "positions in `Base`", 'position from "Base"'),
    ],
)
def test_a_warning_shows_the_line_that_ends_it(write, table, said, mended):
    path = write("s.csv", table)
    (warning,) = uphi.loads("", users=path).warnings
    assert said in warning.message
    assert mended in warning.help
    assert uphi.loads(f"users {{ {mended} }}", users=path).warnings == ()


def test_a_misspelt_key_is_not_just_blank():
    policy = "attribute account.locked: bool limit 0 when account.locked"
    (warning,) = uphi.loads(policy, users=[{"id": "u", "account": {"lockd": True}}]).warnings
    assert "is it `account.lockd`?" in warning.help


def test_diff_sees_a_block_change():
    old, new = (uphi.loads(f'users {{ roles from "{column}" }}') for column in ("roles", "groups"))
    assert [change.kind for change in old.diff(new).changes] == ["changed"]
    assert uphi.loads("users {}").diff(uphi.loads("")).equivalent


def test_diff_compares_a_path_as_a_request_reads_it():
    policy = 'attribute context.r: bool optional from "{}" permit p: a on b when !context.r'
    assert not uphi.loads(policy.format("d.is_on")).diff(uphi.loads(policy.format("d.is-on"))).equivalent


@pytest.mark.parametrize("account", ["locked", True, ["locked"]])
def test_a_path_into_a_plain_value_is_no_blank(account):
    row = {"id": "u", "account": account}
    with pytest.raises(uphi.DataError, match="not an object"):
        uphi.loads("attribute account.locked: bool", users=[row])
    with pytest.raises(uphi.DataError, match="not an object"):
        uphi.loads("attribute account.locked: bool").with_user(row)


def test_a_dotted_name_beside_a_plain_one():
    assert uphi.loads("attribute a: text attribute a.b: text", users=[{"id": "u", "a": "x"}]).user("u")["a.b"] is None


def test_nested_rows_are_compared_value_by_value():
    policy = 'users { id from "p.login" roles from "p.role" } role A, B attribute w: text from "p.w"'
    first = {"login": "a", "role": "A", "w": "x", "name": "One"}
    assert uphi.loads(policy, users=[{"p": first}, {"p": first | {"role": "B"}}]).user("a")["roles"] == ["A", "B"]
    with pytest.raises(uphi.DataError, match=r"another `p\.name`"):
        uphi.loads(policy, users=[{"p": first}, {"p": first | {"name": "Two"}}])


def test_what_a_membership_may_say_besides():
    policy = 'memberships { role from "grant.role" } role A'
    with pytest.raises(uphi.DataError, match=r"grant\.tenant"):
        uphi.loads(policy, memberships=[{"user": "a", "grant": {"role": "A", "tenant": "x"}}])
    (warning,) = uphi.loads(policy, memberships=[{"user": "a", "grant": {"role": "A"}, "revoked_at": 1}]).warnings
    assert "every membership counts" in warning.message


def test_numbering_never_makes_an_id_that_is_taken():
    engine = uphi.loads('users { id from "n" numbered }', users=[{"n": name} for name in ("S", "S", "S (2)")])
    assert list(engine.users) == ["S", "S (3)", "S (2)"]
