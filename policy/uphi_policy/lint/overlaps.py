"""How each permit stands to the forbids and the other permits."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from uphi_grammar.source import Span
from uphi_policy.logic.clashes import smallest
from uphi_policy.logic.neighbours import Neighbours
from uphi_policy.logic.prover import Prover
from uphi_policy.logic.witness import Replay, Trial, Witness, find_witness
from uphi_policy.model.formulas import Formula, Or
from uphi_policy.model.policy import Policy, Rule
from uphi_policy.model.roles import Hierarchy
from uphi_policy.values.schema import A_REQUEST

_MOST_TRIED = 8  # partners for a witness; only terms that the prover knows in part can make one fail
_FEW = 50  # rules: a question about more takes time in proportion to them, so it is first asked of some


@dataclass(frozen=True)
class Overlap:
    """In the witness, the permit and this rule both hold."""

    rule: Rule
    witness: Witness


class _Circuit:
    """Some permits, and the rules of one effect that they are set against."""

    def __init__(self, hierarchy: Hierarchy, permits: Sequence[Rule], others: Sequence[Rule]) -> None:
        rules, self._others = dict.fromkeys([*permits, *others]), others
        self.prover = Prover(hierarchy, [rule.condition for rule in rules], seen=A_REQUEST)
        self.holds = {rule: self.prover.applies(rule) for rule in rules}

    def cover(self, permit: Rule, *assumed: int) -> list[Rule]:
        """Few of the others that together hold wherever the permit does; none if all of them do not."""
        prover, holds = self.prover, self.holds

        def covers(rules: Sequence[Rule]) -> bool:
            return not prover.possible(prover.lawful, holds[permit], *assumed, *(-holds[rule] for rule in rules))

        others = [rule for rule in self._others if rule is not permit]
        if not others or not covers(others):
            return []
        blamed = set(prover.circuit.core())
        return smallest([rule for rule in others if -holds[rule] in blamed], covers)

    def meeting(self, permit: Rule) -> Iterator[Rule]:
        """The others that can hold with the permit, on a complete request."""
        rule_of, some = self._some_other
        ruled_out: list[int] = []
        while self.prover.can_hold(self.holds[permit], some, *ruled_out):
            yield (rule := self.prover.circuit.first_true(rule_of))
            ruled_out.append(-self.holds[rule])

    @cached_property
    def _some_other(self) -> tuple[dict[int, Rule], int]:
        rule_of = {self.holds[rule]: rule for rule in self._others}
        return rule_of, self.prover.circuit.any_of(rule_of)


@dataclass(frozen=True, eq=False)
class _Group:
    """Rules that are put to a witness at once. It is compiled once, however many batches it is in."""

    rules: Sequence[Rule]

    @cached_property
    def any_holds(self) -> Formula:
        return Or(tuple(rule.condition for rule in self.rules))


@dataclass(frozen=True, eq=False)
class _Batch:
    """Some permits, and all the rules of one effect that can bear on the same requests."""

    hierarchy: Hierarchy
    permits: Sequence[Rule]
    others: Sequence[Rule]
    group_of: Mapping[Rule, _Group]

    @cached_property
    def circuit(self) -> _Circuit:
        return _Circuit(self.hierarchy, self.permits, self.others)

    def holding(self, trial: Trial) -> Iterator[Rule]:
        """The others, if they are permits, that hold for a witness."""
        for group in self._groups:
            if trial.meets(group.any_holds, A_REQUEST):
                yield from (rule for rule in group.rules if trial.applies(rule))

    @cached_property
    def _groups(self) -> list[_Group]:
        return list(dict.fromkeys(map(self.group_of.__getitem__, self.others)))


@dataclass(frozen=True, eq=False)
class Standing:
    permit: Rule
    batch: _Batch
    replay: Replay

    @property
    def span(self) -> Span:
        return self.permit.span

    def shadowing(self) -> list[Rule]:
        """Among forbids: those that together override the permit on every complete request."""
        circuit = self.batch.circuit
        can_meet = next(circuit.meeting(self.permit), None)  # most cannot, and that is quicker to show
        return circuit.cover(self.permit, circuit.prover.complete) if can_meet else []

    def conflict(self) -> Overlap | None:
        """Among forbids."""
        return self.overlap(self.batch.circuit.meeting(self.permit))

    def subsuming(self) -> list[Rule]:
        """Among permits: those that together allow all that it does, on incomplete requests too."""
        chosen: list[Rule] = []
        while len(self.batch.others) > _FEW and len(chosen) < _MOST_TRIED:
            small = _Circuit(self.batch.hierarchy, [self.permit], chosen)
            if cover := small.cover(self.permit):
                return cover
            tried = self._trial(small, [self.permit], unless=chosen)
            if tried is None:
                break
            other = next((rule for rule in self.batch.holding(tried[1]) if rule is not self.permit), None)
            if other is None:
                return []
            chosen.append(other)
        return self.batch.circuit.cover(self.permit)

    def overlap(self, partners: Iterable[Rule]) -> Overlap | None:
        for rule in islice(partners, _MOST_TRIED):
            # A circuit of just these two gives a witness with nothing in it about the rest.
            if tried := self._trial(_Circuit(self.batch.hierarchy, [self.permit], [rule]), [self.permit, rule]):
                return Overlap(rule, tried[0])
        return None

    def _trial(self, circuit: _Circuit, rules: list[Rule], unless: Sequence[Rule] = ()) -> tuple[Witness, Trial] | None:
        """A witness for which the rules apply, in the real engine too."""
        literals = [*(circuit.holds[rule] for rule in rules), *(-circuit.holds[rule] for rule in unless)]
        witness = find_witness(circuit.prover, circuit.prover.lawful, *literals)
        for trial in self.replay(witness) if witness else ():
            if witness and all(trial.applies(rule) for rule in rules):
                return witness, trial
        return None


def standings(policy: Policy, permits: Sequence[Rule], effect: str, replay: Replay) -> Iterator[Standing]:
    """Of the permits that share a target with another rule of this effect. A batch's circuit goes when they do."""
    rules = [rule for rule in policy.rules if rule.effect == effect]
    groups = (_Group(rules[start : start + _FEW]) for start in range(0, len(rules), _FEW))
    neighbours, group_of = Neighbours(rules), {rule: group for group in groups for rule in group.rules}
    for subjects, others in neighbours.batches([permit for permit in permits if not neighbours.is_alone(permit)]):
        batch = _Batch(policy.hierarchy, subjects, others, group_of)
        yield from (Standing(permit, batch, replay) for permit in subjects)
