"""Checks the terms about where a role holds, and about what a resource lies in."""

from uphi_grammar import nodes, printer
from uphi_grammar.errors import code
from uphi_grammar.nodes import Word, WordList
from uphi_policy.checking.lookup import Lookup, what_it_is
from uphi_policy.checking.report import Mistake
from uphi_policy.model.formulas import (
    HoldsIn,
    Under,
)
from uphi_policy.values.names import clean
from uphi_policy.values.nesting import place_in
from uphi_policy.values.schema import (
    ROLE,
    TEXTUAL,
    Attribute,
    Kind,
    Scope,
    split_path,
)


def holds_in(names: Lookup, call: nodes.Call, node: nodes.Scoped) -> HoldsIn:
    first, hierarchy = call.arguments[0], names.policy.hierarchy
    is_about_a_role = isinstance(first, Word) and names.attribute(first) is ROLE
    if call.name.text.upper() != "IS" or len(call.arguments) != 2 or not is_about_a_role:
        help = "write `IS(role, Editor in resource.org)`, and join several with `|`"
        raise Mistake("`in` goes only with `IS` and `role`", node.span, help)
    if not isinstance(node.role, Word) or names.other_attribute(node.role):
        raise Mistake("one declared role is needed before `in`", node.role.span, "join several terms with `|`")
    role, scope = names.role(node.role), _scope(names, node.scope)
    names.scopes[scope] = None
    return HoldsIn(role, scope, hierarchy, hierarchy.exclusive_sets)


def _scope(names: Lookup, word: Word) -> str | Attribute:
    if word.quoted:
        if not clean(word.text):
            raise Mistake("a scope cannot be empty", word.span, "for a role that holds everywhere, leave `in` out")
        return clean(word.text)
    if word.text == Scope.RESOURCE:
        return names.lineage()
    if not split_path(word.text)[0] and word.text not in names.policy.attributes:
        otherwise = f"for a scope of this name, write {code(printer.quote(word.text))}"
        raise names.report.undeclared("attribute", word, names.policy.attributes, otherwise)
    attribute = names.attribute(word)
    if attribute.kind not in (Kind.TEXT, Kind.CHOICE):
        raise Mistake(f"a scope is text, but {what_it_is(attribute)}", word.span)
    return attribute


def under(names: Lookup, argument: Word | WordList) -> Under:
    if isinstance(argument, WordList) or argument.quoted:
        words = argument.items if isinstance(argument, WordList) else (argument,)
        return Under(names.lineage(), frozenset(map(_place, words)))
    attribute = names.attribute(argument)
    if attribute.kind not in TEXTUAL or attribute is ROLE:
        raise Mistake(f"`UNDER` needs text or a set of `type:id`, but {what_it_is(attribute)}", argument.span)
    return Under(names.lineage(), attribute)


def resource_type(word: Word) -> str:
    if ":" in word.text:
        raise Mistake("a resource type cannot hold `:`", word.span, 'for one resource, write `on chart "7"`')
    if not clean(word.text):
        raise Mistake("this cannot be empty", word.span)
    return clean(word.text)


def _place(word: Word) -> str:
    if (place := place_in(word.text)) is None:
        raise Mistake("a resource needs a type and an id", word.span, 'write it as `"folder:7"`')
    return place
