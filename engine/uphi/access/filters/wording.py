"""What is left of the rules, in the policy language. It is spelt only when asked for: a list may be long."""

from collections.abc import Iterable
from dataclasses import replace

from uphi.access.filters.junctions import having, rewritten
from uphi_grammar import printer
from uphi_policy.model import formulas
from uphi_policy.model.formulas import Compare, Formula, Has, OneOf, Only, Term, Under
from uphi_policy.values.reading import plain_value
from uphi_policy.values.schema import TEXTUAL, Attribute, Scalar


def show(condition: Formula) -> str:
    return formulas.show(rewritten(condition, lambda term, wanted: having(replace(term, text=spelt(term)), wanted)))


def spelt(term: Term) -> str:
    """As the policy has it, unless something was filled in."""
    if term.text:
        return term.text
    match term:
        case OneOf(attribute, values):
            listed = [_value(attribute, value) for value in sorted(values)]
            return f"IS({attribute}, {listed[0]})" if len(listed) == 1 else f"IN({attribute}, {_list(listed)})"
        case Only(attribute, texts):
            return f"ONLY({attribute}, {_list(map(printer.quote, sorted(texts)))})"
        case Under(_, frozenset(places)):
            listed = list(map(printer.quote, sorted(places)))
            return f"UNDER({listed[0] if len(listed) == 1 else _list(listed)})"
        case Compare(attribute, order, float(bound)):
            return f"{attribute} {order} {_value(attribute, bound)}"
        case Has(attribute, even_empty):
            return f"ALL({attribute}, [])" if even_empty else f"HAS({attribute})"
    raise AssertionError(term)


def _list(items: Iterable[str]) -> str:
    return f"[{', '.join(items)}]"


def _value(attribute: Attribute, value: Scalar) -> str:
    if attribute.kind in TEXTUAL:
        return printer.quote(str(value))
    return str(value).lower() if isinstance(value, bool) else printer.name(str(plain_value(attribute, value)))
