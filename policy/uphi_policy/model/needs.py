"""The values that a condition needs. Many conditions that need different ones can be filed under them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from uphi_policy.model.formulas import And, Formula, OneOf, joined_by
from uphi_policy.values.schema import Attribute, Kind, Scope

_MOST_VALUES = 16  # that one condition is filed under


def most_telling(conditions: Iterable[Formula]) -> Attribute | None:
    """The attribute of which they need the most different values."""
    needed: defaultdict[Attribute, set[object]] = defaultdict(set)
    for term in (term for condition in conditions for term in _needed(condition)):
        needed[term.attribute] |= term.values
    return max(needed, key=lambda attribute: len(needed[attribute]), default=None)


def values_needed(condition: Formula, attribute: Attribute | None) -> tuple[str, ...]:
    """The condition is true only for one of these, and false for any other. None, if it needs no such thing."""
    values = next((term.values for term in _needed(condition) if term.attribute == attribute), ())
    return tuple(sorted(map(str, values)))


def _needed(condition: Formula) -> Iterator[OneOf]:
    for term in (part for part in joined_by(And, condition) if isinstance(part, OneOf)):
        is_one_text = term.attribute.kind in (Kind.TEXT, Kind.CHOICE)
        if is_one_text and term.attribute.scope is not Scope.EVENT and len(term.values) <= _MOST_VALUES:
            yield term
