"""Finds what a name in a statement means, and notes that it is used."""

from dataclasses import replace

from uphi_grammar import printer
from uphi_grammar.errors import closest, code
from uphi_grammar.nodes import Word
from uphi_grammar.source import Span
from uphi_policy.checking.report import Mistake, Report
from uphi_policy.model.policy import Policy
from uphi_policy.values.geo import Point
from uphi_policy.values.names import clean
from uphi_policy.values.schema import (
    Attribute,
    Kind,
    Scope,
    split_path,
)


class Lookup:
    def __init__(self, policy: Policy, report: Report) -> None:
        self.policy, self.report = policy, report
        self.uses: list[tuple[tuple[str, str], Span]] = []
        self.scopes: dict[str | Attribute, None] = {}
        self.reads_lineage = False

    def lineage(self) -> Attribute:
        self.reads_lineage = True
        return self.policy.lineage

    def attribute(self, word: Word) -> Attribute:
        path = word.text.removeprefix("user.")
        if path not in self.policy.attributes:
            declare = f"declare it: `attribute {printer.name(path)}: text`"
            scope, key = split_path(path)
            if scope is Scope.RESOURCE and self.policy.nesting.leads_into_a_parent(key):
                raise self.report.undeclared("attribute", word, (), declare)  # it is no misspelling
            raise self.report.undeclared("attribute", replace(word, text=path), self.policy.attributes, declare)
        self.uses.append((("attribute", path), word.span))
        return self.policy.attributes[path]

    def role(self, word: Word) -> str:
        names = self.policy.hierarchy.names
        if (role := names.find(word.text)) is None:
            start, _, scope = word.text.partition("@")
            if scope and names.find(start):
                help = f"for a role in a scope, write `IS(role, {printer.name(start)} in {printer.quote(scope)})`"
                raise self.report.undeclared("role", word, (), help)
            raise self.report.undeclared("role", word, names, f"declare it: `role {printer.name(word.text)}`")
        self.uses.append((("role", role), word.span))
        return role

    def actions(self, word: Word) -> list[Word]:
        """Those of the list that it names, or else itself."""
        if (name := clean(word.text)) not in self.policy.action_lists:
            return [word]
        self.uses.append((("action list", name), word.span))
        return [Word(action, quoted=True, span=word.span) for action in self.policy.action_lists[name]]

    def site(self, word: Word) -> Point:
        if word.text not in self.policy.sites:
            declare = f"declare it: `site {printer.name(word.text)} = (latitude, longitude)`"
            raise self.report.undeclared("site", word, self.policy.sites, declare)
        self.uses.append((("site", word.text), word.span))
        return self.policy.sites[word.text]

    def other_attribute(self, word: Word) -> Attribute | None:
        """A second argument is a value unless it has a prefix. One that could be read both ways is refused."""
        if word.quoted:
            return None
        if split_path(word.text)[0]:
            return self.attribute(word)
        prefix, dot, rest = word.text.partition(".")
        scope = closest(prefix, Scope, 0.75) if dot and rest else None
        if word.text in self.policy.attributes:
            meant = f"user.{word.text}"
        elif scope:
            meant = f"{scope}.{rest}"
        else:
            return None
        declared = [self.policy.hierarchy.names, *(a.choices for a in self.policy.attributes.values())]
        if any(word.text in names for names in declared):
            return None
        help = f"write {code(meant)} for the attribute, or {code(printer.quote(word.text))} for the text"
        raise Mistake(f"{code(word.text)} could be an attribute or a value", word.span, help)


def what_it_is(attribute: Attribute) -> str:
    kind = {Kind.TEXT: "text", Kind.HOURS: "hours", Kind.CHOICE: "a `one of`", Kind.IP: "an `ip`"}.get(
        attribute.kind, f"a {attribute.kind}"
    )
    return f"{code(attribute)} is {kind}"
