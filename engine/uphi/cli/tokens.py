"""`uphi token`."""

from typing import Annotated

import typer
from typer import Argument, Option

from uphi.cli.serving import Database, opened
from uphi.cli.shared import AsJson, needing_extra
from uphi.cli.terminal import print_json, say
from uphi.server.scopes import Scope, read_scopes

app = typer.Typer(help="Make, list and revoke a server's tokens.", no_args_is_help=True, rich_markup_mode=None)

Name = Annotated[str, Argument(metavar="NAME", help="The audit trail gives it as the actor.")]


@app.command()
def add(
    name: Name,
    may: Annotated[list[str], Option(metavar="SCOPES", help=f"With commas, any of: {', '.join(Scope)}.")],
    db: Database = "uphi.db",
) -> None:
    """Make a token, and print its secret. Only a hash is stored, so it cannot be shown again."""
    with needing_extra("server"):
        from uphi.server.store import tokens
    scopes = read_scopes(may)
    tokens.require_usable(name)
    with opened(db, must_exist=False) as database:
        database.migrate()
        say(tokens.add(database, name, scopes))
        say(f"added to {database.name}; keep the secret, which cannot be shown again", stderr=True)


@app.command("list")
def list_tokens(db: Database = "uphi.db", as_json: AsJson = False) -> None:
    """Those that are not revoked, oldest first."""
    with needing_extra("server"):
        from uphi.server.store import tokens
    with opened(db) as database:
        listed = [token.to_dict() for token in tokens.in_force(database)]
    if as_json:
        print_json({"tokens": listed})
    elif listed:
        say(*(f"{token['name']}  {','.join(token['may'])}  {token['made_at']}" for token in listed))
    else:
        say("there are no tokens", stderr=True)


@app.command()
def revoke(name: Name, db: Database = "uphi.db") -> None:
    """End a token. Running servers refuse it from their next look at the database."""
    with needing_extra("server"):
        from uphi.server.store import tokens
    with opened(db) as database:
        tokens.revoke(database, name)
    say(f"{name} is revoked", stderr=True)
