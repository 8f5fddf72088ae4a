"""Puts a policy line's values into the matcher."""

import re
from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

from lark import Token, Tree

from uphi_grammar.errors import DataError, code
from uphi_policy.importers.casbin.addresses import ip_match
from uphi_policy.importers.casbin.conditions import Among, Member, Named, Residue, among, joined, opposite, parts_of
from uphi_policy.importers.casbin.fields import SUBJECT, Field
from uphi_policy.importers.casbin.files import Model, refusal
from uphi_policy.importers.casbin.functions import FUNCTIONS
from uphi_policy.importers.casbin.groups import Groups
from uphi_policy.values.names import clean

_REWRITTEN = re.compile(r"!|&&|\|\||\b[rp]\d*\.")  # by pycasbin, which does not mind quotes


class _Setting(NamedTuple):
    values: Mapping[str, str]  # of `p.sub`, ...
    restricts: bool  # whether a match here takes something away
    fixed: Mapping[str, str]  # the attributes to which the `&&`s around leave one value

    def negated(self) -> "_Setting":
        return self._replace(restricts=not self.restricts)


class Matcher:
    def __init__(self, model: Model, groups: Groups) -> None:
        self._model, self._groups = model, groups
        self._group = cache(self._written_out)
        self._asking_groups = {id(node) for node in model.matcher.iter_subtrees() if self._asks_groups(node)}
        self.globs: list[str] = []  # those that the last line used

    def residue(self, values: Mapping[str, str], *, denies: bool) -> Residue:
        self.globs = []
        return self._residue(self._model.matcher, _Setting(values, denies, {}))

    def _asks_groups(self, node: Tree[Token]) -> bool:
        return any(call.children[0] in self._model.groupings for call in node.find_data("call"))

    def _residue(self, node: Tree[Token], setting: _Setting) -> Residue:
        children: list[Any] = node.children
        match node.data:
            case "either":
                return joined("|", (self._residue(child, setting) for child in children))
            case "both":
                return self._both(children, setting)
            case "opposite":
                return opposite(self._residue(children[0], setting.negated()))
            case "unequal":
                return opposite(self._equal(children[0], children[1], setting.negated()))
            case "equal" | "among":
                return joined("|", [self._equal(children[0], other, setting) for other in children[1:]])
        return self._call(children[0], children[1:], setting)

    def _both(self, children: list[Tree[Token]], setting: _Setting) -> Residue:
        """Groups come last, when the domain may be known."""
        late = [child for child in children if id(child) in self._asking_groups]
        early = (child for child in children if id(child) not in self._asking_groups)
        plain = joined("&", (self._residue(child, setting) for child in early))
        if plain is False:
            return False
        lists = (part for part in parts_of(plain, "&") if isinstance(part, Among))
        fixed = {each.attribute: min(each.values) for each in lists if len(each.values) == 1}
        setting = setting._replace(fixed={**setting.fixed, **fixed})
        return joined("&", [*(self._residue(child, setting) for child in late), plain])

    def _equal(self, left: Token, right: Token, setting: _Setting) -> Residue:
        match self._operand(left, setting), self._operand(right, setting):
            case Field() as one, Field() as other:
                return f"IS({one.attribute}, {other.reference})"
            case (Field() as field, str(value)) | (str(value), Field() as field):
                return _without_empty(field, among(field.attribute, [value]), setting.restricts)
            case one_value, other_value:
                return one_value == other_value

    def _call(self, name: Token, arguments: list[Token], setting: _Setting) -> Residue:
        if name not in (*FUNCTIONS, "ipMatch", *self._model.groupings):
            known = ", ".join(map(code, [*FUNCTIONS, "ipMatch"]))
            raise refusal(f"the function {code(name)}", self._model.name, f"these can be: {known}")
        if len(arguments) != self._model.groupings.get(name, 2):
            raise self._refusal(name, arguments, f"it takes {self._model.groupings.get(name, 2)} arguments")
        if name in self._model.groupings:
            return self._group_call(name, arguments, setting)
        field, pattern = (self._operand(argument, setting) for argument in arguments)
        if not isinstance(field, Field) or isinstance(pattern, Field):
            raise self._refusal(name, arguments, "a field of the request must come first, and the pattern second")
        if name == "ipMatch":
            return ip_match(field, pattern, setting.restricts)
        if name == "globMatch":
            self.globs.append(pattern)
        return _without_empty(field, FUNCTIONS[name](field.attribute, pattern), setting.restricts)

    def _group_call(self, grouping: Token, arguments: list[Token], setting: _Setting) -> Residue:
        member, group, *rest = (self._operand(argument, setting) for argument in arguments)
        domain = rest[0] if rest else ""
        match member, group:
            case Field(attribute=attribute), str(name) if attribute == SUBJECT:
                # `p.dom` beside `r.dom == p.dom` is the request's domain. Said so, it is alike in every tenant.
                namesake = self._model.request.get(f"r.{arguments[-1].removeprefix('p.')}") if rest else None
                if namesake and setting.fixed.get(namesake.attribute) == domain:
                    domain = namesake
                return Member(str(grouping), name, domain, setting.restricts) if name else False
            case (Field() as field, str(name)) | (str(name), Field() as field) if field.attribute != SUBJECT:
                if isinstance(domain, Field):
                    domain = setting.fixed.get(domain.attribute, domain)
                return self._group(str(grouping), field, name, domain, field is group, setting.restricts)
            case str(name), str(above) if isinstance(domain, str):
                return above in self._groups.related(grouping, name, domain, upwards=True)
        help = "of the first two arguments, one must come from the policy, and a subject must come first"
        raise self._refusal(grouping, arguments, help)

    def _written_out(
        self, grouping: str, field: Field, name: str, domain: Field | str, upwards: bool, restricts: bool
    ) -> Residue:
        """A group of anything but subjects."""
        if isinstance(domain, str):
            names = self._groups.related(grouping, name, domain, upwards=upwards)
            return _without_empty(field, among(field.attribute, names), restricts)
        itself = _without_empty(field, among(field.attribute, [name]), restricts)
        in_domains = [
            joined("&", [among(domain.attribute, domains), among(field.attribute, names)])
            for domains, names in self._groups.related_by_domains(grouping, name, upwards=upwards).items()
        ]
        return Named(f"{field.name}_{name}", joined("|", [itself, *in_domains])) if in_domains else itself

    def _operand(self, token: Token, setting: _Setting) -> Field | str:
        if token in self._model.request:
            return self._model.request[token]
        if token in setting.values:
            return setting.values[token]
        if token.type != "STRING":
            raise refusal(
                code(token), self._model.name, "only whole fields of `r` and `p` can be, not their attributes"
            )
        if (text := token[1:-1]) != clean(text) or _REWRITTEN.search(text):
            help = "write it in NFC, with no spaces around it, and none of `!`, `&&`, `||`, `r.` and `p.`"
            raise refusal(f"the text {code(token)}", self._model.name, help)
        return text

    def _refusal(self, name: Token, arguments: list[Token], help: str) -> DataError:
        return refusal(f"the call `{name}({', '.join(arguments)})`", self._model.name, help)


def _without_empty(field: Field, residue: Residue, restricts: bool) -> Residue:
    """Only a field of the context can be empty. It is then unknown, which must not get past a restriction."""
    if not isinstance(residue, Among) or "" not in residue.values:
        return residue
    if_empty = opposite(f"HAS({field.attribute})") if restricts and field.is_context else False
    return joined("|", [among(field.attribute, residue.values - {""}), if_empty])
