"""Compares two policies over every user and request, incomplete requests included."""

from collections.abc import Iterator, Sequence
from math import inf

from uphi_grammar.errors import code
from uphi_grammar.source import NOWHERE
from uphi_policy.diff.access import access_changes
from uphi_policy.diff.changes import Change, Difference
from uphi_policy.diff.declarations import differences
from uphi_policy.diff.penalties import penalised
from uphi_policy.diff.questions import NEW, OLD, Entry, Pair, Question
from uphi_policy.model import formulas
from uphi_policy.model.formulas import And, Formula, Holds, Named, Not, Or
from uphi_policy.model.policy import Policy, Rule, Target
from uphi_policy.values.schema import A_PERSON, A_TASK, Seen
from uphi_policy.values.units import show_duration


def compare(pair: Pair) -> Difference:
    declared = [Change("changed", what) for what in differences(pair.old, pair.new)]
    parts = access_changes, _teams, _conditions, _limits, _penalties, _delegations
    others = (change for part in parts for change in part(pair))
    return Difference([*declared, *others])


def _both_ways(pair: Pair, what: str, conditions: Sequence[Formula], seen: Seen) -> list[Change]:
    """Who meets only the new condition, and who only the old."""
    anything = Target(None, None, None)
    entries = [Entry(side, Rule("permit", what, anything, conditions[side], NOWHERE), seen) for side in (NEW, OLD)]
    question = Question(pair, entries)
    return [change for entry in entries for change in question.changes(entry, what)]


def _teams(pair: Pair) -> Iterator[Change]:
    old, new = pair.old.teams, pair.new.teams
    for name in old | new:
        if name not in old or name not in new:
            yield Change("changed", f"team {code(name)} is {'new' if name in new else 'gone'}")
            continue
        before, after = old[name].tasks, new[name].tasks
        for task in before | after:
            what = f"task {code(f'{name}.{task}')}"
            seats = [tasks[task].count if task in tasks else 0 for tasks in (before, after)]
            if seats[OLD] != seats[NEW]:
                yield Change("changed", f"the seats of {what} go from {seats[OLD]} to {seats[NEW]}")
            if all(seats):
                yield from _both_ways(pair, f"being sent to {what}", [before[task].needs, after[task].needs], A_TASK)
        constraints = [
            {(c.kind, frozenset(c.tasks), c.most, c.attribute) for c in t[name].constraints} for t in (old, new)
        ]
        if constraints[OLD] != constraints[NEW]:
            yield Change("changed", f"the constraints of team {code(name)} differ")


def _conditions(pair: Pair) -> Iterator[Change]:
    """One that no statement uses is there for the tasks of events, or for an application."""
    statements = [*pair.old.formulas_in_force, *pair.new.formulas_in_force]
    used = {part.name for part, _ in formulas.walk(statements) if isinstance(part, Named)}
    for name, before in pair.old.conditions.items():
        after = pair.new.conditions.get(name)
        if after and name not in used:
            yield from _both_ways(pair, f"meeting condition {code(name)}", [before, after], A_TASK)


def _limits(pair: Pair) -> Iterator[Change]:
    for most in sorted({limit.most for limit in (*pair.old.limits, *pair.new.limits)}):
        exempt = [Not(Or(tuple(each.when for each in p.limits if each.most <= most))) for p in pair.policies]
        limits = f"a limit of {most:g} or less" if most < inf else "every `limit`"
        yield from _both_ways(pair, f"freedom from {limits}", exempt, A_PERSON)


def _penalties(pair: Pair) -> Iterator[Change]:
    for penalties, conditions in penalised(pair.policies):
        yield from _both_ways(pair, f"freedom from {penalties}", list(map(Not, conditions)), A_PERSON)


def _delegations(pair: Pair) -> Iterator[Change]:
    delegables = *pair.old.delegables, *pair.new.delegables
    for role in dict.fromkeys(each.role for each in delegables):
        yield from _both_ways(pair, f"handing {code(role)} on", [_givers(p, role) for p in pair.policies], A_PERSON)
        for seconds in dict.fromkeys(each.seconds for each in delegables if each.role == role):
            receivers = [_receivers(policy, role, seconds) for policy in pair.policies]
            yield from _both_ways(pair, f"being handed {code(role)} for {show_duration(seconds)}", receivers, A_PERSON)


def _givers(policy: Policy, text: str) -> Formula:
    role = policy.hierarchy.names.find(text)
    return Holds.of(policy.hierarchy, [role]) if role else formulas.FALSE


def _receivers(policy: Policy, text: str, seconds: float) -> Formula:
    """Those who meet a condition for it, and would break no `exclusive` with it."""
    hierarchy, role = policy.hierarchy, policy.hierarchy.names.find(text)
    if role is None or hierarchy.clash([role]):
        return formulas.FALSE
    rivals = [
        rival
        for group, member in hierarchy.exclusive_below.get(role, ())
        for rival in hierarchy.exclusives[group].roles
        if rival != member
    ]
    admitted = Or(tuple(each.to for each in policy.delegables if each.role == role and each.seconds >= seconds))
    return And((admitted, Not(Holds.of(hierarchy, rivals))))
