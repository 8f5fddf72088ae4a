"""Which rules can bear on the same request, so that a proof about one needs only its neighbours."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

from uphi_policy.model.formulas import And, OneOf, joined_by
from uphi_policy.model.policy import Rule
from uphi_policy.values.schema import Attribute, Kind, Scope

_LEAST_BATCH = 20
_NEIGHBOURS_FOR_EACH = 10
_MOST_VALUES = 16  # of a term that a rule is filed under
_ANY = object()

Address = tuple[tuple[str, ...], ...]  # a rule's type, actions, ids and values; none is any


class Neighbours:
    """Rules are apart if their targets are, or if they ask for different values of the attribute that has most."""

    def __init__(self, rules: Sequence[Rule]) -> None:
        self.rules = rules
        asked_for: defaultdict[Attribute, set[object]] = defaultdict(set)
        for term in (term for rule in rules for term in _needed_values(rule)):
            asked_for[term.attribute] |= term.values
        self._telling = max(asked_for, key=lambda attribute: len(asked_for[attribute]), default=None)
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
        target, kinds = rule.target, (rule.target.type,) if rule.target.type else ()
        values = next((term.values for term in _needed_values(rule) if term.attribute == self._telling), ())
        return kinds, target.actions or (), target.ids or (), tuple(sorted(map(str, values)))


def _needed_values(rule: Rule) -> Iterator[OneOf]:
    """Where a permit is true, such an attribute has one of these values, and a rule that needs another is false."""
    for term in (part for part in joined_by(And, rule.when) if isinstance(part, OneOf)):
        is_one_text = term.attribute.kind in (Kind.TEXT, Kind.CHOICE)
        if is_one_text and term.attribute.scope is not Scope.EVENT and len(term.values) <= _MOST_VALUES:
            yield term
