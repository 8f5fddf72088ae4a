"""Where something holds under one policy and not under the other."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Literal

from uphi_policy.diff.changes import Change
from uphi_policy.diff.people import People, telling_terms
from uphi_policy.directory.directory import Directory
from uphi_policy.logic.prover import Prover, Undecided
from uphi_policy.logic.witness import Replay, Witness, find_witness
from uphi_policy.model.formulas import And, Formula, Not, Or
from uphi_policy.model.policy import Policy, Rule
from uphi_policy.values.schema import Scope, Seen

Direction = Literal["gained", "lost"]
_NO_EXAMPLE = (
    "no example was found; it may turn on a pattern, a place, a travel time, a parent, the date, a predicate"
    " or a spelling"
)
OLD, NEW = 0, 1  # in everything that comes in pairs


@dataclass(frozen=True)
class Pair:
    old: Policy
    new: Policy
    directories: tuple[Directory, Directory] | None  # the same users, as each policy reads them
    replay: Replay

    @property
    def policies(self) -> tuple[Policy, Policy]:
        return self.old, self.new

    @cached_property
    def roles_to_try(self) -> list[str]:
        """Besides those that conditions name. To hold any other is to hold those of all these that it comes with."""
        old, new = self.old.hierarchy, self.new.hierarchy
        moved = [role for role in old.juniors | new.juniors if old.juniors.get(role) != new.juniors.get(role)]
        before, after = ([each.roles for each in hierarchy.exclusives] for hierarchy in (old, new))
        return [*moved, *chain(*before, *after)] if moved or before != after else []


@dataclass(frozen=True, eq=False)
class Entry:
    """A rule of one of the two policies, or another statement that gives or takes something as a rule does."""

    side: int
    rule: Rule
    seen: Seen

    @property
    def direction(self) -> Direction:
        """Of a change that comes through this permit."""
        return "gained" if self.side == NEW else "lost"


class Question:
    """Both policies in one circuit. Each allows what one of its permits does, and none of its forbids."""

    def __init__(self, pair: Pair, entries: Sequence[Entry]) -> None:
        self._pair, self._seen = pair, frozenset[Scope]().union(*(entry.seen for entry in entries))
        self._allowed = [_allowed([entry.rule for entry in entries if entry.side == side]) for side in (OLD, NEW)]
        self._telling = [telling_terms([allowed]) if pair.directories else [] for allowed in self._allowed]
        about = [*self._allowed, *self._telling[OLD], *self._telling[NEW]]
        self._prover = prover = Prover(pair.new.hierarchy, about, more_roles=pair.roles_to_try, seen=self._seen)
        self.lawful = [prover.roles_under(policy.hierarchy).lawful for policy in pair.policies]
        self.gates = {entry: prover.applies(entry.rule, entry.seen) for entry in entries}  # equal for equal conditions

        def some(side: int, effect: str) -> int:
            return prover.circuit.any_of(self.gates[e] for e in entries if e.side == side and e.rule.effect == effect)

        self.allows = [
            prover.circuit.all_of([self.lawful[n], some(n, "permit"), -some(n, "forbid")]) for n in (OLD, NEW)
        ]

    def changes(self, permit: Entry, what: str, witness: Witness | None = None) -> list[Change]:
        """What its policy allows by this permit, and the other does not. A `witness` may be known already."""
        try:
            if witness is None and not self.may_change(permit):
                return []
            if witness := witness or self.witness(permit):
                people = self._people
                users = people.who(self._assumed(permit), permit.side, permit.rule.when) if people else None
                return [Change(permit.direction, what, witness, users)]
            cause = _NO_EXAMPLE
        except Undecided:
            cause = "it is too hard to decide"
        return [Change("undecided", f"{what} may be {permit.direction}: {cause}")]

    def may_change(self, permit: Entry) -> bool:
        return self._prover.possible(*self._assumed(permit))

    def witness(self, permit: Entry) -> Witness | None:
        """One that the real engines bear out."""
        is_request = Scope.RESOURCE in self._seen
        witness = find_witness(self._prover, *self._assumed(permit), is_request=is_request)
        trials = enumerate(self._pair.replay(witness) if witness else ())
        outcome = [trial.allows() if is_request else trial.meets(self._allowed[n], self._seen) for n, trial in trials]
        return witness if outcome == [permit.side == OLD, permit.side == NEW] else None

    def _assumed(self, permit: Entry) -> list[int]:
        return [self.gates[permit], self.allows[permit.side], -self.allows[1 - permit.side]]

    @cached_property
    def _people(self) -> People | None:
        if self._pair.directories is None:
            return None
        return People(self._prover, list(zip(self._pair.directories, self._telling, self._pair.policies, strict=True)))


def _allowed(rules: Sequence[Rule]) -> Formula:
    permits, forbids = (Or(tuple(r.condition for r in rules if r.effect == effect)) for effect in ("permit", "forbid"))
    return And((permits, Not(forbids)))
