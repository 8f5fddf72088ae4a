"""Holds an earlier plan's assignments in place, as pins, and leaves out those who withdraw."""

from collections.abc import Collection
from dataclasses import replace

from uphi.dispatch.events.demand import Demand
from uphi.dispatch.plan import Plan
from uphi_grammar.errors import DataError, RequestError, code, did_you_mean, did_you_mean_id, listing
from uphi_policy.directory.directory import Directory


def withdrawing(demand: Demand, users: Collection[str], directory: Directory, kept: Plan | None) -> Demand:
    """Someone in the kept plan may have left the directory too."""
    were_sent = {each.user for each in kept.assignments} if kept else set()
    for user in users:
        if user not in directory.row_of and user not in were_sent:
            help = did_you_mean_id(user, directory.row_of)
            raise RequestError(f"there is no user {code(user)} to withdraw", help=help)
    return replace(demand, withdrawn=frozenset(users))


def keeping(demand: Demand, plan: Plan, released: Collection[str], place: str) -> Demand:
    known = [event.id for event in plan.events]
    for event in (event for event in released if event not in known):
        raise DataError(f"the kept plan has no event {code(event)} to release", place, did_you_mean(event, known))
    jobs = {(job.event.id, job.task): job for job in demand.jobs}
    for kept in plan.assignments:
        if kept.event in released or kept.user in demand.withdrawn:
            continue
        if (job := jobs.get((kept.event, kept.task))) is None:
            # Passing over it would quietly free someone who may still be there.
            message = f"the kept plan has {code(kept.user)} on {code(f'{kept.event}.{kept.task}')}, which is not listed"
            raise DataError(message, place, f"add it to the events, or if it is over pass `--release {kept.event}`")
        pins = tuple(dict.fromkeys([*job.pins, kept.user]))
        if len(pins) > job.count:
            message = f"the kept plan no longer fits: {code(job.name)} has too few seats for {listing(pins)}"
            raise DataError(message, place, f"`--release {kept.event}` plans that event afresh")
        jobs[kept.event, kept.task] = replace(job, pins=pins, kept={**job.kept, kept.user: place})
    return replace(demand, jobs=tuple(jobs.values()))
