"""`uphi assign`."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from uphi import Plan
from uphi.cli.shared import (
    AsJson,
    CsvFile,
    Now,
    Osrm,
    PolicyFile,
    Speed,
    TopSpeed,
    UsersFile,
    deliver,
    open_engine,
    refuse_to_overwrite,
)
from uphi.cli.terminal import (
    Exit,
    complain,
    console,
    finish,
    is_stdout,
    print_json,
    print_table,
    refuse_to_share_stdout,
    say,
)
from uphi.dispatch.options import Mode, Objective, Partial, SolverName
from uphi.dispatch.plan import Progress
from uphi.report.columns import minute_columns, rounded
from uphi.report.exports import plan_csv
from uphi.report.spreadsheet import printable_csv


def assign(
    policy: PolicyFile,
    events: Annotated[Path, Argument(metavar="EVENTS", help="The events: JSON, YAML or a table.")],
    mode: Annotated[Mode, Option(help="How many tasks and events one person may take.")] = Mode.SOLO,
    fallback: Annotated[Mode | None, Option(help="The mode to use if the first has no complete plan.")] = None,
    objective: Annotated[Objective, Option(help="What to minimise.")] = Objective.TOTAL,
    partial: Annotated[Partial | None, Option(help="Staff what can be staffed, most urgent first.")] = None,
    solver: Annotated[SolverName, Option(help="`mip` forces python-mip.")] = SolverName.AUTO,
    time_limit: Annotated[str | None, Option(metavar="SECONDS", help="Then return the best plan so far.")] = None,
    times: Annotated[Path | None, Option(help="A table of user, event, minutes.")] = None,
    speed: Speed = None,
    osrm: Osrm = None,
    top_speed: TopSpeed = None,
    keep: Annotated[Path | None, Option(help="An earlier plan, whose assignments stay.")] = None,
    release: Annotated[list[str] | None, Option(metavar="EVENT", help="Do not keep this event's; repeat it.")] = None,
    withdraw: Annotated[list[str] | None, Option(metavar="USER", help="Do not send or keep them; repeat it.")] = None,
    why: Annotated[str | None, Option(metavar="USER", help="Explain why this person is or is not sent.")] = None,
    html: Annotated[Path | None, Option(help="Write a page with a map.")] = None,
    geojson: Annotated[
        Path | None, Option(metavar="[FILE.geojson]", help="Write GeoJSON; with no file, print it.")
    ] = None,
    csv: CsvFile = None,
    users: UsersFile = None,
    now: Now = None,
    as_json: AsJson = False,
) -> None:
    """Send the right people to several events at once."""
    is_printed = {
        "--json": as_json,
        "--html": is_stdout(html),
        "--geojson": is_stdout(geojson),
        "--csv": is_stdout(csv),
    }
    refuse_to_share_stdout(is_printed, "give the others a file")
    engine = open_engine(policy, users=users, speed=speed, osrm=osrm, top_speed=top_speed)
    refuse_to_overwrite([html, geojson, csv], engine, policy, events, times, users, keep)
    with _showing_progress() as progress:
        plan = engine.assign(
            events,
            mode=mode,
            fallback=fallback,
            objective=objective,
            partial=partial,
            solver=solver,
            times=times,
            keep=keep,
            release=release or (),
            withdraw=withdraw or (),
            why=why,
            time_limit=time_limit,
            now=now,
            progress=progress,
        )
    complain(plan.warnings)
    if as_json:
        print_json(plan.to_dict())
    if any(is_printed.values()):
        say(*plan.notes, *plan.why, stderr=True)
    else:
        _print_plan(plan)
    if html:
        deliver(html, engine.to_html(plan))
    if geojson:
        deliver(geojson, json.dumps(engine.to_geojson(plan)) + "\n")
    if csv:
        deliver(csv, plan_csv(plan), printable_csv)
    if plan.status == "unknown":
        raise typer.Exit(Exit.NO_ANSWER)
    finish(plan.complete)


@contextmanager
def _showing_progress() -> Iterator[Callable[[Progress], None] | None]:
    if not (terminal := console(stderr=True)).is_terminal:
        yield None
        return
    from rich import progress

    columns = progress.SpinnerColumn(), progress.TimeElapsedColumn(), progress.TextColumn("{task.description}")
    with progress.Progress(*columns, console=terminal, transient=True, redirect_stdout=False) as display:
        task = display.add_task("solving")
        yield lambda state: display.update(task, description=str(state))


def _print_plan(plan: Plan) -> None:
    if plan.assignments:
        columns = minute_columns(plan)
        rows = ((each.event, each.task, each.user, *rounded(each, columns)) for each in plan.assignments)
        print_table(("event", "task", "person", *columns), rows, right=columns)
        say("")
    say(plan.summary, style="bold green" if plan.complete and plan.status == "optimal" else "bold yellow")
    if plan.cost is not None:
        say(*dict.fromkeys(f"  {seat.event}.{seat.task}: {seat.reason}" for seat in plan.unstaffed))
    say(*plan.notes, *plan.why)
