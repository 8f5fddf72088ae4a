"""Checks whole conditions: their terms, the conditions they name, and their size."""

from uphi_grammar import nodes, printer
from uphi_grammar.builder import MAX_NESTING, too_deep
from uphi_grammar.errors import LimitError, code
from uphi_grammar.parser import parse_condition
from uphi_grammar.source import Source
from uphi_policy.checking.report import Mistake, Report
from uphi_policy.checking.terms import TermChecker
from uphi_policy.model import formulas
from uphi_policy.model.formulas import Formula, Named
from uphi_policy.model.policy import Policy
from uphi_policy.values.schema import Kind

MAX_TERMS = 200_000


def check_condition(policy: Policy, text: str, name: str = "<condition>", *, in_task: bool = False) -> Formula:
    """Read a condition that is not part of the policy, such as a question."""
    report = Report()
    formula = ConditionChecker(policy, report).condition(parse_condition(Source(name, text)), in_task=in_task)
    report.raise_if_any()
    return formula


class ConditionChecker(TermChecker):
    def condition(self, node: nodes.Condition | None, *, in_task: bool = False) -> Formula:
        if node is None:
            return formulas.TRUE
        self.event_is_a_site = in_task
        formula = self._formula(node)
        depth, terms = self.size(formula)
        if depth > MAX_NESTING + 2:  # `a != v` and `ALL` add a level that the text does not show
            raise too_deep(node.span)
        if terms > MAX_TERMS:
            help = "the terms of a named condition count each time it is used"
            raise LimitError(f"this condition has more than {MAX_TERMS:,} terms", node.span, help)
        return formula

    def size(self, formula: Formula) -> tuple[int, int]:
        """The depth and the number of terms, with named conditions written out."""
        if isinstance(formula, Named) and formula in self.policy.sizes:
            return self.policy.sizes[formula]
        sizes = [self.size(operand) for operand in formulas.operands(formula)]
        return (1 + max(depth for depth, _ in sizes), sum(terms for _, terms in sizes)) if sizes else (0, 1)

    def _formula(self, node: nodes.Condition) -> Formula:
        match node:
            case nodes.Truth(value):
                return formulas.Constant(value)
            case nodes.Not(operand):
                return formulas.Not(self._formula(operand))
            case nodes.And(operands):
                return formulas.And(tuple(map(self._formula, operands)))
            case nodes.Or(operands):
                return formulas.Or(tuple(map(self._formula, operands)))
            case nodes.Reference(word):
                return self.report.attempt(self._reference, word) or formulas.TRUE
        return self.report.attempt(self.term, node) or formulas.TRUE

    def _reference(self, word: nodes.Word) -> Formula:
        if word.text in self.policy.conditions:
            self.uses.append((("condition", word.text), word.span))
            return self.policy.conditions[word.text]
        if attribute := self.policy.attributes.get(word.text.removeprefix("user.")):
            if attribute.kind is Kind.BOOL:
                return formulas.OneOf(
                    self.attribute(word), frozenset([True]), (True,), text=str(attribute), span=word.span
                )
            help = f"compare it with a value, or write `HAS({attribute})`"
            raise Mistake(f"{code(word.text)} is an attribute, not a condition", word.span, help)
        name = printer.name(word.text)
        if word.text in self.policy.hierarchy.names:
            raise Mistake(f"{code(word.text)} is a role, not a condition", word.span, f"write `IS(role, {name})`")
        if word.text in self.policy.hours and word.text.upper() not in self.policy.predicates:
            raise Mistake(f"{code(word.text)} are hours, not a condition", word.span, f"write `DURING({name})`")
        if word.text.upper() in self.policy.predicates:
            return self.term(nodes.Call(word, (), span=word.span))
        if ("attribute", word.text) in self.report.broken:
            raise Mistake
        known = [*self.policy.conditions, *(p for p, a in self.policy.attributes.items() if a.kind is Kind.BOOL)]
        raise self.report.undeclared("condition", word, known, f"declare it: `condition {name} = ...`")
