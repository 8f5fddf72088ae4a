"""fmt, init, test, and the parser under fuzzing."""

import random
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import uphi
from syntax_trees import documents
from uphi_grammar.formatter import format_policy
from uphi_grammar.lexer import tokenize
from uphi_grammar.parser import parse_policy
from uphi_grammar.printer import print_document
from uphi_grammar.source import Source

EXAMPLES = sorted(Path(__file__).parents[3].glob("examples/*/*.policy"))


@given(documents, st.randoms(use_true_random=False))
def test_fmt_keeps_the_tree_and_the_comments_and_is_idempotent(document, rng):
    gaps = [" ", " ", "\t ", "\n", "\n\n\n", " # note {\n", "\n# above\n"]
    messy = "".join(token.text + rng.choice(gaps) for token in tokenize(Source("", print_document(document))))
    tidy = format_policy(Source("", messy))
    assert parse_policy(Source("", tidy)) == document
    assert re.findall("# note {|# above", tidy) == re.findall("# note {|# above", messy)
    assert format_policy(Source("", tidy)) == tidy


def test_the_layout():
    messy = "role\u00a0A ,“B c” condition c=not(a|b)&! IS( role,A )\n\n\n# crew\nteam t{task a*2:c#why\n|(d\n&e)}"
    assert format_policy(Source("", messy)) == (
        'role A, "B c"\ncondition c = not (a | b) & !IS(role, A)\n\n# crew\n'
        "team t {\n  task a * 2: c  #why\n    | (d\n      & e)\n}\n"
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "windows-1252"])
def test_fmt_keeps_the_encoding_the_line_ends_and_the_mode(cli, write, encoding):
    path = write("a.policy", "role  Médecin\r\n".encode(encoding))
    path.chmod(0o640)
    assert [cli("fmt", *flags, path).status for flags in (["--check"], [], ["--check"])] == [1, 0, 0]
    assert (path.read_bytes(), path.stat().st_mode & 0o777) == ("role Médecin\r\n".encode(encoding), 0o640)


def test_a_failed_write_leaves_the_file_whole(cli, write, monkeypatch, tmp_path):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    path = write("a.policy", "role  A")
    assert cli("fmt", path).status == 2
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("a.policy", "role  A")]


def test_init(cli, write):
    roles = ["Ward Clerk; nurse", *["Nurse"] * 7]
    rows = [
        f"00{n},{role},yes,{n}.5,{n}y,1{n}/04/2020,03/04/2020,en;fr,{'AB'[n % 2]},0{n},w{n},{n}"
        for n, role in enumerate(roles, 1)
    ]
    header = "ID,Role,On call,Score (%),work,Hired,born,languages,grade,badge,not,Years of service"
    write("hr/staff.csv", "\n".join([header, *rows]))
    assert cli("init", "hr/staff.csv").status == 0
    text = Path("main.policy").read_text()
    assert re.findall(r"(?m)^(?:role|attribute) ([^#\n]*[^#\s])", text) == [
        "Nurse",
        '"Ward Clerk"',
        "on_call: bool",
        'score: number from "Score (%)"',
        "work: duration",
        "hired: date",
        "born: text",
        "languages: set",
        "grade: one of A, B",
        "badge: text",
        '"not": text',
        "years_of_service: duration in years",
    ]
    assert cli("who", "main.policy", "on_call & years_of_service > 7y").out == "008\n"
    assert cli("check", "main.policy", "001", "read", "document:handbook").status == 0
    assert cli("lint", "main.policy", "--strict").status == cli("fmt", "--check", "main.policy").status == 0
    assert (cli("init", "hr/staff.csv").status, Path("main.policy").read_text()) == (2, text)


def test_a_failing_test_shows_the_reasons(cli, write):
    write("staff.csv", "id,work\nann,2y\nbob,5y")
    policy = """users "staff.csv" attribute work: duration attribute context.at: date
        permit p: read on chart when LAG(work, 3y) & context.at < now
        test good { allow bob read "chart:1" with context.at = 2020-01-01  who FALSE = [] }
        test bad { allow ann read "chart:1" with context.at = 2020-01-01  who work > 3y = ann }"""
    result = cli("test", write("a.policy", policy))
    assert (result.status, result.out.splitlines()[-1]) == (1, "1 passed, 1 failed")
    assert result.out.count("work is 2y, needs more than 3y") == 2
    assert "expected bob not to qualify" in result.out


@pytest.mark.parametrize("seed", range(6))
def test_a_mangled_policy_raises_only_uphi_errors(seed, monkeypatch):
    monkeypatch.chdir(EXAMPLES[0].parents[1] / "city")
    rng, texts = random.Random(seed), [path.read_text() for path in EXAMPLES]
    odd = [
        *'"“(){}[]*!\\\0\ud800\u202e😀#',
        "1e999",
        "-0y",
        "9" * 5000,
        '""',
        "now",
        "event",
        "user.",
        "2024-13-01T25:61",
        '"\0"',
    ]
    words = sorted({token.text for text in texts for token in tokenize(Source("", text)) if token.type != "COMMENT"})
    outcomes = set()
    for _ in range(150):
        tokens = [token for token in tokenize(Source("", rng.choice(texts))) if token.type != "COMMENT"]
        pieces = [token.text for token in tokens]
        for at in rng.sample(range(len(pieces)), rng.choice([1, 1, 2, 5])):
            alike = [token.text for token in tokens if token.type == tokens[at].type]
            pieces[at] = rng.choice(rng.choice([odd, words, alike, alike, [""]]))
        try:
            engine = uphi.loads(" ".join(pieces), users=[{"id": "Sam"}], resources=[])
            engine.lint(), engine.test(), engine.what_can("Sam")
            outcomes.add("loads")
        except uphi.Error as error:
            outcomes.add(str(error)[:5])
    assert outcomes == {"loads", "error"}
