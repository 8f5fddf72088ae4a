"""Print, then parse, is the identity."""

from hypothesis import given

from syntax_trees import conditions, documents
from uphi_grammar.parser import parse_condition, parse_policy
from uphi_grammar.printer import print_condition, print_document
from uphi_grammar.source import Source


@given(conditions)
def test_a_condition(condition):
    assert parse_condition(Source("printed", print_condition(condition))) == condition


@given(documents)
def test_a_policy(document):
    assert parse_policy(Source("printed", print_document(document))) == document


def test_precedence():
    def parse(text):
        return parse_condition(Source("", text))

    assert parse("!a & b | c") == parse("((!a) & b) | c") == parse("NOT a and b ∨ c") != parse("!a & (b | c)")


def test_spans_point_at_the_text():
    source = Source("p", "role A\n  permit p: read on chart when (a | b) & c > 3y")
    rule = parse_policy(source).statements[1]
    assert (rule.span.line, rule.span.column) == (2, 3)
    assert source.text[rule.when.span.start : rule.when.span.end] == "(a | b) & c > 3y"
