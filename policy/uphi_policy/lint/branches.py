"""A condition's `&`s and `|`s with the negations pushed in, for the rules that look inside it."""

from uphi_policy.model.formulas import And, Formula, Not, Or


def branches(formula: Formula) -> tuple[bool, list[Formula]]:
    """Whether all the branches must hold, and the branches. A term or a named condition has none."""
    negated = False
    while isinstance(formula, Not):
        formula, negated = formula.operand, not negated
    if not isinstance(formula, (And, Or)):
        return True, []
    parts = [(part.operand if isinstance(part, Not) else Not(part)) if negated else part for part in formula.operands]
    return isinstance(formula, And) != negated, parts
