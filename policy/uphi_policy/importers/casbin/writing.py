"""The text of an imported policy."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping

from uphi_grammar import printer
from uphi_policy.checking import false_patterns
from uphi_policy.importers.casbin.conditions import Among, Joined, Named, Not, Residue, joined, parts_of
from uphi_policy.importers.casbin.fields import ACTION, OBJECT, Field
from uphi_policy.importers.casbin.rules import Rule
from uphi_policy.model.policy import Target

USERS_FILE = "users.json"

_MOST_LISTED = 16  # values in place; a longer list gets a name, since many rules may share it
_ROLES_IN_A_LINE = 8


def policy_text(
    fields: Iterable[Field], juniors: Mapping[str, list[str]], rules: list[Rule], plain: Collection[str] = ()
) -> str:
    """The rules called `plain` have text that only looks like a pattern."""
    writer = _Writer()
    written = []
    for number, rule in enumerate(rules, 1):
        if (name := f"rule{number}") in plain:
            written.append(f"# uphi: ignore {false_patterns.CODE}")
        written.append(writer.rule(name, rule))
    sections = [
        ["# Imported from Casbin. An object is a resource of type `object`."],
        [f'users "{USERS_FILE}"'],
        ["names exact", *_declarations(juniors)] if juniors else [],
        [f"attribute {each.attribute}: {'ip' if each.is_address else 'text'}" for each in fields if each.is_context],
        writer.definitions,
        written,
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"


def role_in(role: str, domain: Field | str) -> str:
    return f"IS(role, {_value(role)} in {domain.reference if isinstance(domain, Field) else printer.quote(domain)})"


def _declarations(juniors: Mapping[str, list[str]]) -> Iterator[str]:
    alike = defaultdict(list)
    for role, below in juniors.items():
        alike[", ".join(map(printer.name, sorted(below)))].append(printer.name(role))
    for below_them, roles in alike.items():
        for start in range(0, len(roles), _ROLES_IN_A_LINE):
            line = f"role {', '.join(roles[start : start + _ROLES_IN_A_LINE])}"
            yield f"{line} >= {below_them}" if below_them else line


class _Writer:
    def __init__(self) -> None:
        self.definitions: list[str] = []
        self._names: dict[Named | Among, str] = {}
        self._uses: Counter[str] = Counter()

    def rule(self, name: str, rule: Rule) -> str:
        """What can go into the target goes there, where it is indexed."""
        listed, rest = {}, []
        for part in parts_of(rule.condition, "&"):
            if isinstance(part, Among) and part.attribute in (ACTION, OBJECT):
                listed[part.attribute] = tuple(sorted(part.values))
            else:
                rest.append(part)
        head = f"{rule.effect} {name}: {Target(listed.get(ACTION), ('object',), listed.get(OBJECT))}"
        condition = joined("&", rest)
        return head if condition is True else f"{head} when {self._show(condition)}"

    def _show(self, residue: Residue) -> str:
        match residue:
            case Among(_, values) if len(values) <= _MOST_LISTED:
                return _list(residue)
            case Among() | Named():
                return self._names.get(residue) or self._define(residue)
            case Not(part):
                return f"!{self._operand(part)}"
            case Joined("&", parts):
                return " & ".join(map(self._operand, parts))
            case Joined(_, parts):
                return " | ".join(map(self._show, parts))
        assert isinstance(residue, str)
        return residue

    def _operand(self, residue: Residue) -> str:
        return f"({self._show(residue)})" if isinstance(residue, Joined) else self._show(residue)

    def _define(self, residue: Named | Among) -> str:
        if isinstance(residue, Among):
            wanted, meaning = f"{residue.attribute.removeprefix('context.')}_list", _list(residue)
        else:
            wanted, meaning = residue.wanted_name, "\n  | ".join(map(self._show, parts_of(residue.meaning, "|")))
        stem = re.sub(r"\W+", "_", wanted)
        self._uses[stem] += 1
        name = printer.name(stem if self._uses[stem] == 1 else f"{stem}-{self._uses[stem]}")
        self._names[residue] = name
        self.definitions.append(f"condition {name} = {meaning}")
        return name


def _list(term: Among) -> str:
    shown = [_value(value) for value in sorted(term.values)]
    return f"IS({term.attribute}, {shown[0]})" if len(shown) == 1 else f"IN({term.attribute}, [{', '.join(shown)}])"


def _value(text: str) -> str:
    """In quotes where it could be taken for an attribute."""
    return printer.quote(text) if "." in text or text in ("id", "role") else printer.name(text)
