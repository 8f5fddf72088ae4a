"""`uphi init`, on invented exports."""

import json
import random
from pathlib import Path

import openpyxl
import pytest

import uphi

CALL = [{"id": "e", "lat": 47.6, "lon": -122.3, "tasks": [{"id": "t", "needs": "TRUE", "count": 9}]}]


@pytest.fixture
def started(cli, write):
    def start(content, *flags, name="s.csv"):
        result = cli("init", write(name, content), *flags)
        assert result.status == 0, result.err
        assert cli("fmt", "--check", "main.policy").status == 0
        engine = uphi.load("main.policy")
        assert [each.message for each in engine.lint() if each.severity == "error"] == []
        return engine

    return start


def roles_of(engine):
    return {user: engine.user(user)["roles"] for user in engine.users}


def doubts():
    return [
        line.partition("# check: ")[2] for line in Path("main.policy").read_text().splitlines() if "# check:" in line
    ]


@pytest.mark.parametrize(
    "table",
    [
        "Dept ID,Manager ID,Staff No,Rank\n1,7,ada,A\n2,8,bo,B",
        "ID,Role,Title\nada,A,Dr\nbo,B,Mr",
        "Title,E-Mail,Groups,Name\nDr,ada,A,Ann\nMr,bo,B,Bob",
        "Report,,May\n\nUser name;x,Login,Job Title\nq,ada,A\nq,bo,B\nGenerated on 2 May,,",
        "Personalnummer;Name;Beruf\nada;Ng;A\nbo;Oh;B\nSumme;;",
        ",Designation,First aid\nada,A,x\nbo,B,",
        "Name,Employee ID,Position,Hours\nAnn,ada,A,1\nBob,bo,B,2\nTotal,,,3",
        "id,user_id,role\n1,ada,A\n2,bo,B",
        ",Login,Rank\n0,ada,A\n1,bo,B",
        "Login,Role,Medical,,\n,,First aid,ALS,CPR\nada,A,x,,\nbo,B,,x,",
        '[{"id": "ada", "roles": ["A"], "users": [{"id": "q", "role": "r"}]}, {"id": "bo", "role": "B"}]',
        "id,user_id,role_name,role_id,granted_at\n1,ada,A,1,2020\n2,bo,B,2,2020\n3,ada,A,1,2021",
    ],
)
def test_the_people_and_their_roles(started, table):
    assert roles_of(started(table, name="staff")) == {"ada": ["A"], "bo": ["B"]}


def test_names_as_ids_are_doubtful(started):
    engine = started("First Name,Last Name,Title\nAda,Ng,A\nAda,Ng,B\nBo,Ng,A")
    assert roles_of(engine) == {"Ada Ng": ["A"], "Ada Ng (2)": ["B"], "Bo Ng": ["A"]}
    assert "namesakes" in doubts()[0]


@pytest.mark.parametrize(
    ("table", "flags", "said"),
    [
        ("id,ward\nada,north\nada,south", [], "`id` repeats `ada` in row 3"),
        ("Dept ID,Salary\n1,2\n2,3", [], "--id COLUMN"),
        ("user,role,tenant\nada,A,1\nada,B,2", [], 'scope from "tenant"'),
        ("login,x\na,1", ["--id", "logon"], "did you mean `login`"),
        ('[{"id": "a", "roles": ["x\\ud83d"]}]', [], "half a character"),
    ],
)
def test_what_init_refuses(cli, write, table, flags, said):
    result = cli("init", write("staff", table), *flags)
    assert (result.status, said in result.err, Path("main.policy").exists()) == (2, True, False)


@pytest.mark.parametrize(
    ("header", "here", "gone"),
    [
        ("Enabled", "True", "False"),
        ("Is Active?", "Y", ""),
        ("suspended", "", "yes"),
        ("Block sign in (Yes/No) [accountEnabled]", "No", "Yes"),
        ("Employment Status", "Full-time", "Voluntarily Terminated"),
        ("Status", "Active", "Inactive"),
        ("Status", "Active", "Leave of Absence"),
        ("Status", "", "Resigned"),
        ("Empl Status", "A", "T"),
        ("userAccountControl", "66048", "514"),
        ("Termination Date", "2999-01-01", "2020-01-01"),
        ("Exit Date", "NULL", "03/04/2020"),
        ("Date Left", "Still employed", "2020-01-01"),
        ("Block credential", "False", "True"),
        ("pwdAccountLockedTime", "", "000001010000Z"),
        ("Locked Out", "no", "yes"),
        ("Leave Status as of June 30", "ACTIVE", "CEASED"),
        ("Sign-in status", "Allowed", "Blocked"),
        ("Employment Status", "Current", "Ex-employee"),
        ("Employment Status", "Volunteer", "Contract cancelled"),
        ("Status", "Working", "Not working"),
        ("Status", "OK", "Revoked"),
        ("Active", "-1", "0"),
        ("Active", "True", "Unknown"),
        ("Terminated", "No", "Yes - voluntary"),
    ],
)
def test_a_leaver_is_neither_admitted_nor_sent(started, header, here, gone):
    engine = started(f"id,lat,lon,{header}\nada,47.6,-122.3,{gone}\nbo,47.9,-122.3,{here}")
    assert [each.user for each in engine.assign(CALL, partial="tasks").assignments] == ["bo"]
    assert list(engine.who_can("read", "document:handbook")) == ["bo"]


@pytest.mark.parametrize(
    "column",
    ["Marital Status,Separated,Single", "Status,Busy,On scene", "MFA enabled,no,yes", "Licence status,Active,Expired"],
)
def test_other_states_make_no_leavers(started, column):
    engine = started("id,{}\nada,{}\nbo,{}".format(*column.split(",")))
    assert list(engine.who_can("read", "document:handbook")) == ["ada", "bo"]


@pytest.mark.parametrize(
    ("columns", "position"),
    [
        ("X,Y\nu,-122.3,47.6", (47.6, -122.3)),
        ("POINT_X,POINT_Y\nu,47.6,-122.3", (47.6, -122.3)),
        ('GPS Lat,GPS Long\nu,"47,6","-122,3"', (47.6, -122.3)),
        ('Location\nu,"1 Road\n(47.6, -122.3)"\nv,"2 Road\nTown"', (47.6, -122.3)),
        ("X,Y\nu,1268000.5,224000.1", (None, None)),
        ("X,Y\nu,3,4", (None, None)),
    ],
)
def test_positions(started, columns, position):
    row = started(f"id,{columns}").user("u")
    assert (row["lat"], row["lon"]) == position


@pytest.mark.parametrize(
    "column", ["Available?,yes,no", "Unavailable,no,yes", "Available,Free,Busy", "On duty,x,", "On duty,yes,-"]
)
def test_availability(started, column):
    engine = started("id,{}\nada,{}\nbo,{}".format(*column.split(",")))
    assert [
        each.user for each in engine.assign([{"id": "e", "tasks": CALL[0]["tasks"]}], partial="tasks").assignments
    ] == ["ada"]


def test_na_is_blank_only_among_numbers(started):
    assert started("id,Country\nNA,NA\nb,DE").user("NA")["country"] == "NA"
    Path("main.policy").unlink()
    assert started("id,Age\na,NA\nb,3").user("a")["age"] is None


def test_what_only_looks_like_a_marker_a_total_or_a_secret_stays(started):
    engine = started(
        "id,Region,Score,Sign,Credentials,Pass rate\nSum,NA,NA,-,RN,5\nPage Turner,,,,,\n1.0,EU,3,+,,\n1,,,,,"
    )
    assert list(engine.users) == ["Sum", "Page Turner", "1.0", "1"]
    assert list(engine.who('region == NA & sign == "-" & HAS(credentials) & HAS(pass_rate)')) == ["Sum"]


def test_a_status_that_is_not_understood_is_marked(started):
    started("id,Status\nada,1st\nbo,2nd")
    assert "`Status` shows who has left" in doubts()[0]


def test_a_merged_header_of_two_rows(cli, write):
    book = openpyxl.Workbook()
    for row in (
        ["Name", "Role", "Medical"],
        [None, None, "First aid", "ALS"],
        ["Ada", "A", "x"],
        ["Bo", "B", None, "x"],
    ):
        book.active.append(row)
    for area in ("A1:A2", "B1:B2", "C1:D1"):
        book.active.merge_cells(area)
    book.save(write("s.xlsx", ""))
    assert cli("init", "s.xlsx").status == 0
    assert cli("who", "main.policy", "als & !first_aid & IS(role, B)").out == "Bo\n"


def test_secrets_stay_out(cli, write):
    users = [{"id": "a", "passwordProfile": {"password": "hunter2"}, "thumbnailPhoto": "abcd", "Secretary": "Bo"}]
    result = cli("init", write("s.json", users))
    assert "hunter2" not in result.out
    assert [line for line in Path("main.policy").read_text().splitlines() if line.startswith("attr")] == [
        "attribute secretary: text"
    ]


def test_a_realm(started):
    def role(name, **composites):
        return {"name": name, "composites": composites}

    realm = {
        "realm": "r",
        "roles": {
            "realm": [role("user"), role("editor", realm=["user"]), role("admin", client={"app": ["boss"]})],
            "client": {"app": [role("boss", realm=["editor"]), role("admin")]},
        },
        "groups": [{"name": "staff", "realmRoles": ["user"], "subGroups": [{"name": "desk"}]}],
        "users": [
            {"username": "ada", "enabled": True, "realmRoles": ["admin"]},
            {"username": "bo", "enabled": True, "groups": ["/staff/desk"]},
            {"username": "cy", "enabled": False, "clientRoles": {"app": ["admin"]}},
        ],
    }
    engine = started(realm, name="realm.json")
    assert [list(engine.who(f"IS(role, {name})")) for name in ("user", "editor", "admin")] == [
        ["ada", "bo"],
        ["ada"],
        ["ada"],
    ]
    assert list(engine.who("leaver")) == ["cy"]


def test_the_sheet_with_the_people(cli, write):
    book = openpyxl.Workbook()
    sheets = {
        "Depts": [["ID", "Name"], [1, "x"], [2, "y"]],
        "May": [["Skills"], ["Name", "Rank", "CPR"], ["Ada", "A", "x"]],
    }
    sheets["May"][1][0] = "Employee No"
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(write("s.xlsx", ""))
    assert cli("init", "s.xlsx", "--out", "new/a.policy").status == cli("init", "s.xlsx", "--id", "ID").status == 0
    assert (list(uphi.load("new/a.policy").who("cpr")), list(uphi.load("main.policy").users)) == (["Ada"], ["1", "2"])


HEADERS = [
    "id",
    "Name",
    "login",
    "role",
    "Title",
    "lat",
    "lon",
    "X",
    "Y",
    "Status",
    "available",
    "",
    "a.b",
    '"\n#',
    "now",
    "leaver",
]
CELLS = [
    "",
    "a",
    "b",
    "1",
    "2.0",
    "47.5",
    "NULL",
    "Total",
    "x",
    "no",
    "Active",
    "left",
    "a;b",
    'q"\\',
    "l\nm",
    "(1, 2)",
    "9:00-10:00",
]


@pytest.mark.parametrize("seed", range(6))
def test_whatever_init_writes_loads(cli, write, seed):
    rng, statuses = random.Random(seed), set()
    for case in range(40):
        names = rng.sample(HEADERS, rng.randint(1, 5))
        values = [*CELLS, None, True, 3, [], ["a"], {"k": "v"}, [{"k": 1}]] if case % 2 else CELLS
        rows = [[rng.choice(values) for _ in names] for _ in range(rng.randint(0, 4))]
        quoted = "\n".join(",".join('"' + str(cell).replace('"', '""') + '"' for cell in row) for row in [names, *rows])
        content = json.dumps([dict(zip(names, row, strict=True)) for row in rows]) if case % 2 else quoted
        result = cli("init", write("staff", content), "--out", f"{case}.policy")
        statuses.add(result.status)
        assert f"{case}.policy:" not in result.err, content  # no error in text that the user never saw
        if result.status == 0:
            uphi.load(f"{case}.policy").lint()
    assert statuses == {0, 2}
