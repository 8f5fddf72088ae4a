"""The arguments that several commands take, and loading from them."""

from pathlib import Path
from typing import Annotated, Unpack

from typer import Argument, Option

import uphi
from uphi.cli.terminal import complain
from uphi.loading import LoadOptions

PolicyFile = Annotated[Path, Argument(metavar="POLICY", help="The policy file.", show_default=False)]
Condition = Annotated[str, Argument(metavar="CONDITION", help="Such as 'IS(role,Surgeon) & LAG(work,3y)'.")]
UsersFile = Annotated[Path | None, Option("--users", help="The users, instead of the policy's `users` file.")]
Now = Annotated[str | None, Option("--now", metavar="TIME", help="Ask as of this date or time: 2026-01-05T09:30Z.")]
Speed = Annotated[str | None, Option("--speed", metavar="KM/H", help="Along the great circle; 40 if not given.")]
AsJson = Annotated[bool, Option("--json", help="Print JSON.")]


def open_engine(policy: Path, *, needs_users: bool = True, **options: Unpack[LoadOptions]) -> uphi.Engine:
    engine = uphi.load(policy, **options)
    complain(engine.warnings)
    if needs_users and not engine.has_directory:
        raise uphi.DataError(
            "there are no users", str(policy), 'add `users "staff.csv"` to the policy, or pass `--users`'
        )
    return engine
