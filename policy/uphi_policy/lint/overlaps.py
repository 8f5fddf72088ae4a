"""How each permit stands to the forbids and the other permits."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, islice

from uphi_policy.logic.circuit import FALSE
from uphi_policy.logic.clashes import smallest
from uphi_policy.logic.neighbours import Neighbours
from uphi_policy.logic.prover import Prover
from uphi_policy.logic.witness import Witness, find_witness
from uphi_policy.model.policy import Policy, Rule
from uphi_policy.model.roles import Hierarchy
from uphi_policy.values.schema import A_REQUEST

_MOST_TRIED = 8  # partners for a witness; only terms that the prover knows in part can make one fail


@dataclass(frozen=True)
class Overlap:
    """In the witness, the permit and this rule both hold."""

    rule: Rule
    witness: Witness


class Batch:
    """One circuit for some permits and all their neighbours."""

    def __init__(self, hierarchy: Hierarchy, rules: Sequence[Rule]) -> None:
        self.hierarchy = hierarchy
        self.prover = prover = Prover(
            hierarchy, [f for r in rules for f in (r.target.condition, r.when)], seen=A_REQUEST
        )
        self.holds = {rule: prover.applies(rule) for rule in rules}
        self.forbids, self.permits = ([r for r in rules if r.effect == effect] for effect in ("forbid", "permit"))
        self.forbid_of = {self.holds[rule]: rule for rule in self.forbids}
        self.forbidden = prover.circuit.any_of(self.forbid_of)

    @cached_property
    def another_permit(self) -> dict[Rule, tuple[int, int]]:
        """For each permit: an earlier one holds, and a later one holds."""

        def running(permits: Sequence[Rule]) -> list[int]:
            either = self.prover.circuit.any_of
            return list(accumulate(map(self.holds.__getitem__, permits), lambda a, b: either([a, b]), initial=FALSE))[
                :-1
            ]

        return dict(
            zip(self.permits, zip(running(self.permits), running(self.permits[::-1])[::-1], strict=True), strict=True)
        )


@dataclass(frozen=True, eq=False)
class Standing:
    permit: Rule
    batch: Batch

    @cached_property
    def is_shadowed(self) -> bool:
        return bool(self.batch.forbids) and not self.batch.prover.can_hold(
            self.batch.holds[self.permit], -self.batch.forbidden
        )

    @cached_property
    def is_subsumed(self) -> bool:
        """For incomplete requests too, so that removing it changes no decision."""
        earlier, later = self.batch.another_permit[self.permit]
        prover = self.batch.prover
        return not prover.possible(prover.lawful, self.batch.holds[self.permit], -earlier, -later)

    def cover(self, effect: str) -> list[Rule]:
        """Few rules that together hold wherever the permit does."""
        prover, holds = self.batch.prover, self.batch.holds
        assumed = [prover.lawful, holds[self.permit], *[prover.complete] * (effect == "forbid")]

        def covers(rules: Sequence[Rule]) -> bool:
            return not prover.possible(*assumed, *(-holds[rule] for rule in rules))

        others = self._others(effect)
        covers(others)
        blamed = set(prover.circuit.core())
        return smallest([rule for rule in others if -holds[rule] in blamed], covers)

    def conflict(self) -> Overlap | None:
        return self.overlap(self._conflicting_forbids())

    def overlap(self, partners: Iterable[Rule]) -> Overlap | None:
        for rule in islice(partners, _MOST_TRIED):
            # A circuit of just these two gives a witness with nothing in it about the rest.
            pair = Batch(self.batch.hierarchy, [self.permit, rule])
            if witness := find_witness(pair.prover, pair.prover.lawful, *pair.holds.values()):
                return Overlap(rule, witness)
        return None

    def _conflicting_forbids(self) -> Iterator[Rule]:
        batch, ruled_out = self.batch, list[int]()
        while batch.prover.can_hold(batch.holds[self.permit], batch.forbidden, *ruled_out):
            yield (rule := batch.prover.circuit.first_true(batch.forbid_of))
            ruled_out.append(-batch.holds[rule])

    def _others(self, effect: str) -> list[Rule]:
        return (
            self.batch.forbids
            if effect == "forbid"
            else [rule for rule in self.batch.permits if rule is not self.permit]
        )


def standings(policy: Policy, permits: Sequence[Rule]) -> Iterator[Standing]:
    neighbours = Neighbours(policy.rules)
    alone = {target: len(neighbours.of(target)) == 1 for target in {permit.target for permit in permits}}
    for subjects, rules in neighbours.batches([permit for permit in permits if not alone[permit.target]]):
        batch = Batch(policy.hierarchy, rules)
        yield from (Standing(permit, batch) for permit in subjects)
