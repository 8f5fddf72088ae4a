"""Which rules can bear on the same request, so that a proof about one needs only its neighbours."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

from uphi_policy.model.policy import Rule, Target

_LEAST_BATCH = 20
_NEIGHBOURS_FOR_EACH = 10
_ANY = object()


class Neighbours:
    def __init__(self, rules: Sequence[Rule]) -> None:
        self.rules = rules
        # A rule is filed under each of its keys, and under each with some parts left open.
        self._filed: defaultdict[tuple[object, ...], list[int]] = defaultdict(list)
        for number, rule in enumerate(rules):
            for key in product(*([*(names or [None]), _ANY] for names in _parts(rule.target))):
                self._filed[key].append(number)

    def of(self, target: Target) -> set[int]:
        keys = product(*([*names, None] if names else [_ANY] for names in _parts(target)))
        return {number for key in keys for number in self._filed.get(key, ())}

    def batches(self, subjects: Sequence[Rule]) -> Iterator[tuple[list[Rule], list[Rule]]]:
        """Some subjects, and all their neighbours: enough subjects to pay for encoding the neighbours once."""
        by_target: defaultdict[Target, list[Rule]] = defaultdict(list)
        for rule in subjects:
            by_target[rule.target].append(rule)
        batch: list[Rule] = []
        near: set[int] = set()
        for target in sorted(by_target, key=lambda each: (each.type or "", each.actions or (), each.ids or ())):
            alike, own = by_target[target], self.of(target)
            most = max(_LEAST_BATCH, len(own))  # or the subjects would be most of the circuit
            for start in range(0, len(alike), most):
                batch += alike[start : start + most]
                near |= own
                if len(batch) >= max(_LEAST_BATCH, len(near) / _NEIGHBOURS_FOR_EACH):
                    yield batch, [self.rules[number] for number in sorted(near)]
                    batch, near = [], set()
        if batch:
            yield batch, [self.rules[number] for number in sorted(near)]


def _parts(target: Target) -> tuple[tuple[str, ...] | None, ...]:
    return target.actions, (target.type,) if target.type else None, target.ids
