"""What is left of a matcher once a policy line's values are put into it."""

from collections.abc import Iterable
from dataclasses import dataclass

from uphi_grammar import printer


@dataclass(frozen=True)
class Among:
    attribute: str
    values: tuple[str, ...]


@dataclass(frozen=True)
class Joined:
    sign: str  # & or |
    parts: tuple["Residue", ...]


Residue = bool | Among | Joined | str  # text is a finished term


def among(attribute: str, values: Iterable[str]) -> Residue:
    """No request has an empty value."""
    return Among(attribute, kept) if (kept := tuple(dict.fromkeys(filter(None, values)))) else False


def parts_of(residue: Residue, sign: str) -> tuple[Residue, ...]:
    return residue.parts if isinstance(residue, Joined) and residue.sign == sign else (residue,)


def joined(sign: str, residues: Iterable[Residue]) -> Residue:
    neutral = sign == "&"
    parts = [part for residue in residues for part in parts_of(residue, sign) if part is not neutral]
    if neutral:
        parts = _settled(parts)
    if any(part is (not neutral) for part in parts):
        return not neutral
    unique = tuple(dict.fromkeys(parts))
    return Joined(sign, unique) if len(unique) > 1 else next(iter(unique), neutral)


def opposite(residue: Residue) -> Residue:
    return not residue if isinstance(residue, bool) else f"!({show(residue)})"


def _settled(parts: list[Residue]) -> list[Residue]:
    """Where one part of an `&` fixes the domain, the others need not ask again."""
    fixed = next(
        (p for p in parts if isinstance(p, Among) and p.attribute == "context.domain" and len(p.values) == 1), None
    )

    def given(residue: Residue, domain: Among) -> Residue:
        if isinstance(residue, Joined):
            return joined(residue.sign, [given(part, domain) for part in residue.parts])
        if isinstance(residue, Among) and residue.attribute == domain.attribute:
            return domain.values[0] in residue.values
        return residue

    if fixed is None:
        return parts
    return [*(p for part in parts for p in parts_of(given(part, fixed), "&") if p is not True), fixed]


def show(residue: Residue) -> str:
    match residue:
        case bool():
            return "TRUE" if residue else "FALSE"
        case Among(attribute, values):
            shown = [_value(value) for value in values]
            return f"IS({attribute}, {shown[0]})" if len(shown) == 1 else f"IN({attribute}, [{', '.join(shown)}])"
        case Joined(sign, parts):
            return f" {sign} ".join(f"({show(part)})" if isinstance(part, Joined) else show(part) for part in parts)
    return residue


def _value(text: str) -> str:
    return printer.quote(text) if "." in text or text in ("id", "role") else printer.name(text)
