"""`uphi-slim`: its wheel, and what it says of the libraries that it lacks."""

import re
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parents[2]
LEFT_OUT = ["re2", "ldif", "mip", "openpyxl", "pysat", "yaml", "scipy", "shapely", "sympy", "typer", "rich"]
SQUARE = {"type": "Polygon", "coordinates": [[[0, 0], [0, 1], [1, 1], [0, 0]]]}


def run(program, *arguments, left_out=LEFT_OUT):
    prologue = f"import sys; sys.modules.update(dict.fromkeys({left_out})); import uphi, uphi.cli\n"
    return subprocess.run([sys.executable, "-c", prologue + program, *arguments], capture_output=True, text=True)


def test_the_two_wheels_hold_the_same_code(tmp_path):
    def files(folder):
        (wheel,) = WheelBuilder(str(folder)).build(directory=str(tmp_path), versions=["standard"])
        return {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info" not in name}

    assert files(ROOT / "engine") == files(ROOT) >= {"uphi_grammar/policy.json", "uphi_policy/__init__.py"}


def test_it_asks_for_the_same_versions():
    whole, slim = (
        tomllib.loads((folder / "pyproject.toml").read_text())["project"] for folder in (ROOT, ROOT / "engine")
    )
    assert set(slim["dependencies"]) < set(whole["dependencies"])
    assert len(whole["dependencies"]) - len(slim["dependencies"]) == len(LEFT_OUT)
    assert all(slim[key] == whole[key] for key in ("version", "requires-python", "scripts"))


def test_checks_and_reverse_questions_need_nothing_more(write):
    write("staff.csv", "id,roles,hired,lat,lon\nzoë,A,3 March 2020,1,1\n")
    policy = """users "staff.csv" role A attribute hired: date site s = (1, 1) timezone "Europe/Oslo"  # på norsk
        permit p: r on c when IS(role, A) & LAG(hired, 1y) & DIS(s) < 1km & LIKE(resource.id, "a*")"""
    program = (
        "e = uphi.load('a.policy'); print(e.decide('zoë', 'r', 'c:ab').rules, len(e.who_can('r', 'c:a')), e.test())"
    )
    write("a.policy", policy)
    assert run(program).stdout == "['p'] 1 []\n"


@pytest.mark.parametrize(
    ("call", "packages"),
    [
        ("loads('permit p: r on c when IS(id, a)').lint()", "python-sat"),
        ("loads('permit p: r on c').diff(uphi.loads(''))", "python-sat"),
        ("loads('').normalize('id == a')", "python-sat"),
        ("loads('').assign([])", "scipy python-sat mip"),
        ("""loads('').who('MATCHES(id, "a+")')""", "google-re2"),
        ("""loads('region r = geojson("area.json")')""", "shapely"),
        ("loads('', users='staff.yaml')", "pyyaml"),
        ("loads('', users='staff.ldif')", "ldif"),
        ("loads('', users='staff.xlsx')", "openpyxl"),
    ],
)
def test_a_feature_that_needs_more_says_what_to_install(write, call, packages):
    write("area.json", SQUARE), write("staff.yaml", "- id: a"), write("staff.ldif", "dn: uid=a\nuid: a\n")
    with zipfile.ZipFile("staff.xlsx", "w") as workbook:
        workbook.writestr("xl/workbook.xml", "")
    done = run(f"try: uphi.{call}\nexcept uphi.Error as error: print(error.help)")
    assert f"`pip install {packages}`" in done.stdout, done.stderr


def test_the_command_says_what_it_needs():
    done = run("uphi.cli.main()", "--version")
    assert (done.returncode, re.findall("pip install [^`]*", done.stderr)) == (2, ["pip install typer rich"])


@pytest.mark.parametrize(("command", "more"), [("lint", ["pysat"]), ("fmt --check", []), ("who id==a&id!=b", [])])
def test_commands_that_need_no_cbc(write, command, more):
    write("staff.csv", "id\na\nb\n"), write("a.policy", 'users "staff.csv"\npermit p: r on c when id != c\n')
    name, *rest = command.split()
    left_out = [module for module in LEFT_OUT if module not in ("typer", "rich", *more)]
    done = run("uphi.cli.main()", name, "a.policy", *rest, left_out=left_out)
    assert done.returncode == 0, done.stderr
