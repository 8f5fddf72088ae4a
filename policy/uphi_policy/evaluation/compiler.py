"""Conditions for one person, as Python functions of the facts.

Kleene's three values come down to two questions: is it true, and is it false? `!` swaps them.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice
from typing import Any

from uphi_policy.evaluation import syntax
from uphi_policy.evaluation.facts import ALL_FACTS, NOW
from uphi_policy.evaluation.frame import MEMO, Frame
from uphi_policy.evaluation.scopes import gathered
from uphi_policy.evaluation.syntax import FALSE, NONE, TRUE, Code, all_of, any_of, call, compare, member, name, negation
from uphi_policy.evaluation.terms import meaning
from uphi_policy.model import formulas
from uphi_policy.model.formulas import (
    And,
    Compare,
    Constant,
    Formula,
    Holds,
    HoldsIn,
    Link,
    Named,
    Not,
    OneOf,
    Or,
    Term,
)
from uphi_policy.model.roles import Hierarchy
from uphi_policy.values.reading import UNKNOWN
from uphi_policy.values.schema import FROM_ROLES, HOLDINGS, ROLE, USER_ID, Attribute, Kind, Scope

Test = Callable[..., bool]  # takes the members of `Facts`
Supposition = Callable[[Term], bool | None]  # whether a term's test is to pass, whichever verdict is wanted

_WIDEST = 64  # operands in one function: the parts of a wider one are often alike, and then compiled once
_MOST_INLINED = 32  # parts of a named condition; a larger one is worked out once for a check, however often it is used


@dataclass(frozen=True, eq=False)
class ByValue:
    """The condition that is listed for the attribute's value, and false for any other. UNKNOWN may be listed too."""

    attribute: Attribute
    conditions: Mapping[str, Formula]


Condition = Formula | ByValue


class Compiler:
    def __init__(self, suppose: Supposition = lambda term: None) -> None:
        self.suppose = suppose
        self._tests: dict[tuple[int, bool], tuple[object, Test]] = {}  # by identity, since hashing walks a formula
        self._parts: dict[tuple[int, bool], tuple[object, list[Test]]] = {}
        self.tables = cache(self._tables)

    def is_true(self, formula: Formula) -> Test:
        return self.test(formula, True)

    def is_false(self, formula: Formula) -> Test:
        return self.test(formula, False)

    def test(self, formula: Formula, wanted: bool) -> Test:
        if (known := self._tests.get((id(formula), wanted))) is None:
            writer = _Writer(self)
            known = self._tests[id(formula), wanted] = formula, writer.frame.function(writer.test(formula, wanted))
        return known[1]

    def decision(self, hierarchy: Hierarchy, forbids: Sequence[Condition], permits: Sequence[Condition]) -> Test:
        """True for a lawful user, if every forbid is false and some permit is true."""
        writer = _Writer(self)

        def steps() -> Iterator[Code]:
            if hierarchy.exclusives:
                yield writer.lawful(hierarchy)
            yield writer.junction(any_of, permits, True)  # first, since most denials are for want of one
            if forbids:
                yield writer.junction(all_of, forbids, False)

        return writer.frame.function(writer.frame.joined(all_of, steps()))

    def parts(self, wide: And | Or, wanted: bool) -> list[Test]:
        """A test for each stretch of its operands, shared by all the checks that it is in."""
        if (known := self._parts.get((id(wide), wanted))) is None:
            stretches = (wide.operands[start : start + _WIDEST] for start in range(0, len(wide.operands), _WIDEST))
            known = self._parts[id(wide), wanted] = wide, [self.test(type(wide)(each), wanted) for each in stretches]
        return known[1]

    def _tables(self, by_value: ByValue, wanted: bool) -> tuple[dict[str, Any], dict[str, Formula]]:
        """The roles for the values that ask for nothing else, and the conditions of the rest."""
        conditions, seniors_of = by_value.conditions, cache(lambda term: term.seniors)
        roles = {key: seniors_of(each) for key, each in conditions.items() if wanted and isinstance(each, Holds)}
        return roles, {key: each for key, each in conditions.items() if key not in roles}


class _Writer:
    """Writes one function. Each method gives code whose truth says whether something has the `wanted` verdict."""

    def __init__(self, compiler: Compiler) -> None:
        self._compiler, self.frame = compiler, Frame()

    def test(self, condition: Condition, wanted: bool) -> Code:
        match condition:
            case Constant(value):
                return TRUE if value is wanted else FALSE
            case Not(operand):
                return self.test(operand, not wanted)
            case And(operands) | Or(operands):
                join = all_of if isinstance(condition, And) is wanted else any_of
                if len(operands) <= _WIDEST:
                    return self.junction(join, operands, wanted)
                facts = *self.frame.arguments(), self.frame.by_default(MEMO, dict)
                return join(*(call(self.frame.bound(part), *facts) for part in self._compiler.parts(condition, wanted)))
            case Named(_, operand):
                return self.test(operand, wanted) if _is_small(operand) else self._remembered(operand, wanted)
            case ByValue():
                return self.frame.joined(any_of, self._by_value(condition, wanted))
        if (supposed := self._compiler.suppose(condition)) is not None:
            return TRUE if supposed else FALSE
        return self.frame.joined(all_of, self._term(condition, wanted))

    def junction(self, join: Callable[..., Code], operands: Sequence[Condition], wanted: bool) -> Code:
        return self.frame.joined(join, map(partial(self.test, wanted=wanted), operands))

    def lawful(self, hierarchy: Hierarchy) -> Code:
        """Someone whose roles are not known might be breaking an `exclusive`."""
        frame = self.frame
        is_known, roles = self._is_known(frame.value(ROLE)), frame.value(ROLE)
        is_clear = call(member(frame.bound(hierarchy.exclusive_roles), "isdisjoint"), roles)
        return all_of(is_known, any_of(is_clear, negation(call(frame.bound(hierarchy.clash), roles))))

    def _remembered(self, formula: Formula, wanted: bool) -> Code:
        test, memo = self.frame.bound(self._compiler.test(formula, wanted)), self.frame.by_default(MEMO, dict)
        first_time = call(member(memo, "setdefault"), test, call(test, *self.frame.arguments(), memo))
        return syntax.choice(compare(test, "in", memo), syntax.item(memo, test), first_time)

    def _by_value(self, by_value: ByValue, wanted: bool) -> Iterator[Code]:
        """One look-up. A value's own condition is compiled when it is first asked about."""
        frame, found = self.frame, name("found")
        roles, others = self._compiler.tables(by_value, wanted)

        def look_up(table: object) -> Code:
            listed = call(member(frame.bound(table), "get"), frame.value(by_value.attribute))
            return compare(syntax.assign(found, listed), "is not", NONE)

        def holds_one() -> Iterator[Code]:
            yield look_up(roles)
            yield self._is_known(frame.value(ROLE))
            yield negation(call(member(found, "isdisjoint"), frame.value(ROLE)))

        if roles:
            yield frame.joined(all_of, holds_one())
        if others:
            test = call(frame.bound(self._compiler.test), found, TRUE if wanted else FALSE)
            yield syntax.choice(look_up(others), call(test, *frame.arguments()), FALSE if wanted else TRUE)

    def _term(self, term: Term, wanted: bool) -> Iterator[Code]:
        """What `terms.verdict` says, as steps that must all hold."""
        frame, (reads, test, _) = self.frame, meaning(term)
        uncertain = [each for each in reads if each not in (ALL_FACTS, NOW)]
        for attribute in uncertain:
            yield self._is_known(frame.value(attribute))
        values = list(map(frame.value, reads))
        blanks = [compare(frame.value(attribute), "is", NONE) for attribute in filter(_may_be_blank, uncertain)]
        if isinstance(term, HoldsIn):
            yield self._holds_in(term, test, wanted)
            return
        if inline := self._inline(term, *values):
            has_verdict = inline if wanted else negation(inline)
        else:
            has_verdict = compare(call(frame.bound(test), *values), "is", TRUE if wanted else FALSE)
        yield all_of(*map(negation, blanks), has_verdict) if wanted else any_of(*blanks, has_verdict)

    def _inline(self, term: Term, value: Code, *more: Code) -> Code | None:
        """The commonest tests, without a call."""
        bound = self.frame.bound
        match term:
            case Holds():
                return negation(call(member(bound(term.seniors), "isdisjoint"), value))
            case OneOf(attribute, values) if attribute.kind is not Kind.SET:
                return compare(value, "in", bound(values))
            case Compare(_, order, float(limit)):
                return compare(value, order, bound(limit))
            case Link(_, "within"):
                return None
            case Link(left, relation, right) if not term.by_name and Kind.SET not in (left.kind, right.kind):
                return compare(value, relation if relation in formulas.ORDERS else "==", more[0])
        return None

    def _holds_in(self, term: HoldsIn, test: Callable[..., bool | None], wanted: bool) -> Code:
        """The roles are gathered once for each scope. The term's own test is called only if something is in doubt."""
        frame, bound = self.frame, self.frame.bound

        def arguments() -> tuple[Code, Code]:
            holdings = frame.value(HOLDINGS)
            if isinstance(term.scope, str):
                return holdings, bound(term.scope)
            has_scopes = compare(call(bound(len), holdings), ">", bound(1))
            return holdings, frame.if_needed(has_scopes, term.scope)

        def roles() -> Code:
            return frame.once((gathered, term.scope), lambda: call(bound(gathered), *arguments()))

        is_plain = [compare(roles(), "is not", NONE)]
        if term.exclusives:
            is_plain.append(call(member(bound(term.hierarchy.exclusive_roles), "isdisjoint"), roles()))
        lacks_it = call(member(bound(term.seniors), "isdisjoint"), roles())
        in_full = compare(call(bound(test), *arguments()), "is", TRUE if wanted else FALSE)
        return syntax.choice(all_of(*is_plain), negation(lacks_it) if wanted else lacks_it, in_full)

    def _is_known(self, value: Code) -> Code:
        return compare(value, "is not", self.frame.bound(UNKNOWN))


def _may_be_blank(attribute: Attribute) -> bool:
    """What a request leaves out is unknown instead, unless it is optional."""
    if attribute.scope in (Scope.USER, Scope.EVENT):
        return attribute not in (USER_ID, *FROM_ROLES)
    return attribute.optional


def _is_small(formula: Formula) -> bool:
    """With its named conditions written out."""

    def parts(whole: Formula) -> Iterator[Formula]:
        yield whole
        for operand in formulas.operands(whole):
            yield from parts(operand)

    return next(islice(parts(formula), _MOST_INLINED, None), None) is None
