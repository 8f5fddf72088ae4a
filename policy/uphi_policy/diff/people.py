"""Who in the directory a change touches. Users who look alike to every term are asked about once."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from uphi_policy.directory import bitsets
from uphi_policy.directory.bitsets import Bits
from uphi_policy.directory.directory import Directory
from uphi_policy.evaluation.facts import Facts, World
from uphi_policy.evaluation.sets import Selector
from uphi_policy.logic.prover import Prover
from uphi_policy.model import formulas
from uphi_policy.model.formulas import (
    Compare,
    Custom,
    During,
    Formula,
    Has,
    Holds,
    HoldsIn,
    Link,
    OneOf,
    Reach,
    Term,
    When,
    Within,
)
from uphi_policy.model.policy import Policy
from uphi_policy.values.arrays import Indexes
from uphi_policy.values.schema import ROLE, Scope


def telling_terms(about: Iterable[Formula]) -> list[Term]:
    """The terms about the user alone, and what a link to the request makes worth knowing of them."""
    terms = formulas.terms(*about)
    telling = [term for term in terms if _is_about_the_user(term)]
    for during in (term for term in terms if isinstance(term, During)):
        telling += [Has(each) for each in formulas.attributes_of(during) if each.scope is Scope.USER]
    for link in (term for term in terms if isinstance(term, Link)):
        for own, other in ((link.left, link.right), (link.right, link.left)):
            if own.scope is Scope.USER and link.hierarchy and own == ROLE:
                telling += [Holds.of(link.hierarchy, [role]) for role in link.hierarchy.names]
            elif own.scope is Scope.USER:
                comparable = () if link.relation == "within" else terms  # a text cannot be asked what an address is
                theirs = [t for t in comparable if isinstance(t, (OneOf, Compare, Within)) and t.attribute == other]
                telling += [Has(own), *(replace(term, attribute=own) for term in theirs)]
    return list(dict.fromkeys(telling))


def _is_about_the_user(term: Term) -> bool:
    if isinstance(term, (Custom, When, During)) or (isinstance(term, Reach) and term.site is None):
        return False
    return all(attribute.scope is Scope.USER for attribute in formulas.attributes_of(term))


class People:
    def __init__(self, prover: Prover, sides: Sequence[tuple[Directory, list[Term], Policy]]) -> None:
        """For each policy: the same users as it reads them, its telling terms, and itself."""
        self._prover, self._ids = prover, sides[-1][0].ids
        self._selectors, literals, columns = [], [], []
        has_scopes = any(isinstance(term, HoldsIn) for term in prover.terms)
        self._scoped = [(each, policy) for each, _, policy in sides if has_scopes and policy.scopes]
        for directory, terms, policy in sides:
            roles = prover.roles_under(policy.hierarchy)
            selector = Selector(directory, Facts(World(), prover.now), partial(_unknown_unless_telling, directory))
            self._selectors.append(selector)
            literals += [*map(prover.true, terms), roles.lawful, _only_if(prover, roles.undeclared.values())]
            columns += [*map(selector.where_true, terms), directory.sound, directory.undeclared.filled()]
        self._columns, self._literals = np.stack(columns, axis=1), np.array(literals)

    def who(self, literals: Sequence[int], side: int, needed: Formula) -> list[str]:
        """Those for whom the literals can hold. They cannot unless `needed` is true under that side's policy."""
        rows = bitsets.rows(self._selectors[side].unless_false(needed))
        looks = self._columns[rows >> 3] & (0x80 >> (rows & 7)).astype(np.uint8)[:, None] > 0
        holdings = self._holdings(rows)
        packed = np.ascontiguousarray(np.hstack([np.packbits(looks, axis=1), holdings.view(np.uint8)]))
        _, first, kind = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_inverse=True)
        kinds = (np.append(np.where(looks[row], 1, -1) * self._literals, holdings[row]) for row in first)
        touched = np.array([self._prover.possible(*literals, *each.tolist()) for each in kinds], bool)
        return [self._ids[row] for row in rows[touched[kind]]]

    def _holdings(self, rows: Indexes) -> NDArray[np.int32]:
        """For each user, and each policy that has scopes, a literal that says what they hold where."""
        literals = np.empty((len(rows), len(self._scoped)), np.int32)
        for side, (directory, policy) in enumerate(self._scoped):
            codes, of_row = np.unique(directory.holdings.codes[rows], return_inverse=True)
            each = [self._prover.scopes.are(directory.holdings.distinct[code], policy.hierarchy) for code in codes]
            literals[:, side] = np.array(each, np.int32)[of_row]
        return literals


def _only_if(prover: Prover, literals: Iterable[int]) -> int:
    """A new literal without which none of these holds. A user's undeclared role need not be one that matters."""
    allowing = prover.circuit.variable()
    prover.circuit.require(allowing, -prover.circuit.any_of(literals))
    return allowing


def _unknown_unless_telling(directory: Directory, term: Term) -> tuple[Bits, Bits] | None:
    return None if _is_about_the_user(term) else (np.zeros_like(directory.everyone),) * 2
