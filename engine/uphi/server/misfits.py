"""What has changed, since a plan was made, for the people in it."""

from collections import defaultdict
from collections.abc import Iterator

from uphi.access.grants import about_event
from uphi.access.state import State
from uphi.dispatch.plan import Plan
from uphi_policy.directory import bitsets


def misfits(state: State, plan: Plan) -> Iterator[str]:
    """A plan does not hold the conditions of tasks that are not a team's, so only a team's are checked again."""
    directory, events = state.directory, {event.id: event for event in plan.events}
    facts, sent_to = state.facts(None), dict[str, str]()
    yield from _changed_teams(state, plan)
    for each in plan.assignments:
        team = state.policy.teams.get(events[each.event].team or "")
        if (row := directory.row_of.get(each.user)) is None:
            yield f"{each.user} is not in the directory"
        elif not bitsets.has(directory.sound, row) or not bitsets.has(directory.available, row):
            yield f"{each.user} is not available"
        elif sent_to.setdefault(each.user, each.event) != each.event and plan.mode != "capped":
            yield f"{each.user} is sent to two events"
        elif team and (task := team.tasks.get(each.task)):
            there = facts.about(row)._replace(event=about_event(events[each.event], each.minutes, state.policy))
            if not state.index.compiler.is_true(task.needs)(*there):
                yield f"{each.user} is not qualified for {each.event}.{each.task}"


def _changed_teams(state: State, plan: Plan) -> Iterator[str]:
    planned = defaultdict[str, set[str]](set)
    for name, task in [(s.event, s.task) for s in plan.assignments] + [(s.event, s.task) for s in plan.unstaffed]:
        planned[name].add(task)
    for event in plan.events:
        if not event.team:
            continue
        if (team := state.policy.teams.get(event.team)) is None:
            yield f"there is no team {event.team}"
        # An event may have tasks of its own, so a strange task is at fault only if one of the team's is missing too.
        elif team.tasks.keys() - planned[event.id] and (strange := planned[event.id] - team.tasks.keys()):
            yield f"the team {team.name} has no task {min(strange)}"
