"""`uphi serve`, and the commands that work on its database."""

import os
from datetime import UTC
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from uphi.cli.shared import AsJson, Osrm, PolicyFile, ResourcesFile, Speed, TopSpeed, UsersFile, needing_extra
from uphi.cli.terminal import print_json_list, say
from uphi.loading import LoadOptions

if TYPE_CHECKING:
    from uphi.server.store import database as store

Database = Annotated[str, Option("--db", envvar="UPHI_DB", help="A SQLite file, or postgresql://...")]


def serve(
    policy: PolicyFile,
    host: Annotated[str, Option(help="Any but loopback needs a token.")] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535)] = 8181,
    db: Database = "uphi.db",
    max_staleness: Annotated[
        float, Option(min=0.1, max=3600, help="Seconds without the database, before grants stop.")
    ] = 2,
    max_solve: Annotated[float, Option(min=0.1, max=3600, help="Seconds for one plan.")] = 30,
    lapse_after: Annotated[
        float, Option(min=0, max=1e9, help="Seconds that a loss of role must last, to end what rested on it for good.")
    ] = 60,
    subject_types: Annotated[
        list[str] | None, Option("--subject-type", help="AuthZEN's name for a user; repeat it.")
    ] = None,
    public_url: Annotated[str | None, Option(metavar="URL", help="For the metadata, behind a proxy.")] = None,
    users: UsersFile = None,
    resources: ResourcesFile = None,
    speed: Speed = None,
    osrm: Osrm = None,
    top_speed: TopSpeed = None,
    tiles: Annotated[
        str | None, Option(metavar="URL", help="A background for the console's map: https://HOST/{z}/{x}/{y}.png")
    ] = None,
) -> None:
    """Serve checks, dispatch and a console. UPHI_TOKEN is the token to ask, and UPHI_ADMIN_TOKEN to change state."""
    with needing_extra("server"):
        from uphi.server.run import run
        from uphi.server.settings import Settings
        from uphi.server.tiles import Tiles
    settings = Settings(
        policy=policy,
        options=LoadOptions(users=users, resources=resources, speed=speed, osrm=osrm, top_speed=top_speed),
        host=host,
        port=port,
        database=db,
        token=os.environ.get("UPHI_TOKEN", "").strip(),
        admin_token=os.environ.get("UPHI_ADMIN_TOKEN", "").strip(),
        max_staleness=max_staleness,
        max_solve=max_solve,
        lapse_after=lapse_after,
        subject_types=frozenset(subject_types or ("user", "identity")),
        public_url=public_url,
        tiles=None if tiles is None else Tiles.at(tiles),
    )
    run(settings)


def audit(
    db: Database = "uphi.db",
    user: Annotated[str | None, Option(help="Only what concerns this user.")] = None,
    kind: Annotated[str | None, Option(help="Only this kind: commit, closing, decision and so on.")] = None,
    after: Annotated[int, Option(min=0, max=2**62, help="Only entries after this number.")] = 0,
    as_json: AsJson = False,
    event: Annotated[str | None, Option(help="Only what concerns this event.")] = None,
    resource: Annotated[str | None, Option(metavar="TYPE:ID", help="Only decisions on this resource.")] = None,
    since: Annotated[str | None, Option(metavar="TIME", help="Only from this time on; UTC if it has no zone.")] = None,
    until: Annotated[str | None, Option(metavar="TIME", help="Only before this time.")] = None,
) -> None:
    """Read a server's audit trail, oldest first."""
    with needing_extra("server"):
        from uphi.server.store import audit as trail
        from uphi.server.store.tokens import ADMIN, ASKER
    names = {"user": user, "kind": kind, "event": event, "resource": resource}
    wanted = trail.Wanted.read(UTC, after=after, since=since, until=until, **names)
    with opened(db) as database:
        entries = trail.everything(database, wanted)
        if as_json:
            print_json_list("entries", entries)
            return
        for entry in entries:
            line = f"{entry['number']}  {entry['at']}  {entry['policy'][:12]:12}  {entry['kind']}: {entry['summary']}"
            say(line if entry["actor"] in (None, ASKER, ADMIN) else f"{line} (by {entry['actor']})")


def backup(
    file: Annotated[Path, Argument(metavar="FILE", help="The copy. It must not exist yet.")],
    db: Database = "uphi.db",
) -> None:
    """Copy a server's SQLite database, whole, while it runs."""
    with opened(db) as database:
        database.back_up(file)
    say(f"copied to {file}", stderr=True)


def opened(address: str, *, must_exist: bool = True) -> "store.Database":
    with needing_extra("server"):
        from uphi.server.store import database as store
    return store.Database(address, must_exist=must_exist)
