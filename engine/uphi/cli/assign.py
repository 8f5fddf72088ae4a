"""`uphi assign`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from uphi import Plan
from uphi.cli.shared import AsJson, Now, PolicyFile, Speed, UsersFile, open_engine
from uphi.cli.terminal import Exit, complain, finish, print_json, print_table, say
from uphi.dispatch.options import Mode, Objective, Partial, SolverName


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
    users: UsersFile = None,
    now: Now = None,
    as_json: AsJson = False,
) -> None:
    """Send the right people to several events at once."""
    engine = open_engine(policy, users=users, speed=speed)
    plan = engine.assign(
        events,
        mode=mode,
        fallback=fallback,
        objective=objective,
        partial=partial,
        solver=solver,
        times=times,
        time_limit=time_limit,
        now=now,
    )
    complain(plan.warnings)
    if as_json:
        print_json(plan.to_dict())
        say(*plan.notes, stderr=True)
    else:
        _print_plan(plan)
    if plan.status == "unknown":
        raise typer.Exit(Exit.NO_ANSWER)
    finish(plan.complete)


def _print_plan(plan: Plan) -> None:
    if plan.assignments:
        rows = ((each.event, each.task, each.user, f"{each.minutes:,.1f}") for each in plan.assignments)
        print_table(("event", "task", "person", "minutes"), rows, right="minutes")
        say("")
    say(plan.summary, style="bold green" if plan.complete and plan.status == "optimal" else "bold yellow")
    if plan.cost is not None:
        say(*dict.fromkeys(f"  {seat.event}.{seat.task}: {seat.reason}" for seat in plan.unstaffed))
    say(*plan.notes, *plan.why)
