"""Rules as policy lines give them, and how many become few."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from uphi_policy.importers.casbin.conditions import Among, Joined, Member, Not, Residue, joined, opposite, parts_of


class Rule(NamedTuple):
    effect: str
    condition: Residue


def merged(rules: Iterable[Rule], attributes: Iterable[str]) -> list[Rule]:
    """For each attribute in turn, rules that differ only in its values become one."""
    fewer = list(dict.fromkeys(rules))
    for attribute in attributes:
        fewer = _merged_on(attribute, fewer)
    return fewer


def _merged_on(attribute: str, rules: list[Rule]) -> list[Rule]:
    gap = Among(attribute, frozenset())
    alike: defaultdict[tuple[str, tuple[Residue, ...]], set[str]] = defaultdict(set)
    for effect, condition in rules:
        parts = parts_of(condition, "&")
        listed = next((part for part in parts if isinstance(part, Among) and part.attribute == attribute), gap)
        alike[effect, tuple(gap if part is listed else part for part in parts)] |= listed.values
    return [
        Rule(effect, joined("&", [Among(attribute, frozenset(values)) if part is gap else part for part in parts]))
        for (effect, parts), values in alike.items()
    ]


def terms_of(residue: Residue) -> Iterator[Residue]:
    match residue:
        case Not(part):
            yield from terms_of(part)
        case Joined(_, parts):
            for part in parts:
                yield from terms_of(part)
        case _:
            yield residue


def with_members(residue: Residue, condition: Callable[[Member], Residue]) -> Residue:
    match residue:
        case Member():
            return condition(residue)
        case Not(part):
            return opposite(with_members(part, condition))
        case Joined(sign, parts):
            return joined(sign, [with_members(part, condition) for part in parts])
    return residue
