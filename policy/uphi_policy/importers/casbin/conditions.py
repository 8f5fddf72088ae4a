"""What is left of a matcher once a policy line's values are put into it."""

from collections.abc import Iterable
from dataclasses import dataclass

from uphi_policy.importers.casbin.fields import Field


@dataclass(frozen=True)
class Among:
    attribute: str
    values: frozenset[str]


@dataclass(frozen=True)
class Member:
    """The subject is this name, or a member of it. What that takes is known only when all lines are read."""

    grouping: str
    name: str
    domain: Field | str  # "" for none
    restricts: bool


@dataclass(frozen=True)
class Not:
    part: "Residue"


@dataclass(frozen=True)
class Joined:
    sign: str  # & or |
    parts: tuple["Residue", ...]


@dataclass(frozen=True, eq=False)
class Named:
    """Written once, however many rules use it."""

    wanted_name: str
    meaning: "Residue"


Residue = bool | Among | Member | Not | Joined | Named | str  # text is a finished term


def among(attribute: str, values: Iterable[str]) -> Residue:
    listed = frozenset(values)
    return Among(attribute, listed) if listed else False


def opposite(residue: Residue) -> Residue:
    if isinstance(residue, Not):
        return residue.part
    return not residue if isinstance(residue, bool) else Not(residue)


def parts_of(residue: Residue, sign: str) -> tuple[Residue, ...]:
    return residue.parts if isinstance(residue, Joined) and residue.sign == sign else (residue,)


def joined(sign: str, residues: Iterable[Residue]) -> Residue:
    """It has one list for an attribute at most. Nothing is taken from `residues` after one that decides."""
    neutral = sign == "&"
    parts: dict[object, Residue] = {}
    for part in (part for residue in residues for part in parts_of(residue, sign)):
        key: object = part
        if isinstance(part, Among):
            key = Among, part.attribute
            if isinstance(earlier := parts.get(key), Among):
                part = among(part.attribute, earlier.values & part.values if neutral else earlier.values | part.values)
        if part is (not neutral):
            return part
        if part is not neutral:
            parts[key] = part
    return Joined(sign, tuple(parts.values())) if len(parts) > 1 else next(iter(parts.values()), neutral)
