from collections.abc import Iterator

from uphi_grammar.errors import code
from uphi_policy import formulas
from uphi_policy.formulas import Has, Not, Term, attributes_of
from uphi_policy.lint.finding import Finding, LintRule
from uphi_policy.lint.review import Review
from uphi_policy.lint.staff import Staff
from uphi_policy.lint.statements import Statement
from uphi_policy.schema import LATITUDE, Attribute, Kind, Scope


def check(review: Review) -> Iterator[Finding]:
    if staff := review.staff:
        statements = [statement for statement in review.satisfiable if statement.kind in ("permit", "forbid", "task")]
        yield from review.each(statements, lambda statement: _statement(statement, staff))


def _statement(statement: Statement, staff: Staff) -> Iterator[Finding]:
    gets_in = Not(statement.condition) if statement.restricts else statement.condition
    obstacles = [part for part, negated in formulas.walk([gets_in]) if negated and isinstance(part, Term)]
    reported = set()
    for term in dict.fromkeys(obstacles):
        for attribute in filter(_can_be_blank, attributes_of(term)):
            blank = staff.blank(attribute) & staff.directory.sound
            if attribute in reported or isinstance(term, Has) or not blank.any():
                continue
            if not statement.can(statement.prover.true(term)):
                continue
            as_it_is, filled = staff.selector(), staff.selector(_with_a_value(statement, attribute))
            surely = as_it_is.where_true(gets_in, blank) & ~filled.where_true(gets_in, blank)
            lucky = surely | as_it_is.unless_false(gets_in, blank) & filled.where_false(gets_in, blank)
            if lucky.any():
                reported.add(attribute)
                name = "lat" if attribute == LATITUDE else attribute
                effect = f"{statement} {'does not stop' if statement.restricts else 'lets in'} {staff.names(lucky)}"
                help = "fill it in" + f", or say what a blank means with `HAS({name})`" * (attribute != LATITUDE)
                yield RULE.finding(statement.span, f"{effect}, only because {code(name)} is blank", help)


def _can_be_blank(attribute: Attribute) -> bool:
    return attribute.scope is Scope.USER and attribute.kind is not Kind.SET  # an empty set is a plain "none"


def _with_a_value(statement: Statement, attribute: Attribute) -> dict[Term, bool]:
    """The terms about the attribute, for the value that the prover has just found. A `HAS` is meant, and stays."""
    prover, solution = statement.prover, statement.prover.circuit.solution()
    about = [term for term in prover.terms if attribute in attributes_of(term) and not isinstance(term, Has)]
    return {term: prover.true(term) in solution for term in about}


RULE = LintRule("blank-passes", "warning", "Someone gets in only because a cell is empty.", check)
