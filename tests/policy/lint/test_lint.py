import itertools
import os
import random
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from hypothesis import given

import uphi
from linting import FIRST_RULE, codes
from uphi_policy.lint.rules import RULES
from world import (
    ABOUT_REQUESTS,
    ABOUT_USERS,
    SCHEMA,
    Case,
    conditions,
    is_allowed,
    is_lawful,
    policies,
    random_user,
    replay,
    requests,
    text_of,
)

ROOT = Path(__file__).parents[3]
MISTAKES = ROOT / "examples/mistakes/mistakes.policy"
TERMS = ABOUT_USERS | ABOUT_REQUESTS
USERS = [user for number in range(300) if is_lawful(user := random_user(number, random.Random(number)))]


def test_each_mistake_is_found_on_its_line_and_nothing_else():
    named = [
        (n, line.rpartition("# ")[2]) for n, line in enumerate(MISTAKES.read_text().splitlines()[1:], 2) if "#" in line
    ]
    assert [(finding.line, finding.code) for finding in uphi.load(MISTAKES).lint()] == named
    assert {code for _, code in named} == RULES.keys() - {"undecided"}


@pytest.mark.parametrize("path", sorted(set(ROOT.glob("examples/*/*.policy")) - {MISTAKES}), ids=lambda path: path.name)
def test_the_other_examples_are_clean(cli, path):
    assert cli("lint", path).out == "no findings\n"
    assert cli("fmt", "--check", path).status == 0
    if uphi.load(path).has_directory:  # a `test` names users
        assert cli("test", path).status == 0


def test_every_rule_has_its_entry_in_the_manual_and_its_tests():
    entries = dict(re.findall(r"(?ms)^### (\S+)\n(.*?)(?=^##|\Z)", (ROOT / "docs/lint.md").read_text()))
    assert entries.keys() == RULES.keys()
    assert {path.stem for path in Path(__file__).with_name("rules").glob("test_*.py")} == {
        f"test_{code.replace('-', '_')}" for code in RULES
    }
    for code, entry in entries.items():
        assert entry.lstrip().lower().startswith(RULES[code].severity)
        assert "Avoid" in entry and "Prefer" in entry


@given(policies(TERMS))
def test_every_witness_behaves_as_its_finding_says(rules):
    engine, lines = uphi.loads(text_of(rules)), text_of(rules).splitlines()
    for finding in (finding for finding in engine.lint() if finding.witness):
        own = lines[finding.line - 1]
        assert replay(uphi.loads(SCHEMA + own), finding.witness)
        if finding.code == "subsumed":
            others = [line for line in lines[FIRST_RULE - 1 :] if line != own and line.startswith("permit")]
            assert replay(uphi.loads(SCHEMA + "\n".join(others)), finding.witness)
        else:
            assert replay(engine, finding.witness).rules and not replay(engine, finding.witness)


@given(policies(TERMS), requests)
def test_no_proof_has_a_counterexample(rules, request):
    complete = {"ward": "east", "level": 1, "needs": ["x"]} | request["resource"], {"risk": 60} | request["context"]
    cases = [Case(user, *complete, request["action"]) for user in USERS[:80]]
    for finding in uphi.loads(text_of(rules)).lint():
        if finding.line < FIRST_RULE:
            continue
        rule = rules[finding.line - FIRST_RULE]
        others = [other for other in rules if other is not rule]
        targets = list(itertools.product(["read", "write", "x"], ["chart", "lab", "x"], "123"))
        if finding.code in ("contradiction", "tautology"):
            assert {rule.when.meaning(case) for case in cases} == {finding.code == "tautology"}
        elif finding.code in ("shadowed", "subsumed"):
            for target, user in itertools.product(targets, USERS[:12]):
                assert is_allowed(rules, target, Case(user, **request)) == is_allowed(
                    others, target, Case(user, **request)
                )


@given(conditions(ABOUT_USERS, 5))
def test_what_somebody_meets_is_no_contradiction_and_the_reverse(condition):
    found, verdicts = codes(f"condition c = {condition.text}"), {condition.meaning(Case(user)) for user in USERS}
    assert not ("contradiction" in found and True in verdicts) and not ("tautology" in found and False in verdicts)


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("{rule}  # uphi: ignore contradiction", []),
        ("# uphi: ignore unused, contradiction\n# because\n{rule}", []),
        ("permit q: a on b\n  when FALSE  # uphi: ignore contradiction", []),
        ("{rule}\n# uphi: ignore-file contradiction", []),
        ("permit q: x on y  # uphi: ignore contradiction\n{rule}", ["contradiction"]),
        ("# permit old: a on b  # uphi: ignore contradiction\n{rule}", ["contradiction"]),
        ("{rule}  # for now  # uphi: ignore contradiction", []),
        ("{rule}  # uphi: ignore contradictoin", ["contradiction", "unused"]),
        ('permit "# uphi: ignore contradiction": a on b when FALSE', ["contradiction"]),
    ],
)
def test_ignoring(text, found):
    assert codes(text.format(rule="permit p: a on b when FALSE")) == found


def test_exit_status(cli, write):
    warns = write("a.policy", "role Idle")
    assert [cli("lint", *flags).status for flags in ([warns], [warns, "--strict"], [MISTAKES], ["none.policy"])] == [
        0,
        1,
        1,
        2,
    ]


def test_sarif_is_read_by_a_sarif_tool(cli, write):
    write("out.sarif", cli("lint", MISTAKES, "--format", "sarif").out)
    from sarif.loader import load_sarif_file

    records = load_sarif_file("out.sarif").get_records()
    findings = cli("lint", MISTAKES, "--json").json["findings"]
    assert [(r["Code"], r["Severity"], r["Line"]) for r in records] == [
        (f["code"], f["severity"], f["line"]) for f in findings
    ]


def test_github_output_keeps_text_as_text(cli, write):
    result = cli("lint", write("a,b.policy", 'role "50%0A::error::x"'), "--format", "github")
    assert result.out.startswith("::warning file=a%2Cb.policy,line=1,col=6,title=unused::role `50%250A::error::x`")


def test_the_pre_commit_hook_lints_a_part_through_its_root(cli, write):
    write("main.policy", 'role A\ninclude "parts/rules.policy"')
    part = write("parts/rules.policy", "permit p: a on b when IS(role, A)\n")
    for hook in yaml.safe_load((ROOT / ".pre-commit-hooks.yaml").read_text()):
        assert cli(*hook["entry"].split()[1:], part).status == 0


@pytest.mark.parametrize(
    "condition",
    [
        "level < resource.level & resource.level < 3 & level > 2.9",
        "!ALL(skills, resource.needs) & IN(skills, resource.needs)",
        "HAS(ward) & ward != A & ward != B",
        'LIKE(ward, "*a*") & LIKE(ward, "*b*") & !MATCHES(ward, "ab")',
        "on_call | on_call == no",
        "on_call & (context.risk > 5 | context.risk <= 5)",
        "IS(grade, resource.role) & !IN(resource.role, [A, B])",
        "TRUE",
    ],
)
def test_no_false_alarm(condition):
    assert codes(f"permit p: read on chart when {condition}") == []


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limit on address space")
def test_many_statements_fit_in_a_small_address_space(write):
    import resource

    policy = write("a.policy", "role A\n" + "".join(f"permit p{n}: r on t{n} when IS(role, A)\n" for n in range(600)))
    done = subprocess.run(
        [sys.executable, "-m", "uphi", "lint", policy],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30)),
        capture_output=True,
    )
    assert done.stdout == b"no findings\n", done.stderr
