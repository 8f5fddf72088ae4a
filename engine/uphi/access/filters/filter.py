"""Which resources of one type somebody may act on."""

from functools import cached_property
from typing import Any, NoReturn

from uphi.access.decider import Decider
from uphi.access.filters import residual, wording
from uphi.access.filters.junctions import having, rewritten
from uphi.access.filters.sql.bindings import Binding, binding
from uphi.access.filters.sql.conditions import ROOT, Query, Sql, all_of
from uphi.access.filters.sql.models import Model
from uphi.access.filters.sql.rows import Row
from uphi.access.filters.sql.terms import to_sql
from uphi.access.requests import copied
from uphi_grammar.errors import RequestError, code
from uphi_grammar.printer import quote
from uphi_policy.evaluation.facts import Facts
from uphi_policy.model.formulas import FALSE, TRUE, Formula, Term, Under


class Filter:
    """Made by `Engine.filter`. `str` gives what is left of the condition, in the policy language."""

    def __init__(self, decider: Decider, facts: Facts, is_known: bool) -> None:
        if is_known:  # a model's other types are settled later, by what the request says now
            facts = decider.with_borrowed(copied(facts, decider.state.policy.read_by_checks))
        self._state, self._facts = decider.state, facts
        may_act = is_known and not decider.is_barred(facts)
        self._condition = residual.allowed(self._state, facts) if may_act else FALSE

    @property
    def always(self) -> bool:
        """Every resource of the type is allowed, whatever it holds."""
        return self._for_the_type == TRUE

    @property
    def never(self) -> bool:
        return self._for_the_type == FALSE

    def to_sqlalchemy(self, model: Any) -> Any:
        """For the `where` of a statement about a mapped class, or about an alias of one."""
        from uphi.access.filters import for_sqlalchemy, sqlalchemy_models

        return for_sqlalchemy.Allowed(model, *self._for(sqlalchemy_models.model_of(model)))

    def to_django(self, model: Any) -> Any:
        """A `Q`, for the `filter` of the model's querysets."""
        from uphi.access.filters import django_models, for_django

        return for_django.allowed(model, *self._for(django_models.model_of(model)))

    def __str__(self) -> str:
        return wording.show(self._for_the_type)

    def __repr__(self) -> str:
        return f"<filter {self}>"

    def __bool__(self) -> NoReturn:
        raise TypeError("a filter is neither true nor false: ask its `always` or `never`")

    def __iter__(self) -> NoReturn:
        raise TypeError("a filter holds no rows: give a query its `to_django(Model)` or `to_sqlalchemy(Model)`")

    def _for(self, model: Model) -> tuple[Sql, Query]:
        policy, kind, row = self._state.policy, self._facts.resource_type, Row(Query(), ROOT)
        own = binding(policy, model, kind)
        others = _other_types(own)
        row.ref(model.primary_key[0])  # so that the table is in the query, whatever the condition
        parts = [to_sql(self._condition, row, own)]
        for other in others if parts[0] is not False else ():
            condition = residual.not_forbidden(self._state, self._facts._replace(resource_type=other))
            parts.append(to_sql(condition, row, binding(policy, model, other)))
        return all_of(*parts), row.query

    @cached_property
    def _for_the_type(self) -> Formula:
        """Without the places that one of this type cannot lie in. A model may have more types, so it keeps them."""
        types = self._state.policy.nesting.from_here_up(self._facts.resource_type)

        def narrowed(term: Term, wanted: bool) -> Formula:
            if isinstance(term, Under) and isinstance(term.places, frozenset):
                term = Under(term.lineage, frozenset(each for each in term.places if each.partition(":")[0] in types))
            return having(term, wanted)

        return rewritten(self._condition, narrowed)


def has_every_row(allowed: Filter, model: Model) -> bool:
    """As `always`, with the forbids of the model's other types. For uphi's own backend; not public."""
    return allowed.always and allowed._for(model)[0] is True


def _other_types(bound: Binding) -> list[str]:
    own, *others = bound.types
    if own != bound.kind:
        message = f"this filter is for the type {code(bound.kind)}, and a check takes {bound.model} for {code(own)}"
        raise RequestError(message, help=f"filter on that type, or give the class `uphi_type = {quote(bound.kind)}`")
    return others
