"""The arguments that several commands take, and loading from them."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Unpack

from typer import Argument, Option

import uphi
from uphi.cli.terminal import STDOUT, complain, is_stdout, printable_lines
from uphi.engine import policy_of
from uphi.loading import LoadOptions
from uphi_policy.inputs.text import write_atomically

PolicyFile = Annotated[Path, Argument(metavar="POLICY", help="The policy file.", show_default=False)]
Condition = Annotated[str, Argument(metavar="CONDITION", help="Such as 'IS(role,Surgeon) & LAG(work,3y)'.")]
UsersFile = Annotated[Path | None, Option("--users", help="The users, instead of the policy's `users` file.")]
ResourcesFile = Annotated[Path | None, Option("--resources", help="Instead of the policy's `resources` file.")]
CsvFile = Annotated[Path | None, Option("--csv", metavar="[FILE.csv]", help="Write a table; with no file, print it.")]
Now = Annotated[str | None, Option("--now", metavar="TIME", help="Ask as of this date or time: 2026-01-05T09:30Z.")]
Speed = Annotated[
    str | None,
    Option("--speed", metavar="KM/H", help="On straight lines, for those with no speed of their own; 40 if not given."),
]
Osrm = Annotated[str | None, Option("--osrm", metavar="URL", help="Take road times from this OSRM server.")]
TopSpeed = Annotated[str | None, Option("--top-speed", metavar="KM/H", help="No road is faster; saves OSRM work.")]
AsJson = Annotated[bool, Option("--json", help="Print JSON.")]


def open_engine(policy: Path, *, needs_users: bool = True, **options: Unpack[LoadOptions]) -> uphi.Engine:
    engine = uphi.load(policy, **options)
    complain(engine.warnings)
    if needs_users and not engine.has_directory:
        raise uphi.DataError(
            "there are no users", str(policy), 'add `users "staff.csv"` to the policy, or pass `--users`'
        )
    return engine


def refuse_to_overwrite(outputs: list[Path | None], engine: uphi.Engine, *inputs: Path | None) -> None:
    read = {path.resolve() for path in (*inputs, *policy_of(engine).data_files.values()) if path}
    for path in (path for path in outputs if path and path.resolve() in read):
        raise uphi.RequestError("this file is an input, and would be overwritten", str(path))


def deliver(path: Path, text: str, make_printable: Callable[[str], str] = printable_lines) -> None:
    """Only a terminal gets the text without its control characters."""
    if is_stdout(path) and sys.stdout.isatty():
        text = make_printable(text)
    if path == STDOUT:
        print(text, end="")
    else:
        write_atomically(path, text.encode(errors="replace"))


@contextmanager
def needing_extra(extra: str) -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        help = f"in uphi's source folder, run: pip install '.[{extra}]'"
        raise uphi.Error(f"this command needs the `{extra}` extra, for {error.name}", help=help) from None
