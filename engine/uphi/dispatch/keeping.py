"""Holds an earlier plan's assignments in place, as pins."""

from collections.abc import Collection
from dataclasses import replace

from uphi.dispatch.events.demand import Demand
from uphi.dispatch.plan import Plan
from uphi_grammar.errors import DataError, code, did_you_mean, listing


def keeping(demand: Demand, plan: Plan, released: Collection[str], place: str) -> Demand:
    known = [event.id for event in plan.events]
    for event in (event for event in released if event not in known):
        raise DataError(f"the kept plan has no event {code(event)} to release", place, did_you_mean(event, known))
    jobs = {(job.event.id, job.task): job for job in demand.jobs}
    for kept in (each for each in plan.assignments if each.event not in released):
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
