"""Which rules can bear on the same request, so that a proof about one needs only its neighbours."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

from uphi_policy.model.needs import most_telling, values_needed
from uphi_policy.model.policy import Rule

_LEAST_BATCH = 20
_NEIGHBOURS_FOR_EACH = 10
_ANY = object()

Address = tuple[tuple[str, ...], ...]  # a rule's types, actions, ids and values; none is any


class Neighbours:
    """Rules are apart if their targets are, or if they ask for different values of the attribute that has most."""

    def __init__(self, rules: Sequence[Rule]) -> None:
        self.rules = rules
        self._telling = most_telling(rule.when for rule in rules)
        # A rule is filed under each of its keys, and under each with some parts left open.
        self._filed: defaultdict[tuple[object, ...], list[int]] = defaultdict(list)
        for number, rule in enumerate(rules):
            for key in product(*([*(names or [None]), _ANY] for names in self._address(rule))):
                self._filed[key].append(number)

    def batches(self, permits: Sequence[Rule]) -> Iterator[tuple[list[Rule], list[Rule]]]:
        """Some permits, and all their neighbours: enough permits to pay for encoding the neighbours once."""
        by_address: defaultdict[Address, list[Rule]] = defaultdict(list)
        for rule in permits:
            by_address[self._address(rule)].append(rule)
        batch: list[Rule] = []
        near: set[int] = set()
        for address, alike in sorted(by_address.items()):
            own = set[int]().union(*self._lists(address))
            most = max(_LEAST_BATCH, len(own))  # or the permits would be most of the circuit
            for start in range(0, len(alike), most):
                batch += alike[start : start + most]
                near |= own
                if len(batch) >= max(_LEAST_BATCH, len(near) / _NEIGHBOURS_FOR_EACH):
                    yield batch, [self.rules[number] for number in sorted(near)]
                    batch, near = [], set()
        if batch:
            yield batch, [self.rules[number] for number in sorted(near)]

    def is_alone(self, permit: Rule) -> bool:
        return all(self.rules[number] is permit for filed in self._lists(self._address(permit)) for number in filed)

    def _lists(self, address: Address) -> Iterator[list[int]]:
        keys = product(*([*names, None] if names else [_ANY] for names in address))
        return (self._filed.get(key, []) for key in keys)

    def _address(self, rule: Rule) -> Address:
        target = rule.target
        return target.types or (), target.actions or (), target.ids or (), values_needed(rule.when, self._telling)
