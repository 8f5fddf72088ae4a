"""`uphi import`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from uphi.cli.terminal import complain, say
from uphi_grammar.errors import Diagnostic
from uphi_policy.inputs.text import write_new_files

app = typer.Typer(help="Translate another engine's policy.", no_args_is_help=True, rich_markup_mode=None)


@app.command()
def casbin(
    model: Annotated[Path, Argument(metavar="MODEL", help="The model, a .conf file.")],
    policy: Annotated[Path, Argument(metavar="POLICY", help="The policy, a .csv file.")],
    out: Annotated[Path, Option(metavar="DIR", help="Where main.policy and users.json go.")],
    roles_as_users: Annotated[bool, Option("--roles-as-users", help="Let a role's name be a user's id too.")] = False,
) -> None:
    """Translate a Casbin model and policy exactly, or refuse."""
    from uphi_policy.importers.casbin.translate import translate
    from uphi_policy.importers.casbin.writing import USERS_FILE

    main = out / "main.policy"
    translation = translate(model, policy, main, roles_as_users=roles_as_users)
    write_new_files({main: translation.policy, out / USERS_FILE: translation.users})
    say(f"wrote {main} and {out / USERS_FILE}")
    complain([Diagnostic(note) for note in translation.notes], "note")
