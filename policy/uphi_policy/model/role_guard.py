"""An undeclared role is ignored. That must not happen to a misspelling of one that takes something away."""

import re
from collections.abc import Iterable
from functools import lru_cache

from uphi_grammar.errors import closest, code
from uphi_policy.model.formulas import Formula, Holds, HoldsIn, Link, walk
from uphi_policy.model.roles import Hierarchy, reach
from uphi_policy.values.names import fold
from uphi_policy.values.units import BadValue

_LONGEST = 200  # characters of a role that are compared


def roles_in(formulas: Iterable[Formula], hierarchy: Hierarchy, *, only_negated: bool = False) -> Iterable[str]:
    """The roles that these conditions could turn on. One that is compared with an attribute could be any."""
    named: set[str] = set()
    for part, negated in walk(formulas):
        if negated or not only_negated:
            if isinstance(part, Link) and part.hierarchy:
                return hierarchy.roles
            if isinstance(part, Holds):
                named |= part.roles
            if isinstance(part, HoldsIn):
                named.add(part.role)
    return reach(named, hierarchy.parents)


class RoleGuard:
    def __init__(self, restricting: Iterable[str]) -> None:
        self._roles = {_letters(role): role for role in sorted(restricting)}
        self.lookalike = lru_cache(128)(self._lookalike)

    def __bool__(self) -> bool:
        return bool(self._roles)

    def refusal(self, text: str) -> BadValue:
        message = f"undeclared role {code(text)} looks like {code(self.lookalike(text))}, which restricts its holders"
        return BadValue(message, "correct it, or declare it if it is another role")

    def _lookalike(self, text: str) -> str | None:
        if not self._roles:
            return None
        whole, words = _letters(text[:_LONGEST]), re.split(r"(\W+)", text[:_LONGEST])
        swaps = [whole[:i] + whole[i + 1] + whole[i] + whole[i + 2 :] for i in range(len(whole) - 1)]
        # A role inside a longer cell: `Nurse/On Leave`, `Suspended (until May)`.
        runs = [_letters("".join(words[i : j + 1])) for i in range(0, len(words), 2) for j in range(i, len(words), 2)]
        found = next((guess for guess in (*swaps, *runs) if guess in self._roles), None)
        return self._roles.get(found or closest(whole, self._roles, 0.8) or "")


def _letters(text: str) -> str:
    """Looser than any matching, since it is for texts that did not match."""
    return fold(text).replace(" ", "")
