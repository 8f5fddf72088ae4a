"""`uphi fmt`, `uphi init` and `uphi lsp`."""

import os
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from uphi.cli.shared import needing_extra
from uphi.cli.terminal import complain, finish, say
from uphi.loading import engine_for
from uphi_grammar.errors import counted
from uphi_grammar.formatter import format_policy
from uphi_policy.checking.loader import load_policy, source_of
from uphi_policy.inputs.cells import NO_ZONE
from uphi_policy.inputs.text import read_text_file, write_atomically, write_new_files


def fmt(
    paths: Annotated[list[Path], Argument(metavar="POLICY...", help="Policy files, or folders of them.")],
    check: Annotated[bool, Option("--check", help="Change nothing, and fail if a file would change.")] = False,
) -> None:
    """Lay policy files out in the standard way."""
    changed = {}
    for path in (file for given in paths for file in (sorted(given.rglob("*.policy")) if given.is_dir() else [given])):
        text, encoding = read_text_file(path)
        formatted = format_policy(source_of(str(path), text))
        formatted = formatted.replace("\n", "\r\n") if "\r\n" in text else formatted
        if formatted != text:
            changed[path] = formatted.encode(encoding)
    for path, content in changed.items():  # only now, so that a syntax error in one file changes none
        if not check:
            write_atomically(path, content)
        say(f"{'would reformat' if check else 'reformatted'} {path}")
    finish(not (check and changed))


def init(
    staff: Annotated[Path, Argument(metavar="STAFF", help="The staff list, as it was exported.")],
    id_column: Annotated[str | None, Option("--id", metavar="COLUMN", help="The column with each id.")] = None,
    roles: Annotated[str | None, Option(metavar="COLUMN", help="The column with the roles.")] = None,
    out: Annotated[Path, Option(help="The policy file to write; it must not exist.")] = Path("main.policy"),
) -> None:
    """Write a starter policy for a staff list, and say what was guessed."""
    from uphi_policy.importers.starter.draft import CHECK
    from uphi_policy.importers.starter.policy import starter_policy

    starter = starter_policy(staff, _as_seen_from(out, staff), id_column, roles)
    policy = load_policy(source_of(str(out), starter.text), out)
    policy.data_files = dict.fromkeys(policy.data_files, staff)  # the policy's folder may not exist yet
    engine = engine_for(policy, {})  # write nothing that would not load
    write_new_files({out: starter.text})
    complain([warning for warning in engine.warnings if warning.message != NO_ZONE])  # that one is among the guesses
    gone = f", among them {counted(len(engine.who(starter.leaver)), 'leaver')}" if starter.leaver else ""
    say(f"wrote {out}, for {counted(len(engine.users), 'user')}{gone}")
    for guess in starter.guesses:
        say(f"  {guess.topic:<10} {guess.text}")
        if guess.doubt:
            say(f"  {'':<10} check: {guess.doubt}", style="yellow")
    marks = starter.text.count(CHECK)
    advice = f"look at its {counted(marks, 'line')} marked `{CHECK}`" if marks else "check its types"
    say(f"{advice}, then try: uphi who {out} TRUE")


def _as_seen_from(policy: Path, file: Path) -> str:
    try:
        return Path(os.path.relpath(file, policy.parent)).as_posix()
    except ValueError:  # on another drive
        return file.absolute().as_posix()


def lsp(stdio: Annotated[bool, Option("--stdio", hidden=True)] = True) -> None:
    """Run the language server, on stdin and stdout."""
    with needing_extra("lsp"):
        from uphi.editor.server import server
    server.start_io()
