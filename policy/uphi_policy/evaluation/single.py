"""A condition for one person, compiled to closures. Policy text never becomes Python code.

Kleene's three values come down to two questions: is it true, and is it not false? `!` swaps them.
"""

from uphi_policy.evaluation.facts import Facts
from uphi_policy.evaluation.shortcuts import Test, shortcut
from uphi_policy.evaluation.terms import compile_term
from uphi_policy.model.formulas import And, Constant, Formula, Named, Not, Or, Term


class Compiler:
    """Equal terms, and the uses of a named condition, share one closure."""

    def __init__(self) -> None:
        self._shared: dict[tuple[Formula, bool], Test] = {}
        self._whole: dict[tuple[int, bool], tuple[Formula, Test]] = {}  # by identity, since hashing walks a formula

    def is_true(self, formula: Formula) -> Test:
        return self._once(formula, True)

    def is_false(self, formula: Formula) -> Test:
        return self._once(formula, False)

    def _once(self, formula: Formula, wanted: bool) -> Test:
        if (key := (id(formula), wanted)) not in self._whole:
            self._whole[key] = formula, self._compile(formula, wanted)
        return self._whole[key][1]

    def _compile(self, formula: Formula, wanted: bool) -> Test:
        match formula:
            case Constant(value):
                return lambda facts: value is wanted
            case Not(operand):
                return self._compile(operand, not wanted)
            case And(operands) | Or(operands):
                tests = [self._compile(operand, wanted) for operand in operands]
                return every(tests) if isinstance(formula, And) is wanted else some(tests)
        if (formula, wanted) not in self._shared:
            test = self._compile(formula.operand, wanted) if isinstance(formula, Named) else _term(formula, wanted)
            self._shared[formula, wanted] = test
        return self._shared[formula, wanted]


def _term(term: Term, wanted: bool) -> Test:
    if test := shortcut(term, wanted):
        return test
    verdict = compile_term(term)
    return verdict if wanted else lambda facts: verdict(facts) is False


def every(tests: list[Test]) -> Test:
    match tests:
        case [only]:
            return only
        case [first, second]:
            return lambda facts: first(facts) and second(facts)

    def each_holds(facts: Facts) -> bool:
        for test in tests:  # noqa: SIM110 - a generator would double the cost of a check
            if not test(facts):
                return False
        return True

    return each_holds


def some(tests: list[Test]) -> Test:
    match tests:
        case [only]:
            return only
        case [first, second]:
            return lambda facts: first(facts) or second(facts)

    def one_holds(facts: Facts) -> bool:
        for test in tests:  # noqa: SIM110
            if test(facts):
                return True
        return False

    return one_holds
