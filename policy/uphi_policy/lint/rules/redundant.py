from collections.abc import Callable, Iterator
from itertools import accumulate

from uphi_grammar.errors import code
from uphi_policy.lint.branches import branches
from uphi_policy.lint.finding import Finding, LintRule
from uphi_policy.lint.statements import Statement
from uphi_policy.logic.circuit import TRUE
from uphi_policy.model.formulas import Formula, show


def check(statement: Statement) -> Iterator[Finding]:
    if not statement.never and not statement.always:
        prover = statement.prover
        matters = prover.circuit.all_of([prover.lawful, prover.true(statement.target)])
        views: list[Callable[[Formula], int]] = [statement.applies]
        if statement.kind == "condition":  # it may be used either way, so a part must be idle for "not false" too
            views.append(lambda part: -prover.false(part))
        for part in _idle(statement, statement.condition, views, [matters] * len(views))[:1]:
            message = f"in {statement}, {code(show(part))} makes no difference"
            yield RULE.finding(statement.span, message, "remove it, or check that the other terms say what you mean")


def _idle(
    statement: Statement, formula: Formula, views: list[Callable[[Formula], int]], matters: list[int]
) -> list[Formula]:
    """The last part that could go without changing any decision, even on an incomplete request."""
    needs_all, parts = branches(formula)
    circuit, sign = statement.prover.circuit, 1 if needs_all else -1
    neutral = [[sign * view(part) for part in parts] for view in views]  # the part leaves the outcome to the others
    before = [
        list(accumulate(row, lambda a, b: circuit.all_of([a, b]), initial=first))
        for row, first in zip(neutral, matters, strict=True)
    ]
    after = [TRUE] * len(views)
    for index, part in reversed(list(enumerate(parts))):
        decides = [circuit.all_of([earlier[index], later]) for earlier, later in zip(before, after, strict=True)]
        if any(statement.prover.possible(it, -row[index]) for it, row in zip(decides, neutral, strict=True)):
            if found := _idle(statement, part, views, decides):
                return found
        elif needs_all or statement.can(matters[0], statement.applies(part)):  # if not, it is a dead clause
            return [part]
        after = [circuit.all_of([later, row[index]]) for later, row in zip(after, neutral, strict=True)]
    return []


RULE = LintRule(
    "redundant",
    "warning",
    "A part of this condition changes nothing.",
    lambda review: review.each(review.conditional, check),
)
