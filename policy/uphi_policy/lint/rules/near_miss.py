from collections.abc import Container, Iterable, Iterator
from functools import cache
from typing import Any

from uphi_grammar.errors import code
from uphi_policy.directory.columns import CodedColumn
from uphi_policy.lint.finding import Finding, LintRule
from uphi_policy.lint.review import Review
from uphi_policy.model import formulas
from uphi_policy.model.formulas import Link, OneOf
from uphi_policy.values.names import fold
from uphi_policy.values.schema import ROLE, Attribute, Kind, Scope


def check(review: Review) -> Iterator[Finding]:
    spellings = cache(lambda attribute: _spellings(review, attribute))
    for statement in review.statements:
        parts = dict.fromkeys(
            part for part, _ in formulas.walk([statement.target, statement.condition], into_named=False)
        )
        for part in parts:
            if isinstance(part, OneOf) and _is_exact(part.attribute):
                attribute, wanted = part.attribute, {fold(value): [value] for value in map(str, part.named)}
                known: Container[Any] = part.values
            elif isinstance(part, Link) and _is_exact(part.left) and _is_exact(part.right):
                attribute, wanted = part.left, spellings(part.right)
                known = {value for values in wanted.values() for value in values}
            else:
                continue
            misses = ((wanted[key][0], other) for key in wanted for other in spellings(attribute).get(key, ()))
            if near := next((miss for miss in misses if miss[1] not in known), None):
                message = f"{statement} asks for {code(near[0])}, but {code(attribute)} has {code(near[1])}"
                yield RULE.finding(statement.span, message, "text is exact; correct one side, or declare a `one of`")


def _is_exact(attribute: Attribute) -> bool:
    return attribute.kind in (Kind.TEXT, Kind.SET) and attribute is not ROLE


def _spellings(review: Review, attribute: Attribute) -> dict[str, list[str]]:
    values: Iterable[Any] = ()
    if attribute.scope is Scope.USER and review.staff:
        column = review.staff.directory.columns[attribute.name]
        values = column.codes_holding if isinstance(column, CodedColumn) else review.staff.directory.row_of
    elif attribute.scope is Scope.RESOURCE:
        cells = (
            {"type": kind, "id": name, **listed}.get(attribute.name) for kind, name, listed in review.catalogue.values()
        )
        values = dict.fromkeys(value for cell in cells for value in (cell if isinstance(cell, tuple) else [cell]))
    found: dict[str, list[str]] = {}
    for value in filter(None, values):
        found.setdefault(fold(value), []).append(value)
    return found


RULE = LintRule("near-miss", "warning", "A value in the data matches only if case is ignored.", check)
