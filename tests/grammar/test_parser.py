"""The stored tables and the quick lexer, against Lark itself and against `regex`."""

from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

from syntax_trees import documents
from uphi_grammar import tabulate
from uphi_grammar.builder import builder_of
from uphi_grammar.lexer import tokenize
from uphi_grammar.parser import parse_with_tokens
from uphi_grammar.printer import print_document
from uphi_grammar.source import Source


class Transformer:
    def __getattr__(self, rule):
        if rule.islower() and (build := builder_of(rule)):
            return build
        raise AttributeError(rule)


LARK = tabulate.lark(transformer=Transformer())


def test_the_tables_are_those_of_the_grammar():
    assert Path(tabulate.__file__).with_name("policy.json").read_text() == tabulate.tables(), "run `make parser`"


@given(documents)
def test_lark_builds_the_same_tree(document):
    tree, tokens = parse_with_tokens(Source("", print_document(document)))
    parser = LARK.parse_interactive("", start="document")
    for token in tokens:
        parser.feed_token(token)
    assert parser.feed_eof().value == tree


PIECES = ["3", "1.5", " ", "years", "Km", "e+", "2024-03-01", "T08:30", "-", '"', "\\", "#", "\n", "\x1c", "=", "a"]


@given(st.lists(st.sampled_from(PIECES) | st.characters(max_codepoint=127)).map("".join))
def test_ascii_is_split_as_any_other_text_is(text):
    def split(whole):
        return [(token.type, token.text, token.span.start) for token in tokenize(Source("", whole))]

    assert split(text) == split(text + "\né")[:-1]
