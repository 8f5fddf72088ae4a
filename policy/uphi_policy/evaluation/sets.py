"""U_φ by set algebra: `&` is intersection, `|` union and `!` complement, over bitsets."""

from collections.abc import Callable
from functools import partial
from typing import Any, cast

import numpy as np

from uphi_policy.directory import bitsets
from uphi_policy.directory.bitsets import Bits
from uphi_policy.directory.columns import CodedColumn, NumberColumn
from uphi_policy.directory.directory import Directory
from uphi_policy.evaluation.compiler import Compiler
from uphi_policy.evaluation.facts import Facts
from uphi_policy.evaluation.links import members, relation
from uphi_policy.evaluation.scopes import holds_in, lies_under_given, scopes_looked_at
from uphi_policy.evaluation.terms import meaning, verdict
from uphi_policy.model.formulas import (
    ORDERS,
    And,
    Compare,
    Constant,
    Custom,
    During,
    Formula,
    Has,
    Holds,
    HoldsIn,
    Inside,
    Link,
    Named,
    Not,
    OneOf,
    Or,
    Reach,
    Term,
    Under,
    attributes_of,
    operands,
)
from uphi_policy.values.arrays import Indexes, Mask
from uphi_policy.values.names import Names
from uphi_policy.values.reading import UNKNOWN
from uphi_policy.values.schema import ROLE, Attribute, Scope
from uphi_policy.values.time import FromNow

Supposition = Callable[[Term], tuple[Bits, Bits] | None]


class Selector:
    """Selects users for one question; `facts` is all it knows besides them."""

    def __init__(self, directory: Directory, facts: Facts, suppose: Supposition = lambda term: None) -> None:
        """`suppose` may say for whom a term is true and for whom false, in place of the data."""
        self.directory, self.facts, self._suppose = directory, facts._replace(columns=directory.columns), suppose
        self._named: dict[tuple[Named, bool], tuple[Bits, Bits]] = {}  # who has been asked about, and who was chosen
        self._costly: dict[Named, bool] = {}

    def where_true(self, formula: Formula, among: Bits | None = None) -> Bits:
        return self._where(formula, True, self.directory.everyone if among is None else among)

    def where_false(self, formula: Formula, among: Bits | None = None) -> Bits:
        return self._where(formula, False, self.directory.everyone if among is None else among)

    def unless_false(self, formula: Formula, among: Bits | None = None) -> Bits:
        among = self.directory.everyone if among is None else among
        return among & ~self._where(formula, False, among)

    def in_scope(self, term: HoldsIn, scope: Any) -> tuple[Bits, Bits]:
        """For whom the term is true, and for whom false, if its scope has this value."""
        directory, holdings, test = self.directory, self.directory.holdings, holds_in(term)
        known, might_be = scopes_looked_at(scope)
        surely, perhaps = holdings.holders(term.seniors, [None, *known]), holdings.holders(term.seniors, (), might_be)
        may_clash = holdings.holders(term.hierarchy.exclusive_roles, known, might_be)
        unknown = holdings.passing(lambda each: test(each, scope) is None, may_clash)
        settled = directory.sound & ~unknown
        return settled & surely, settled & ~(surely | perhaps)

    def _where(self, formula: Formula, wanted: bool, among: Bits) -> Bits:
        """Those `among` for whom the formula is `wanted`; where it is unknown, it is neither."""
        match formula:
            case Constant(value):
                return among if value is wanted else np.zeros_like(among)
            case Named():
                return self._where_named(formula, wanted, among)
            case Not(operand):
                return self._where(operand, not wanted, among)
            case And(parts) | Or(parts):
                needs_every = isinstance(formula, And) is wanted
                undecided = among
                for operand in sorted(parts, key=self._is_costly):  # a costly term sees only those still undecided
                    chosen = self._where(operand, wanted, undecided)
                    undecided = chosen if needs_every else undecided ^ chosen
                return undecided if needs_every else among ^ undecided
        if supposed := self._suppose(formula):
            return among & supposed[not wanted]
        about_user = [attribute for attribute in attributes_of(formula) if attribute.scope is Scope.USER]
        if not about_user:
            return among if verdict(formula, self.facts) is wanted else np.zeros_like(among)
        if isinstance(formula, Custom) or len(about_user) > 1:
            return self._one_by_one(formula, wanted, among)
        if isinstance(formula, HoldsIn):
            scope = self.facts.value(formula.scope) if isinstance(formula.scope, Attribute) else formula.scope
            return among & self.in_scope(formula, scope)[not wanted]
        if isinstance(formula, Under):
            return among & self._under(formula, wanted, about_user[0])
        return self._by_column(formula, wanted, among)

    def _under(self, term: Under, wanted: bool, places: Attribute) -> Bits:
        lineage, column = self.facts.value(term.lineage), cast(CodedColumn, self.directory.columns[places.name])
        if lineage is UNKNOWN:
            return np.zeros_like(self.directory.everyone)
        if wanted:
            return column.where(lambda given: lies_under_given(given, lineage))
        return ~column.where(lambda given: lies_under_given(given, lineage) is not False)

    def _by_column(self, formula: Term, wanted: bool, among: Bits) -> Bits:
        true = self._true_for(formula, among)
        if true is None:
            return np.zeros_like(among)
        if wanted:
            return among & true
        false: Bits = among & ~true
        if isinstance(formula, Link) and formula.relation == "within":
            return self._one_by_one(formula, False, false)
        if isinstance(formula, Link) and formula.hierarchy:
            doubtful = false & self._with_a_like_undeclared_role(formula, formula.hierarchy.names)
            if doubtful.any():
                false = false & ~doubtful | self._one_by_one(formula, False, doubtful)
        return false

    def _where_named(self, named: Named, wanted: bool, among: Bits) -> Bits:
        """Nobody is asked about twice, however often the condition is used."""
        asked, chosen = self._named.get((named, wanted)) or (np.zeros_like(among),) * 2
        rest = (among if self._is_costly(named) else self.directory.everyone) & ~asked
        if rest.any():
            chosen = chosen | self._where(named.operand, wanted, rest)
            self._named[named, wanted] = asked | rest, chosen
        return among & chosen

    def _true_for(self, term: Term, among: Bits) -> Bits | None:
        """A term about one user attribute is known for everyone, or (`None`) for nobody."""
        directory = self.directory
        match term:
            case Link():
                return self._link(term)
            case Reach():
                return self._reach(term, among)
            case Inside(area):
                return self._rows(among & directory.placed, lambda r: area.covers(directory.lat[r], directory.lon[r]))
        column: Any = directory.columns[attributes_of(term)[0].name]
        bits: Bits
        match term:
            case Holds():
                bits = column.any_of(frozenset(term.seniors))
            case OneOf(_, values):
                bits = column.any_of(values)
            case Compare(_, order, bound):
                limit = bound.at(self.facts.now) if isinstance(bound, FromNow) else bound
                bits = bitsets.from_mask(ORDERS[order](column.values, limit))
            case During():
                bits = column.where(lambda hours: hours.covers(self.facts.now))
            case Has(_, even_empty):
                is_number = isinstance(column, NumberColumn)
                bits = column.where(lambda value: True) if even_empty and not is_number else column.filled()
            case _:
                bits = column.where(meaning(term).test)
        return bits

    def _link(self, link: Link) -> Bits | None:
        user_is_left = link.left.scope is Scope.USER
        own, other = (link.left, link.right) if user_is_left else (link.right, link.left)
        given, column, related = self.facts.value(other), self.directory.columns[own.name], relation(link)

        def test(value: Any) -> Any:
            return related(value, given) if user_is_left else related(given, value)

        if given is UNKNOWN:
            return None
        if given is None:
            return np.zeros_like(self.directory.everyone)
        if isinstance(column, NumberColumn):
            return bitsets.from_mask(test(column.values))
        if link.relation == "meets" and not link.by_name:
            return column.any_of(frozenset(members(given)))
        return column.where(test)

    def _with_a_like_undeclared_role(self, link: Link, names: Names) -> Bits:
        """Those for whom a link from `role` to the request may be unknown."""
        key, given = names.key, self.facts.value(link.right if link.left is ROLE else link.left)
        keys, undeclared = set(map(key, members(given or ()))), self.directory.undeclared
        return undeclared.any_of(frozenset(role for role in undeclared.codes_holding if key(role) in keys))

    def _reach(self, term: Reach, among: Bits) -> Bits | None:
        event, directory, order = self.facts.event, self.directory, ORDERS[term.order]
        if term.site is None and term.by_time and event:
            return self._rows(among, lambda rows: order(event.minutes(rows), term.bound))
        site = term.site or (event.position if event else None)
        if site is None:
            return None
        far = partial(directory.minutes, travel=self.facts.world.travel) if term.by_time else directory.metres
        return self._rows(among & directory.placed, lambda rows: order(far(rows, site), term.bound))

    def _one_by_one(self, term: Term, wanted: bool, among: Bits) -> Bits:
        test = Compiler().test(term, wanted)
        return self._rows(among, lambda rows: np.array([test(*self.facts.about(row)) for row in rows.tolist()], bool))

    def _rows(self, among: Bits, test: Callable[[Indexes], Mask]) -> Bits:
        rows = bitsets.rows(among)
        return bitsets.from_rows(rows[test(rows)] if len(rows) else rows, len(self.directory.ids))

    def _is_costly(self, formula: Formula) -> bool:
        if isinstance(formula, Named):
            if formula not in self._costly:
                self._costly[formula] = self._is_costly(formula.operand)
            return self._costly[formula]
        if isinstance(formula, (Link, HoldsIn)):
            return sum(attribute.scope is Scope.USER for attribute in attributes_of(formula)) > 1
        return isinstance(formula, (Reach, Inside, Custom)) or any(map(self._is_costly, operands(formula)))
