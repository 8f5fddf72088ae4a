"""Compares two policies over every user and request, incomplete requests included."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from uphi_grammar.errors import code
from uphi_policy.diff.changes import Change, Difference
from uphi_policy.diff.people import People, telling_terms
from uphi_policy.directory.directory import Directory
from uphi_policy.inputs.headers import header_key
from uphi_policy.logic.neighbours import Neighbours
from uphi_policy.logic.prover import Prover, Undecided
from uphi_policy.logic.witness import find_witness
from uphi_policy.model import formulas
from uphi_policy.model.formulas import And, Compare, Formula, Not, OneOf, Or
from uphi_policy.model.policy import Policy, Rule
from uphi_policy.values.schema import Attribute, Kind, Scope
from uphi_policy.values.units import show_duration

# A grant is a permit that also asks which task the user was sent to, and how long ago.
_SENT_AS = Attribute(Scope.EVENT, "@sent_as", Kind.TEXT, optional=True)
_SENT_AGO = Attribute(Scope.EVENT, "@sent_ago", Kind.DURATION, optional=True)


@dataclass(frozen=True)
class Pair:
    old: Policy
    new: Policy
    directories: tuple[Directory, Directory] | None  # the same users, as each policy reads them

    @cached_property
    def roles_to_try(self) -> list[str]:
        """With one hierarchy, the roles that the conditions name are enough."""
        old, new = self.old.hierarchy, self.new.hierarchy
        is_same = old.juniors == new.juniors and old.exclusive_below == new.exclusive_below
        return [] if is_same else [*old.names, *new.names]


def compare(old: Policy, new: Policy, directories: tuple[Directory, Directory] | None) -> Difference:
    pair = Pair(old, new, directories)
    return Difference(
        [
            *_attributes(old, new),
            *_layouts(old, new),
            *_access(pair),
            *_teams(pair),
            *_limits(pair),
            *_delegations(pair),
        ]
    )


class _Question:
    """Where two conditions differ: the old policy's, and the new one's."""

    def __init__(self, pair: Pair, before: Formula, after: Formula, *, is_request: bool = False) -> None:
        self.pair, self.is_request = pair, is_request
        self.telling = [telling_terms([condition]) if pair.directories else [] for condition in (before, after)]
        about = [before, after, *self.telling[0], *self.telling[1]]
        self.prover = prover = Prover(pair.new.hierarchy, about, more_roles=pair.roles_to_try)
        self.lawful = [prover.roles_under(policy.hierarchy).lawful for policy in (pair.old, pair.new)]
        self.holds = [
            prover.circuit.all_of([ok, prover.true(c)]) for ok, c in zip(self.lawful, (before, after), strict=True)
        ]

    @cached_property
    def people(self) -> People | None:
        if self.pair.directories is None:
            return None
        return People(self.prover, list(zip(self.pair.directories, self.telling, self.lawful, strict=True)))

    def changes(self, kind: Literal["gained", "lost"], what: str, within: Formula = formulas.TRUE) -> Iterator[Change]:
        before, after = self.holds
        literals = self.prover.true(within), *((-before, after) if kind == "gained" else (before, -after))
        try:
            if not self.prover.possible(*literals):
                return
            if witness := find_witness(self.prover, *literals, is_request=self.is_request):
                yield Change(kind, what, witness, self.people.who(*literals) if self.people else None)
            else:
                yield Change(
                    "undecided", f"{what} may be {kind}: it depends on a pattern, a place, the date or a spelling"
                )
        except Undecided:
            yield Change("undecided", f"{what} may be {kind}: it is too hard to decide")

    def both_ways(self, what: str) -> list[Change]:
        return [*self.changes("gained", what), *self.changes("lost", what)]


def _access(pair: Pair) -> Iterator[Change]:
    old, new = _rules(pair.old), _rules(pair.new)
    is_new, everything = set(new), [*old, *new]
    found: dict[Rule, list[Change]] = {}
    for permits, near in Neighbours(everything).batches([rule for rule in everything if rule.effect == "permit"]):
        before, after = (_allowed([rule for rule in near if (rule in is_new) is side]) for side in (False, True))
        question = _Question(pair, before, after, is_request=True)
        if question.holds[0] != question.holds[1]:  # equal conditions make the very same gate
            for rule in permits:
                what = f"{rule.target}, by {rule.name}"
                found[rule] = list(question.changes("gained" if rule in is_new else "lost", what, _matches(rule)))
    return (change for rule in (*new, *old) for change in found.get(rule, ()))


def _rules(policy: Policy) -> list[Rule]:
    rules = [Rule(r.effect, f"{r.effect} {code(r.name)}", r.target, r.when, r.span) for r in policy.rules]
    for team in policy.teams.values():
        for task, grant in ((task, grant) for task in team.tasks.values() for grant in team.grants):
            name = f"{team.name}.{task.name}"
            sent = OneOf(_SENT_AS, frozenset([name])), Compare(_SENT_AGO, "<", grant.seconds)
            when = And((*sent, task.needs, grant.when))
            rules.append(Rule("permit", f"the grant of {code(name)}", grant.target, when, grant.span))
    return rules


def _matches(rule: Rule) -> Formula:
    return And((rule.target.condition, rule.when))


def _allowed(rules: Sequence[Rule]) -> Formula:
    permits, forbids = (Or(tuple(_matches(r) for r in rules if r.effect == effect)) for effect in ("permit", "forbid"))
    return And((permits, Not(forbids)))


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
            if seats[0] != seats[1]:
                yield Change("changed", f"the seats of {what} go from {seats[0]} to {seats[1]}")
            if all(seats):
                yield from _Question(pair, before[task].needs, after[task].needs).both_ways(f"being sent to {what}")
        constraints = [
            {(c.kind, frozenset(c.tasks), c.most, c.attribute) for c in t[name].constraints} for t in (old, new)
        ]
        if constraints[0] != constraints[1]:
            yield Change("changed", f"the constraints of team {code(name)} differ")


def _limits(pair: Pair) -> Iterator[Change]:
    for most in sorted({limit.most for limit in (*pair.old.limits, *pair.new.limits)}):
        exempt = (Not(Or(tuple(each.when for each in p.limits if each.most <= most))) for p in (pair.old, pair.new))
        limits = f"a limit of {most:g} or less" if most < float("inf") else "every `limit`"
        yield from _Question(pair, *exempt).both_ways(f"freedom from {limits}")


def _delegations(pair: Pair) -> Iterator[Change]:
    for role, seconds in dict.fromkeys(
        (each.role, each.seconds) for each in (*pair.old.delegables, *pair.new.delegables)
    ):
        receivers = (
            Or(tuple(d.to for d in p.delegables if d.role == role and d.seconds >= seconds))
            for p in (pair.old, pair.new)
        )
        yield from _Question(pair, *receivers).both_ways(f"being handed {code(role)} for {show_duration(seconds)}")


def _attributes(old: Policy, new: Policy) -> Iterator[Change]:
    """Equal conditions mean something else if the data behind them is read in another way."""
    for path, before in old.attributes.items():
        after = new.attributes.get(path)
        if after and before in old.attributes_read and after in new.attributes_read:
            same_column = _read_from(before) == _read_from(after)
            if before.kind is not after.kind or before.unit != after.unit or not same_column:
                yield Change("changed", f"attribute {code(path)} has another type, unit or column")
            elif before.kind in (Kind.DATE, Kind.HOURS) and before.zone != after.zone:
                yield Change("changed", f"the times of attribute {code(path)} are in {after.zone}, not {before.zone}")


def _read_from(attribute: Attribute) -> str:
    """A path serves requests too, whose keys must match exactly."""
    column = attribute.column or attribute.name
    return column if "." in column else header_key(column)


def _layouts(old: Policy, new: Policy) -> Iterator[Change]:
    for kind, before in old.layouts.items():
        after = new.layouts[kind]
        if before != after:
            yield Change("changed", f"the {code(kind)} block reads its data in another way")
        elif "position" in before.lines and old.sites != new.sites:
            yield Change("changed", f"the sites that positions of {kind} can name differ")
    if ("memberships" in old.data_files) != ("memberships" in new.data_files):
        yield Change("changed", f"the memberships are {'new' if 'memberships' in new.data_files else 'gone'}")
