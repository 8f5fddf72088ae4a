from collections.abc import Iterator

import numpy as np

from uphi_grammar.errors import code, listing
from uphi_policy.lint.finding import Finding, LintRule
from uphi_policy.lint.review import Review
from uphi_policy.lint.staff import Staff, may_be_blank
from uphi_policy.lint.statements import Statement
from uphi_policy.model import formulas
from uphi_policy.model.formulas import Has, Not, Term
from uphi_policy.values.schema import LATITUDE, Attribute


def check(review: Review) -> Iterator[Finding]:
    if staff := review.staff:
        statements = [statement for statement in review.satisfiable if statement.kind in ("permit", "forbid", "task")]
        yield from review.each(statements, lambda statement: _statement(statement, staff))


def _statement(statement: Statement, staff: Staff) -> Iterator[Finding]:
    gets_in = Not(statement.condition) if statement.restricts else statement.condition
    obstacles = [part for part, negated in formulas.walk([gets_in]) if negated and isinstance(part, Term)]
    obstacles = [term for term in dict.fromkeys(obstacles) if _blanks_read(term, staff)]
    if not obstacles:
        return
    prover, as_it_is, sound = statement.prover, staff.selector(), staff.directory.sound
    surely, perhaps = as_it_is.where_true(gets_in, sound), as_it_is.unless_false(gets_in, sound)
    lucky = np.zeros_like(sound)
    for obstacle in obstacles:
        if statement.can(prover.true(obstacle), -prover.true(gets_in)):  # values that would keep someone out
            solution = prover.circuit.solution()
            filled = staff.selector(
                {term: prover.true(term) in solution for term in prover.terms if _blanks_read(term, staff)}
            )
            lucky |= (surely & ~filled.where_true(gets_in, surely)) | filled.where_false(gets_in, perhaps)
    if lucky.any():
        blamed = {a: None for term in obstacles for a in _blanks_read(term, staff) if (staff.blank(a) & lucky).any()}
        cells = listing([code("lat" if attribute == LATITUDE else attribute) for attribute in blamed], "or")
        message = f"{statement} {'does not stop' if statement.restricts else 'lets in'} {staff.names(lucky)}"
        help = "fill it in, or say what a blank means with `HAS`"
        yield RULE.finding(statement.span, f"{message}, only because {cells} is blank", help)


def _blanks_read(term: Term, staff: Staff) -> list[Attribute]:
    """A `HAS` is meant to ask about a blank."""
    return [] if isinstance(term, Has) else [a for a in may_be_blank(term)[:1] if staff.blank(a).any()]


RULE = LintRule("blank-passes", "warning", "Someone gets in only because a cell is empty.", check)
