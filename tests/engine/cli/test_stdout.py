"""What goes to stdout: one format at a time, and on a terminal no control characters."""

import csv
import io
import json
import os
import subprocess
import sys
import tty
import unicodedata
from contextlib import suppress
from pathlib import Path

import pytest

USER = "a\x1b[2J\x9b\x07b"
EVENTS = [{"id": "e\x1b[2J", "tasks": [{"id": "t", "needs": "TRUE"}]}]
WHO = ("who", "p.policy", "TRUE")
ASSIGN = ("assign", "p.policy", "events.json")


@pytest.fixture(autouse=True)
def files(write):
    write("users.json", [{"id": USER, "note": 'one\n"two"'}])
    write("p.policy", 'users "users.json"\nattribute note: text\n')
    write("events.json", EVENTS)


def on_a_terminal(*arguments):
    ours, theirs = os.openpty()
    tty.setraw(theirs)  # or it adds carriage returns of its own
    shown = b""
    with subprocess.Popen([sys.executable, "-m", "uphi", *arguments], stdout=theirs) as command:
        os.close(theirs)
        with suppress(OSError):  # how Linux says that the other end is closed
            while more := os.read(ours, 65536):
                shown += more
    os.close(ours)
    assert command.returncode == 0
    return shown.decode()


@pytest.mark.parametrize(
    "arguments", [(*WHO, "--csv=/dev/stdout"), (*ASSIGN, "--csv"), (*ASSIGN, "--html", "-"), (*ASSIGN, "--geojson")]
)
def test_a_terminal_gets_no_control_characters(arguments):
    shown = on_a_terminal(*arguments)
    assert "[2J" in shown
    assert {c for c in shown if unicodedata.category(c) == "Cc"} == {"\n"}


def test_on_a_terminal_a_cell_cannot_pass_for_a_row():
    assert on_a_terminal(*WHO, "--csv") == 'id,roles,note\na�[2J��b,,"one�""two"""\n'


def test_a_pipe_and_a_file_get_the_exact_text(cli):
    printed = cli(*WHO, "--csv").out
    assert list(csv.reader(io.StringIO(printed)))[1] == [USER, "", 'one\n"two"']
    on_a_terminal(*WHO, "--csv", "out.csv")
    assert Path("out.csv").read_text() == printed


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ((*WHO, "--csv", "--json"), "`--csv` and `--json`"),
        ((*WHO, "--csv=/dev/stdout", "--json"), "`--csv` and `--json`"),
        ((*WHO, "--csv", "-", "--explain", USER), "`--csv` and `--explain`"),
        ((*ASSIGN, "--csv", "--geojson"), "`--geojson` and `--csv`"),
        ((*ASSIGN, "--html", "-", "--json"), "`--json` and `--html`"),
        ((*ASSIGN, "--html", "/dev/stdout", "--csv"), "`--html` and `--csv`"),
        (("lint", "p.policy", "--json", "--format", "sarif"), "`--json` and `--format sarif`"),
        (("lint", "p.policy", "--json", "--format", "text"), "`--json` and `--format text`"),
    ],
)
def test_two_formats_do_not_share_stdout(cli, arguments, named):
    result = cli(*arguments)
    assert (result.status, result.out) == (2, "")
    assert named in result.err


@pytest.mark.parametrize("command", [WHO, (*WHO, "--explain", USER), ASSIGN])
def test_a_table_in_a_file_goes_with_json(cli, command):
    result = cli(*command, "--csv", "out.csv", "--json")
    assert json.loads(result.out)
    assert USER in Path("out.csv").read_text()


def test_json_may_be_asked_for_twice(cli):
    assert "findings" in cli("lint", "p.policy", "--json", "--format", "json").json
