from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

from uphi_grammar.errors import code, listing
from uphi_policy import formulas
from uphi_policy.directory.columns import CodedColumn
from uphi_policy.formulas import OneOf
from uphi_policy.lint.finding import Finding, LintRule
from uphi_policy.lint.review import Review
from uphi_policy.names import fold
from uphi_policy.schema import ROLE, Attribute, Kind, Scope


def check(review: Review) -> Iterator[Finding]:
    spellings = cache(lambda attribute: _spellings(review, attribute))
    for statement in review.statements:
        own = dict.fromkeys(
            part for part, _ in formulas.walk([statement.condition], into_named=False) if isinstance(part, OneOf)
        )
        for term in (t for t in own if t.attribute != ROLE and t.attribute.kind in (Kind.TEXT, Kind.SET)):
            for value in map(str, term.named):
                if near := [
                    code(other) for other in spellings(term.attribute).get(fold(value), ()) if other not in term.values
                ]:
                    message = f"{statement} asks for {code(value)}, but {code(term.attribute)} has {listing(near)}"
                    yield RULE.finding(
                        statement.span, message, "text is exact; correct one side, or declare a `one of`"
                    )


def _spellings(review: Review, attribute: Attribute) -> dict[str, list[str]]:
    values: Iterable[Any] = ()
    if attribute.scope is Scope.USER and review.staff:
        column = review.staff.directory.columns[attribute.name]
        values = column.codes_holding if isinstance(column, CodedColumn) else review.staff.directory.row_of
    elif attribute.scope is Scope.RESOURCE:
        cells = (listed.get(attribute.name) for _, _, listed in review.catalogue.values())
        values = dict.fromkeys(value for cell in cells for value in (cell if isinstance(cell, tuple) else [cell]))
    found: dict[str, list[str]] = {}
    for value in filter(None, values):
        found.setdefault(fold(value), []).append(value)
    return found


RULE = LintRule("near-miss", "warning", "A value in the data matches only if case is ignored.", check)
