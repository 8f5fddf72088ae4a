"""Bad input is exit 2, with the file and the line, row or key."""

import subprocess
import sys

import pytest

GOOD = {
    "a.policy": 'users "staff.csv"\nrole Medic\nattribute work: duration\nteam aid { task lead: LAG(work,1y) }',
    "staff.csv": "id,roles,work,lat,lon\nann,Medic,2y,1,1\nbob,,3y,2,2",
    "events.json": {"events": [{"id": "e", "team": "aid"}]},
    "times.csv": "user,event,minutes\nann,e,1",
}
TASK = {"id": "t", "needs": "TRUE"}


def events(*constraints, **event):
    return {"events": [{"id": "e", "team": "aid", **event}], "constraints": list(constraints)}


@pytest.mark.parametrize(
    ("file", "content", "said"),
    [
        ("a.policy", "role A >= A", "cycle: A -> A\n  --> a.policy:1:11"),
        ("a.policy", 'users "staf.csv"', "no such file\n  --> staf.csv\n  help: did you mean `staff.csv`?"),
        ("a.policy", "role A", "there are no users"),
        ("staff.csv", "id,roles,work\nann,,1y\nann,,2y", "duplicate id `ann`\n  --> staff.csv, row 3"),
        ("staff.csv", "id,roles,work\n,Medic,", "`id` is empty\n  --> staff.csv, row 2"),
        ("staff.csv", "id,roles,work,lat,lon\nann,,,117,36", "-90 and 90\n  --> staff.csv, row 2, column `lat`"),
        ("staff.csv", "id,roles,work,lat,lon\nann,,,36,", "both `lat` and `lon`\n  --> staff.csv, row 2"),
        ("staff.csv", "id,roles,work\nann,,long", "not a duration\n  --> staff.csv, row 2, column `work`"),
        ("staff.csv", "id,roles,work\nann,Medic,Nurse,2y", "4 cells, but the header has 3\n  --> staff.csv, row 2"),
        ("staff.csv", 'id,roles,work\nann,"Medic,2y\nbob,,', "staff.csv, row 2"),
        ("staff.csv", "id,roles,wrok\nann,,", "no column `work`\n  --> staff.csv\n  help: is it `wrok`?"),
        ("staff.csv", "", "this file is empty"),
        ("times.csv", "user,event,minutes\nann,e,-1", "`-1` is negative\n  --> times.csv, row 2"),
        ("times.csv", "user,event,minutes\nann,e,NaN", "`NaN` is not a number\n  --> times.csv, row 2"),
        ("times.csv", "user,event,minutes\nann,e,1\nanne,e,1", "unknown user `anne`\n  --> times.csv, row 3"),
        ("times.csv", "user,event,minutes\nann,f,1", "unknown event `f`\n  --> times.csv, row 2"),
        (
            "times.csv",
            "user,event,minutes\nann,e,1\nann,e,2",
            "already a time for `ann` and `e`\n  --> times.csv, row 3",
        ),
        ("events.json", '{"events": [}', "events.json, line 1, column 13"),
        ("events.json", "[" * 100_000, "nested too deeply"),
        ("events.json", '{"events": [], "events": []}', "the key `events` twice"),
        ("events.json", events(priorty=1), "events.json, events[0].priorty\n  help: did you mean `priority`?"),
        ("events.json", events(team="aide"), "no team `aide`\n  --> events.json, events[0].team"),
        ("events.json", events(lat=117, lon=36), "events.json, events[0].lat"),
        ("events.json", events(within=20), "`20` is not a duration"),
        ("events.json", events(attributes={"patient": "p"}), "events.json, events[0].attributes.patient"),
        ("events.json", events(tasks=[TASK, TASK]), "duplicate task `e.t`\n  --> events.json, events[0].tasks[1]"),
        ("events.json", events(tasks=[TASK | {"count": 0}]), "events[0].tasks[0].count"),
        ("events.json", events(tasks=[TASK | {"count": 10**9}]), "more than 100,000 seats"),
        ("events.json", events(tasks=[TASK | {"needs": "IS(role,Medik)"}]), "events[0].tasks[0].needs:1:9"),
        (
            "events.json",
            events(tasks=[TASK | {"needs": "FALSE", "pin": "ann"}]),
            "pinned to `e.t`, but is not qualified",
        ),
        (
            "events.json",
            events({"separate": ["e.lead", "e.led"]}),
            "no task `e.led`\n  --> events.json, constraints[0]",
        ),
        (
            "events.json",
            {"events": [{"id": "e", "team": "aid"}] * 2},
            "duplicate id `e`\n  --> events.json, events[1].id",
        ),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_file(cli, write, file, content, said):
    for name, text in (GOOD | {file: content}).items():
        write(name, text)
    result = cli("assign", "a.policy", "events.json", "--times", "times.csv", "--json")
    assert (result.status, result.out) == (2, "")
    assert said in result.err


@pytest.mark.parametrize("flags", [["--now", "soon"], ["--speed", "0"], ["--time-limit", "nan"], ["--mode", "duo"]])
def test_a_bad_flag(cli, write, flags):
    for name, text in GOOD.items():
        write(name, text)
    result = cli("assign", "a.policy", "events.json", *flags)
    assert (result.status, flags[1] in result.err) == (2, True)


@pytest.mark.parametrize("needs", ["! IS(role,Medic)", "!IS(role,Medic)", "!!bool maybe"])
def test_yaml_never_swallows_a_negation(cli, write, needs):
    events = write("events.yaml", f"events:\n- id: e\n  tasks:\n  - id: t\n    needs: {needs}")
    write("staff.csv", GOOD["staff.csv"])
    result = cli("assign", write("a.policy", GOOD["a.policy"]), events)
    assert (result.status, "events.yaml, line 5\n  help: put the value in quotes" in result.err) == (2, True)


@pytest.mark.parametrize(
    ("condition", "dnf"),
    [
        ("(a | b) & !a", "b & !a"),
        ("IS(role,X) & LAG(work,3y) & work > 1y", "IS(role, X) & LAG(work, 3y)"),
        ("IS(skills,a) & IS(skills,b)", "IS(skills, a) & IS(skills, b)"),
        ("a == 5 & a == resource.b & resource.b > 7", "FALSE"),
        ("DIS(x) < 1km & DIS(x) < 2km & DETER(y) & MINE(z)", "DIS(x) < 1km & DETER(y) & MINE(z)"),
    ],
)
def test_normalize_guesses_without_a_policy(cli, condition, dnf):
    assert set(cli("normalize", condition, "--json").json["dnf"].split(" & ")) == set(dnf.split(" & "))


def test_names_stay_text(cli, write):
    write("staff.json", [{"id": "[red]a[/red] :smile:"}, {"id": "\x1b[2Jb"}])
    result = cli("who", write("a.policy", 'users "staff.json"'), "TRUE")
    assert result.out == "[red]a[/red] :smile:\n�[2Jb\n"


def test_help_imports_no_solver():
    done = subprocess.run([sys.executable, "-X", "importtime", "-m", "uphi", "--help"], capture_output=True, text=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "uphi.cli" in imported
    assert not imported & {"sympy", "scipy", "mip", "shapely", "pysat"}
