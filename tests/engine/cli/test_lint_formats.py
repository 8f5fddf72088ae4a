"""Lint's output for other programs."""

from pathlib import Path

import pytest

from uphi_policy.lint.rules import RULES

WARNS = "role Unused\n"


def results(result):
    """The rule, the file and the line of each."""
    (run,) = result.json["runs"]
    found = []
    for each in run["results"]:
        assert run["tool"]["driver"]["rules"][each["ruleIndex"]]["id"] == each["ruleId"]
        place = each["locations"][0]["physicalLocation"]
        found.append((each["ruleId"], place["artifactLocation"]["uri"], place["region"]["startLine"]))
    return found


def test_every_rule_has_the_texts_that_github_requires(cli, write):
    rules = cli("lint", write("a.policy", ""), "--format", "sarif").json["runs"][0]["tool"]["driver"]["rules"]
    assert [rule["id"] for rule in rules] == [*RULES, "does-not-load"]
    for rule in rules:
        assert all(rule[key]["text"] for key in ("shortDescription", "fullDescription", "help"))


@pytest.mark.parametrize("given", ["./main/a.policy", "main/../main/a.policy", "{here}/main/a.policy", "link/a.policy"])
def test_a_file_has_one_name_however_it_is_reached(cli, write, given):
    write("main/a.policy", r'include ".\\..\\my parts\\é#1%.policy"')
    write("my parts/é#1%.policy", WARNS)
    Path("link").symlink_to("main")
    policy = given.format(here=Path.cwd())
    assert results(cli("lint", policy, "--format", "sarif")) == [("unused", "my%20parts/%C3%A9%231%25.policy", 1)]
    assert cli("lint", policy, "--format", "github").out.startswith("::warning file=my parts/é#1%25.policy,line=1,")


def test_a_file_outside_the_working_directory_is_named_in_full(cli, write, monkeypatch):
    policy = write("a b.policy", WARNS).resolve()
    monkeypatch.chdir(write("inner/empty", "").parent)
    assert results(cli("lint", "../a b.policy", "--format", "sarif")) == [("unused", policy.as_uri(), 1)]


@pytest.mark.parametrize(
    ("text", "lines", "says"),
    [
        ("\npermit (", [2], "expected"),
        ("permit p: a on b when IS(role, X)\npermit q: a on b when IS(role, Y)", [1, 2], "there is no role `X`"),
        ('\ninclude "gone.policy"', [2], "cannot include"),
        ('users "staff.csv"\nattribute age: number', [1], "staff.csv, row 2"),
        ('users "gone.csv"', [1], "gone.csv: there is no such file"),
        (None, [1], "bad.policy: there is no such file"),
    ],
)
def test_a_policy_that_does_not_load_is_a_finding_among_the_others(cli, write, text, lines, says):
    write("staff.csv", "id,age\nann,old\n")
    if text:
        write("bad.policy", text)
    files = write("first.policy", WARNS), "bad.policy", write("last.policy", WARNS)
    sarif, github = (cli("lint", *files, "--format", name) for name in ("sarif", "github"))
    assert (sarif.status, github.status) == (2, 2)
    failures = [("does-not-load", "bad.policy", line) for line in lines]
    assert results(sarif) == [("unused", "first.policy", 1), *failures, ("unused", "last.policy", 1)]
    assert says in sarif.json["runs"][0]["results"][1]["message"]["text"]
    assert [line.partition(",col=")[0] for line in github.out.splitlines()] == [
        "::warning file=first.policy,line=1",
        *(f"::error file=bad.policy,line={line}" for line in lines),
        "::warning file=last.policy,line=1",
    ]
    assert says in github.out
    assert sarif.err == github.err == cli("lint", "bad.policy").err


def test_json_has_no_list_of_findings_that_could_pass_for_a_clean_policy(cli, write):
    result = cli("lint", write("bad.policy", "permit ("), "--json")
    assert (result.status, result.out) == (2, "")
