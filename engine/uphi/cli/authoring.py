"""`uphi fmt`, `uphi init` and `uphi lsp`."""

import os
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from uphi.cli.shared import needing_extra
from uphi.cli.terminal import complain, finish, say
from uphi.loading import engine_for
from uphi_grammar.formatter import format_policy
from uphi_policy.checking.loader import load_policy, source_of
from uphi_policy.importers.starter import starter_policy
from uphi_policy.inputs.files import read_table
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
    staff: Annotated[Path, Argument(metavar="STAFF", help="The staff list.")],
    out: Annotated[Path, Option(help="The policy file to write; it must not exist.")] = Path("main.policy"),
) -> None:
    """Write a starter policy for a staff list."""
    table = read_table(staff, "users", ["id"])
    text = starter_policy(table, Path(os.path.relpath(staff, out.parent)).as_posix())
    policy = load_policy(source_of(str(out), text), out)
    engine_for(policy, {"users": staff})  # write nothing that would not load
    write_new_files({out: text})
    complain(table.warnings)
    say(f"wrote {out}; check its types, then try: uphi who {out} TRUE")


def lsp(stdio: Annotated[bool, Option("--stdio", hidden=True)] = True) -> None:
    """Run the language server, on stdin and stdout."""
    with needing_extra("lsp"):
        from uphi.editor.server import server
    server.start_io()
