"""`uphi who` and `uphi normalize`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Option

import uphi
from uphi.access.staff import row_keys, rows_of
from uphi.cli.shared import (
    AsJson,
    Condition,
    CsvFile,
    Now,
    Osrm,
    PolicyFile,
    Speed,
    UsersFile,
    deliver,
    open_engine,
    refuse_to_overwrite,
)
from uphi.cli.terminal import complain, finish, is_stdout, print_json, refuse_to_share_stdout, say
from uphi.engine import policy_of, state_of
from uphi.report.spreadsheet import printable_csv, to_csv
from uphi_grammar.errors import Diagnostic, code
from uphi_policy.checking.guessing import declarations_for
from uphi_policy.evaluation.explain import Explanation
from uphi_policy.values.libraries import MissingLibrary

_MARKS = {True: ("✓", "green"), False: ("✗", "red"), None: ("?", "yellow")}


def who(
    policy: PolicyFile,
    condition: Condition,
    explain: Annotated[str | None, Option(metavar="USER", help="Show why this user does or does not qualify.")] = None,
    users: UsersFile = None,
    now: Now = None,
    speed: Speed = None,
    osrm: Osrm = None,
    csv: CsvFile = None,
    as_json: AsJson = False,
) -> None:
    """List the users who satisfy a condition."""
    # With `--json`, the explanation is a part of the JSON.
    is_printed = {"--csv": is_stdout(csv), "--json": as_json, "--explain": explain is not None and not as_json}
    refuse_to_share_stdout(is_printed, "give the table a file: `--csv FILE.csv`")
    engine = open_engine(policy, users=users, speed=speed, osrm=osrm)
    refuse_to_overwrite([csv], engine, policy, users)
    qualified = engine.who(condition, now=now)
    with suppress(MissingLibrary):  # this is only a hint
        dropped = engine.dead_clauses(condition)
        complain([Diagnostic(f"dropped the clause {code(each.clause)}", help=each.reason) for each in dropped])
    explanation = None if explain is None else engine.explain(explain, condition, now=now)
    if csv:
        header = ["id", "roles", *row_keys(policy_of(engine))]
        table = to_csv(header, ([row[key] for key in header] for row in rows_of(state_of(engine), qualified)))
        deliver(csv, table, printable_csv)
    if explanation is not None:
        if as_json:
            print_json({"users": list(qualified), "explanation": explanation.to_dict()})
        else:
            say(f"{explain} {'qualifies' if explanation.holds else 'does not qualify'}", style="bold")
            _print_explanation(explanation, 0)
        finish(bool(explanation.holds))
    if as_json:
        print_json({"users": list(qualified)})
    elif not csv:
        say(*qualified)
    if not qualified:
        say("nobody qualifies; `--explain USER` shows why", stderr=True)


def _print_explanation(explanation: Explanation, depth: int) -> None:
    mark, colour = _MARKS[explanation.holds]
    detail = f": {explanation.detail}" if explanation.detail else ""
    say(f"{'  ' * depth}{mark} {explanation.text}{detail}", style=colour)
    for part in explanation.parts:
        _print_explanation(part, depth + 1)


def normalize(
    condition: Condition,
    policy: Annotated[Path | None, Option(help="Its roles, types and named conditions; guessed without one.")] = None,
    as_json: AsJson = False,
) -> None:
    """Show a condition in disjunctive normal form, without its contradictory clauses."""
    engine = uphi.load(policy, users=[], memberships=[], resources=[]) if policy else _guessed_for(condition)
    form = engine.normalize(condition)
    if as_json:
        print_json(form.to_dict())
        return
    say(form.dnf)
    complain([Diagnostic(f"dropped {code(each.clause)}", help=each.reason) for each in form.dropped], "note")
    if form.always or form.never:
        say("a tautology: true of everyone" if form.always else "a contradiction: true of nobody", stderr=True)


def _guessed_for(condition: str) -> uphi.Engine:
    declarations = declarations_for(condition)
    try:
        return uphi.loads(declarations)
    except uphi.PolicyError as error:  # its place is in text that the user never wrote
        raise uphi.PolicyError(f"cannot guess the types: {error.message}", help="pass `--policy`") from None
