"""One staff list, saved in many ways."""

import csv
import io
from datetime import datetime

import openpyxl
import pytest

import uphi

POLICY = """role "Ward Clerk", Médecin
attribute on_call: bool
attribute hired: date
attribute pay: number
attribute work: duration in years
condition all = on_call & HAS(hired) & HAS(pay) & HAS(work)
"""
HEADER = ["id", "roles", "lat", "lon", "on_call", "hired", "pay", "work"]
ROWS = [
    ["007", "Médecin;Ward Clerk", "36.675", "-117.02", "yes", "2020-03-04", "1234.5", "2.5"],
    ["NA", "", "", "", "no", "2019-12-25", "900", "18mo"],
]
EXPECTED = [
    {
        "id": "007",
        "roles": ["Médecin", "Ward Clerk"],
        "lat": 36.675,
        "lon": -117.02,
        "on_call": True,
        "hired": "2020-03-04",
        "pay": 1234.5,
        "work": "2.5y",
    },
    {
        "id": "NA",
        "roles": [],
        "lat": None,
        "lon": None,
        "on_call": False,
        "hired": "2019-12-25",
        "pay": 900,
        "work": "1.5y",
    },
]


def text(header=HEADER, delimiter=",", end="\n", **columns):
    rows = [
        [columns[name][n] if name in columns else cell for name, cell in zip(HEADER, row, strict=True)]
        for n, row in enumerate(ROWS)
    ]
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter, lineterminator=end).writerows([header, *rows])
    return out.getvalue()


def workbook(*rows, formats=None):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Staff")
    for row in rows:
        sheet.append(row)
    for cell, style in (formats or {}).items():
        sheet[cell].number_format = style
    book.save(out := io.BytesIO())
    return out.getvalue()


SAVED = {
    **{encoding: text().encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")},
    "decomposed": text().replace("é", "e\u0301"),
    "crlf": text(end="\r\n"),
    "cr": text(end="\r"),
    "tabs": text(delimiter="\t"),
    "decimal commas": text(
        delimiter=";", lat=["36,675", ""], lon=["-117,02", ""], pay=["1.234,5", "900"], work=["2,5", "1,500"]
    ),
    "thousands": text(pay=["1,234.50", "900"]),
    "spaced thousands": text(delimiter=";", pay=["1\u202f234,5", "900"]),
    "sep": "sep=|\n" + text(delimiter="|"),
    "title": "Staff, as of May; draft\n\n" + text(),
    "empty rows": text(end="\n,,,\n\n"),
    "padding": text().replace(",", " , "),
    "headers": text(["ID", " Role", "Latitude", "lng", "On call", "HIRED", "Pay ", "Work"]),
    "joined": text() + ",".join(HEADER),
    "roles": text(roles=["ward  clerk, MÉDECIN", " "]),
    **{f"bool {yes}": text(on_call=[yes, no]) for yes, no in (("1", "0"), ("TRUE", "FALSE"), ("Y", "n"))},
    **{
        f"date {first}": text(hired=[first, second])
        for first, second in [
            ("04/03/2020", "25/12/2019"),
            ("3/4/20", "12/25/19"),
            ("04.03.2020", "25.12.2019"),
            ("2020/03/04", "2019/12/25 00:00"),
            ("4 March 2020", "Dec 25, 2019"),
            ("04-Mar-20", "2019年12月25日"),
        ]
    },
    "xlsx": workbook(
        ["Staff"],
        HEADER,
        [7, "Médecin;Ward Clerk", 36.675, -117.02, True, datetime(2020, 3, 4), 1234.5, 2.5],
        [],
        ["NA", None, None, None, 0, "2019-12-25", 900, "18mo"],
        formats={"A3": "000"},
    ),
}


@pytest.mark.parametrize("way", SAVED)
def test_the_same_users(write, way):
    engine = uphi.loads(POLICY, users=write("staff.xlsx" if way == "xlsx" else "staff.csv", SAVED[way]))
    assert list(map(engine.user, engine.users)) == [user | {"available": None} for user in EXPECTED]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (
            text(hired=["03/04/2020", "01/02/2019"]),
            "the day or the month could be first.*row 2.*write 2020-04-03 or 2020-03-04",
        ),
        (text(hired=["03/04/2020", "01/02/55"]).replace("03/04", "13/04"), "could be 1955 or 2055"),
        (text(hired=["20-03-15", ""]), "the year could be first or last"),
        (text(hired=["43824", ""]), "format the column as dates"),
        (text(delimiter="\t", lat=["", ""], lon=["", ""], pay=["1.500", ""], work=["2,5", ""]), "1500 or 1.500"),
        (text(pay=["1.23.456", ""]), "not a number"),
        (text(hired=["March 2020", ""]), "not a date"),
        (text(hired=["2020/13/01", ""]), "not a date"),
        (text(pay=["1,500", "900"]), "it could be 1500 or 1.500"),
        (text(delimiter=";", lat=["", ""], lon=["", ""], pay=["1.500", "900"]), "it could be 1500 or 1.500"),
        (text(pay=["9007199254740993", ""]), "too large to compare exactly"),
        (text(["id", "x", *HEADER[2:]]), "no column `roles`"),
        (text([*HEADER[:-1], "x"]), "no column `work`"),
        (text([*HEADER[:-1], "Pay"]), "are the same column, and they disagree"),
        (text().encode() + b"x\xe9,,,,,,,", "line 4.*save the file as UTF-8"),
        (workbook(HEADER, ["a", "=B1"]), "this formula has no saved result"),
        (workbook(HEADER, ["a", "#N/A"]), "holds the error `#N/A`"),
        (b"PK\x03\x04 cut short", "cannot read this workbook"),
    ],
    ids=range(18),
)
def test_what_is_in_doubt_is_refused(write, content, said):
    with pytest.raises(uphi.DataError, match=f"(?s){said}"):
        uphi.loads(POLICY, users=write("staff.csv", content))


def test_events_times_and_resources_come_the_same_way(write):
    policy = """attribute event.size: number attribute resource.size: number
        team t { task a: event.size > 1 } permit p: use on * when resource.size == 2.5"""
    resources = write("r.csv", "Things\nType;ID;Size\nbed;01;2,5".encode("utf-16"))
    engine = uphi.loads(policy, users=[{"id": "007"}], resources=resources)
    events, times = (
        write("e.xlsx", workbook(["Id", "Team", "Size"], ["e", "t", 2])),
        write("t.csv", "User;Event;Minutes\n007;e;1,5"),
    )
    assert engine.assign(events, times=times).cost == 1.5
    assert engine.allows("007", "use", "bed:01")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_policy_from_a_word_processor(write, encoding):
    path = write("a.policy", "role\u00a0“Ward Clerk”\r\ncondition c = IS(role, “Ward\u00a0Clerk”)\r\n".encode(encoding))
    assert uphi.load(path, users=[{"id": "u", "roles": "Ward Clerk"}]).qualifies("u", "c")


def test_no_cell_of_who_csv_is_a_formula(cli, write):
    ids = ["=1+1", "+1", "-1", "@SUM(A1)", "a;=1", "plain"]
    write("users.json", [{"id": name, "n": -1.5, "s": ["+x", "=y"]} for name in ids])
    policy = write("a.policy", 'users "users.json" attribute n: number attribute s: set')
    printed = cli("who", policy, "TRUE", "--csv").out
    rows = list(csv.reader(io.StringIO(printed)))
    assert [row[0] for row in rows] == ["id", "'=1+1", "'+1", "'-1", "'@SUM(A1)", "a;'=1", "plain"]
    assert rows[1][2:] == ["-1.5", "'+x;'=y"]
    assert cli("who", policy, "TRUE", "--csv", "out.csv").out == ""
    assert policy.with_name("out.csv").read_text() == printed


def test_merged_cells_share_their_value(write):
    book = openpyxl.Workbook()
    for row in (["Staff"], ["id", "suspended", "note"], ["a", "yes"], ["b"], ["c", "no"]):
        book.active.append(row)
    book.active.merge_cells("A1:C1")
    book.active.merge_cells("B3:B4")
    book.save(path := write("staff.xlsx", ""))
    assert list(uphi.loads("attribute suspended: bool", users=path).who("suspended")) == ["a", "b"]
