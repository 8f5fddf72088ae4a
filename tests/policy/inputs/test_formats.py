"""Wrapped JSON, LDIF, GeoJSON and workbooks."""

import json
from datetime import time, timedelta

import openpyxl
import pytest

import uphi

PEOPLE = [{"id": "ada"}, {"id": "bo"}]


@pytest.mark.parametrize(
    "content",
    [
        {"@odata.context": "x", "value": PEOPLE},
        {"schemas": ["x"], "Resources": [each | {"emails": [{"value": "a"}]} for each in PEOPLE]},
        {"clients": [{"id": "c"}], "users": PEOPLE},
        {"data": {"items": PEOPLE}, "ok": True},
        {"ada": {"n": 1}, "bo": {"n": 2}},
        "\n".join(map(json.dumps, PEOPLE)),
    ],
)
def test_wrappers(write, content):
    engine = uphi.loads("", users=write("s.json", content))
    assert (list(engine.users), engine.warnings) == (["ada", "bo"], ())


def test_two_lists_need_a_choice_and_a_page_is_not_the_whole(write):
    path = write("s.json", {"staff": PEOPLE, "groups": [{"id": "g"}], "@odata.nextLink": "more"})
    with pytest.raises(uphi.DataError, match=r'(?s)`staff` or `groups`.*rows from "staff"'):
        uphi.loads("", users=path)
    with pytest.raises(uphi.DataError, match="did you mean `staff`"):
        uphi.loads('users { rows from "stuff" }', users=path)
    assert "one page of several" in uphi.loads('users { rows from "staff" }', users=path).warnings[0].message


LDIF = """version: 1

dn: uid=ada,ou=people,dc=x
objectClass: inetOrgPerson
uid: ada
description:< file:///secret
ou: north

dn: uid=bo, ou=People, dc=x
objectclass: posixAccount
UID:: Ym8=
memberOf: cn=Night\\, late,ou=a,dc=x

dn: cn=pc,dc=x
objectClass: user
objectClass: computer

dn: cn=admins,ou=a,dc=x
objectClass: groupOfNames
member: UID=ada, ou=people,
 dc=x

dn: cn=admins,ou=b,dc=x
objectClass: posixGroup
memberUid: bo

dn: cn=staff,dc=x
objectClass: groupOfNames
member: cn=admins,ou=a,dc=x

dn: uid=ada,ou=people,dc=x
changetype: modify
replace: ou
ou: south
-

search: 2
result: 0 Success
"""


def test_ldif(write):
    policy = 'users { id from "uid" } attribute groups: set attribute ou: text attribute description: text'
    engine = uphi.loads(policy, users=write("export", LDIF.replace("\n", "\r\n")))
    assert [(row["groups"], row["ou"], row["description"]) for row in map(engine.user, engine.users)] == [
        (["cn=admins,ou=a,dc=x", "staff"], "south", None),
        (["Night, late", "cn=admins,ou=b,dc=x"], None, None),
    ]
    with pytest.raises(uphi.DataError, match=r"(?s)a line has no `:`.*entry 2"):
        uphi.loads(policy, users=write("s.ldif", LDIF.replace("UID::", "UID")))


def feature(geometry, **properties):
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(*features):
    return {"type": "FeatureCollection", "features": list(features)}


def test_points(write):
    points = collection(feature({"type": "Point", "coordinates": [2, 1, 30]}, name="a"), feature(None, name="b"))
    for column in ("name", "properties.name"):
        engine = uphi.loads(f'users {{ id from "{column}" }}', users=write("s.geojson", points))
        assert [(row["lat"], row["lon"]) for row in map(engine.user, "ab")] == [(1, 2), (None, None)]


def square(west):
    return [[[west, 0], [west + 1, 0], [west + 1, 1], [west, 1], [west, 0]]]


def test_districts(write):
    halves = {"type": "MultiPolygon", "coordinates": [square(0), square(1)]}
    east = {"type": "Polygon", "coordinates": square(5)}
    write("d.json", collection(feature(halves, name="West", no=1), feature(east, name="East", no=2), feature(None)))
    users = [{"id": lon, "lat": 0.5, "lon": lon} for lon in (1, 3, 5)]

    def load(selector):
        return uphi.loads(f'region r = geojson("d.json"{selector})', users=users)

    selectors = [', name = "West"', ", No = 2", ", name = [West, East]", ""]
    assert [list(load(each).who("DETER(r)")) for each in selectors] == [["1"], ["5"], ["1", "5"], ["1", "5"]]
    assert [len(load(each).warnings) for each in selectors] == [0, 0, 0, 1]
    assert 'name = "West"' in load("").warnings[0].help
    for selector, said in [(", name = Wets", "did you mean `West`"), (", nmae = West", "did you mean `name`")]:
        with pytest.raises(uphi.PolicyError, match=said):
            load(selector)


def workbook(write, sheets, formats=()):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    for cell, style in formats:
        sheet[cell].number_format = style
    book.save(path := write("s.xlsx", ""))
    return path


def test_any_sheet(write):
    path = workbook(write, {"Leavers": [["id"], ["old"]], "Staff": [["id", "n"], ["new", "#N/A"]]})
    assert "and not `Staff`" in uphi.loads("", users=path).warnings[0].message
    assert list(uphi.loads('users { rows from "staff" blank "#N/A" } attribute n: number', users=path).users) == ["new"]
    with pytest.raises(uphi.DataError, match="did you mean `Staff`"):
        uphi.loads('users { rows from "Staf" }', users=path)


def test_what_a_workbook_hides_in_a_cell(write):
    rows = [
        ["id", "flags", "t"],
        ["a", "x_x000D_y", time(1, 30)],
        ["b", "_xD83D__xDE00_", 1.25],
        ["c", "", timedelta(2)],
    ]
    path = workbook(write, {"S": rows}, [("C2", "h:mm"), ("C3", "h:mm"), ("C4", "[h]:mm")])
    engine = uphi.loads("attribute flags: set attribute t: duration in years", users=path)
    assert [(row["flags"], row["t"]) for row in map(engine.user, "abc")] == [
        (["x", "y"], "1.5h"),
        (["😀"], "30h"),
        ([], "2d"),
    ]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [("x,,X", [True, None, True]), ("✓,x,✗", [True, False, False]), ("x,yes,", None), ("x,o,", None)],
)
def test_marks(write, cells, expected):
    path = write("s.csv", "id,aid\n" + "\n".join(f"u{n},{cell}" for n, cell in enumerate(cells.split(","))))
    if expected is None:
        with pytest.raises(uphi.DataError, match="could be yes or no"):
            uphi.loads("attribute aid: bool", users=path)
    else:
        engine = uphi.loads("attribute aid: bool", users=path)
        assert [engine.user(user)["aid"] for user in engine.users] == expected


@pytest.mark.parametrize(
    ("head", "kind", "cell", "said"),
    [
        ("", "date", "2026-03-02 07:00", "taken as UTC"),
        ("", "hours", "19:00-07:00", "taken as UTC"),
        ("", "date", "2026-03-02", None),
        ("", "date", "2026-03-02T07:00Z", None),
        ('timezone "UTC"', "hours", "19:00-07:00", None),
        ('timezone "Europe/Berlin"', "date", "2026-10-25 02:30", "two readings"),
        ("", "duration", "2:30", "hours and minutes"),
        ("", "duration in hours", "2:30", None),
        ("", "text", "a_x000D_", "_x000D_"),
    ],
)
def test_doubts_about_a_cell(write, head, kind, cell, said):
    warnings = uphi.loads(f"{head} attribute a: {kind}", users=write("s.csv", f"id,a\nu,{cell}\nv,{cell}")).warnings
    assert [said in each.message for each in warnings] == ([True] if said else [])


def test_a_list_as_a_program_writes_it(write):
    path = write("s.csv", """id,tags\na,"[""x, y"", ""z""]"\nb,['x']\nc,[]""")
    engine = uphi.loads("attribute tags: set", users=path)
    assert [engine.user(user)["tags"] for user in "abc"] == [["x, y", "z"], ["x"], []]


def test_another_code_page_is_never_silent(cli, write):
    assert uphi.loads("", users=write("s.json", '[{"id": "é"}]'.encode("cp1252"))).warnings
    assert uphi.load(write("a.policy", "role é".encode("cp1252"))).warnings
    model = "[request_definition]\nr = sub\n[policy_definition]\np = sub\n[policy_effect]\n"
    model += "e = some(where (p.eft == allow))\n[matchers]\nm = r.sub == p.sub"
    result = cli("import", "casbin", write("m.conf", model), write("p.csv", "p, é".encode("cp1252")), "--out", "o")
    assert (result.status, "not UTF-8" in result.err) == (2, True)


@pytest.mark.parametrize(
    "member", [r"member;range=0-*: cn=Ng\, A,dc=x", r"member: CN=ng\2C a , DC=x", r"uniqueMember: cn=Ng\, A,dc=x#'01'B"]
)
def test_the_spellings_of_a_member(write, member):
    text = f"dn: cn=Ng\\, A,dc=x\nobjectClass: person\nid: a\n\ndn: cn=g,dc=x\nobjectClass: group\n{member}"
    assert uphi.loads("attribute groups: set", users=write("s.ldif", text)).user("a")["groups"] == ["g"]


def test_a_user_called_id(write):
    assert list(uphi.loads("", users=write("s.csv", "id,k\nid,x\nb,y")).users) == ["id", "b"]
