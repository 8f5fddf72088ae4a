"""`uphi lint`, `uphi diff` and `uphi test`."""

import os
from collections import Counter
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import uphi
from uphi.cli.shared import AsJson, Now, PolicyFile, ResourcesFile, UsersFile, open_engine
from uphi.cli.terminal import Exit, coloured, complain, console, finish, print_json, refuse_to_share_stdout, say
from uphi.engine import policy_of
from uphi_grammar.errors import counted, listing
from uphi_policy.checking.roots import root_of

_COLOURS = {"gained": "bold red", "lost": "bold yellow", "changed": "bold", "undecided": "bold"}


class LintFormat(StrEnum):
    TEXT = "text"
    JSON = "json"
    SARIF = "sarif"
    GITHUB = "github"


def lint(
    policies: Annotated[list[Path], Argument(metavar="POLICY...", help="The policy files.")],
    output: Annotated[LintFormat | None, Option("--format", help="text, if not given.")] = None,
    strict: Annotated[bool, Option("--strict", help="Fail on warnings too.")] = False,
    roots: Annotated[bool, Option("--roots", help="For a file that another includes, lint that other.")] = False,
    users: UsersFile = None,
    resources: ResourcesFile = None,
    now: Now = None,
    as_json: AsJson = False,
) -> None:
    """Find mistakes in a policy, and prove them."""
    from uphi.cli import lint_formats

    is_printed = {"--json": as_json, f"--format {output}": output not in (None, LintFormat.JSON)}
    refuse_to_share_stdout(is_printed, "leave one out")
    files = dict.fromkeys(Path(os.path.relpath(root_of(policy))) if roots else policy for policy in policies)
    findings, errors = [], []
    for file in files:
        try:
            engine = open_engine(file, needs_users=False, users=users, resources=resources)
        except uphi.Error as error:
            if output not in (LintFormat.SARIF, LintFormat.GITHUB):
                raise
            errors.append(error)
            findings += lint_formats.findings_of(error, file)
        else:
            findings += engine.lint(now=now)
    severities = Counter(finding.severity for finding in findings)
    if as_json or output is LintFormat.JSON:
        print_json({"findings": [finding.to_dict() for finding in findings]})
    elif output is LintFormat.SARIF:
        print_json(lint_formats.sarif(findings))
    elif output is LintFormat.GITHUB:
        say(*map(lint_formats.github, findings))
    else:
        out = console()
        for finding in findings:
            out.print(coloured(finding.diagnostic(), f"{finding.severity}[{finding.code}]"), end="\n\n")
        say(
            listing([counted(severities[s], s) for s in ("error", "warning", "note") if severities[s]]) or "no findings"
        )
    if errors:
        raise errors[0].of([diagnostic for each in errors for diagnostic in each.diagnostics])
    failed = severities["error"] or (strict and severities["warning"])
    if not failed and any(finding.code == "undecided" for finding in findings):
        raise typer.Exit(Exit.NO_ANSWER)
    finish(not failed)


def diff(
    old: Annotated[Path, Argument(metavar="OLD")],
    new: Annotated[Path, Argument(metavar="NEW")],
    users: Annotated[Path | None, Option("--users", help="Whose names to give; NEW's users if not given.")] = None,
    as_json: AsJson = False,
) -> None:
    """Show the access that is gained and lost from one policy to another."""
    before, after = (uphi.load(path, users=[], memberships=[], resources=[]) for path in (old, new))
    named = users or policy_of(after).data_files.get("users") or policy_of(before).data_files.get("users")
    if named or "memberships" in policy_of(after).data_files:
        try:
            before, after = [uphi.load(path, users=named, resources=[]) for path in (old, new)]
        except uphi.DataError as error:
            if users:
                raise
            complain([replace(error.diagnostics[0], message=f"no names are given: {error.message}")])
    difference = before.diff(after)
    if as_json:
        print_json(difference.to_dict())
    else:
        if difference.equivalent:
            say("equivalent", style="bold green")
        for change in difference.changes:
            say(f"{change.kind}: {change.what}", style=_COLOURS[change.kind])
            if change.witness:
                say(f"  for example, {change.witness}")
            if change.users is not None:
                say(f"  in the directory: {listing(change.users, most=50) or 'nobody'}")
    if difference.changes and all(change.kind == "undecided" for change in difference.changes):
        raise typer.Exit(Exit.NO_ANSWER)
    finish(difference.equivalent)


def test(
    policy: PolicyFile,
    users: UsersFile = None,
    resources: ResourcesFile = None,
    now: Now = None,
    as_json: AsJson = False,
) -> None:
    """Run the policy's `test` blocks."""
    engine = open_engine(policy, users=users, resources=resources)
    results = engine.test(now=now)
    failed = sum(not result.passed for result in results)
    if as_json:
        print_json({"passed": not failed, "tests": [result.to_dict() for result in results]})
    else:
        for result in results:
            say(f"{'✓' if result.passed else '✗'} {result.name}", style="green" if result.passed else "red")
            for failure in result.failures:
                console().print(coloured(failure, "error"))
        say(f"{len(results) - failed} passed, {failed} failed" if results else "this policy has no `test` blocks")
    finish(not failed)
