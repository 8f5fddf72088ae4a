"""Who could meet a condition, for some request or event."""

import time
from collections.abc import Mapping
from functools import cache

import numpy as np

from uphi_grammar.errors import listing
from uphi_policy.directory import bitsets
from uphi_policy.directory.bitsets import Bits
from uphi_policy.directory.directory import Directory
from uphi_policy.evaluation.facts import Facts, World
from uphi_policy.evaluation.sets import Selector
from uphi_policy.model.formulas import Compare, Custom, During, Formula, HoldsIn, Link, Reach, Term, When, attributes_of
from uphi_policy.values import units
from uphi_policy.values.reading import UNKNOWN
from uphi_policy.values.schema import USER_ID, Attribute, Kind, Scope
from uphi_policy.values.time import FromNow

_A_SHIFT = 7 * units.DAY


class Staff:
    def __init__(self, directory: Directory, now: float | None) -> None:
        self.directory, self._now = directory, now
        self._facts = Facts(World(), time.time() if now is None else now)
        self._nobody = np.zeros_like(directory.everyone)
        self.blank = cache(self._blank)

    def selector(self, if_blank: Mapping[Term, bool] | None = None) -> Selector:
        """Terms that the directory alone cannot answer are unknown. `if_blank` says what some are for a blank."""

        def suppose(term: Term) -> tuple[Bits, Bits] | None:
            if if_blank and term in if_blank:
                blank, plain = self.blank(may_be_blank(term)[0]), self.selector()
                true, false = plain.where_true(term), plain.where_false(term)
                return (true | blank, false & ~blank) if if_blank[term] else (true, false)
            if not self.is_open(term):
                return None
            if isinstance(term, HoldsIn):
                return Selector(self.directory, self._facts).in_scope(term, UNKNOWN)
            own = may_be_blank(term) if isinstance(term, (Link, During)) else []
            return self._nobody, self.blank(own[0]) if own else self._nobody

        return Selector(self.directory, self._facts, suppose)

    def could(self, condition: Formula) -> Bits:
        return self.selector().unless_false(condition, self.directory.sound)

    def names(self, bits: Bits) -> str:
        return listing([self.directory.ids[row] for row in bitsets.rows(bits)], most=5)

    def is_open(self, term: Term) -> bool:
        if self._now is None and _changes_with_the_shift(term):  # who is on duty is no fault
            return True
        if isinstance(term, Custom) or (isinstance(term, Reach) and (term.site is None or term.by_time)):
            return True
        return any(attribute.scope is not Scope.USER for attribute in attributes_of(term))

    def _blank(self, attribute: Attribute) -> Bits:
        return self.directory.everyone & ~self.directory.columns[attribute.name].filled()


def _changes_with_the_shift(term: Term) -> bool:
    if isinstance(term, Compare) and isinstance(term.bound, FromNow):
        return max(map(abs, term.bound.distance)) < _A_SHIFT
    return isinstance(term, (When, During))


def may_be_blank(term: Term) -> list[Attribute]:
    """The user's attributes that it reads. An empty set is no blank, but a plain "none"."""
    return [a for a in attributes_of(term) if a.scope is Scope.USER and a.kind is not Kind.SET and a != USER_ID]
