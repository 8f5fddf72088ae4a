"""Puts each policy line's values into the matcher, and writes what is left as rules."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lark import Token, Tree

from uphi_grammar.errors import DataError, code, counted, listing, one_of
from uphi_policy.importers.casbin.conditions import Among, Residue, among, joined, opposite, parts_of, show
from uphi_policy.importers.casbin.files import Line, read_lines, read_model, refusal
from uphi_policy.importers.casbin.functions import FUNCTIONS
from uphi_policy.importers.casbin.groups import Groups
from uphi_policy.model.policy import Target
from uphi_policy.values.names import clean
from uphi_policy.values.units import BadValue

USERS_FILE = "users.json"
Rule = tuple[str, tuple[str, ...], tuple[str, ...], str]  # effect, actions, ids, condition


@dataclass(frozen=True)
class Translation:
    policy: str
    users: str
    notes: list[str]


def translate(model_file: Path, policy_file: Path, *, roles_as_users: bool = False) -> Translation:
    return _Translator(model_file, policy_file, roles_as_users).translation()


class _Translator:
    def __init__(self, model_file: Path, policy_file: Path, roles_as_users: bool) -> None:
        self.model = read_model(model_file)
        self.lines = read_lines(policy_file, self.model)
        self.roles_as_users = roles_as_users
        calls = [node.children for node in self.model.matcher.find_data("call")]
        of_users = [str(name) for name, first, *_ in calls if self.model.request.get(str(first)) == "id"]
        self.groups = Groups([line for line in self.lines if line.kind != "p"], of_users, roles_as_users)

    def translation(self) -> Translation:
        rules = _merged(self._rules())
        sections = [
            [f'users "{USERS_FILE}"'],
            self.groups.declarations(),
            ["attribute context.domain: text"] * ("context.domain" in self.model.request.values()),
            list(_written(rules)),
        ]
        head = "# Imported from Casbin. An object is a resource of type `object`.\n\n"
        policy = head + "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"
        users = ",\n".join(f"  {json.dumps(user, ensure_ascii=False)}" for user in self.groups.users())
        return Translation(policy, f"[\n{users}\n]\n", list(self._notes()))

    def _notes(self) -> Iterator[str]:
        yield f"uphi denies anyone unknown, and {USERS_FILE} has {counted(len(self.groups.users()), 'user')}"
        if self.groups.role_names and not self.roles_as_users:
            roles = listing([code(name) for name in self.groups.role_names], most=5)
            yield f"{roles}: taken as roles, so no user has these ids; if some are people too, pass `--roles-as-users`"
        if self.groups.longest_chain > 9:
            yield f"a chain of {self.groups.longest_chain} links is followed to its end; pycasbin stops after 9"

    def _rules(self) -> Iterator[Rule]:
        model = self.model
        if not model.needs_allow:
            yield "permit", (), (), "TRUE"
        # With no `p` line, pycasbin tries the matcher once on empty values, as an allow.
        empty = Line("p", tuple("allow" if field == "p.eft" else "" for field in model.policy), model.name)
        for line in [line for line in self.lines if line.kind == "p"] or [empty]:
            values = dict(zip(model.policy, line.values, strict=True))
            if (effect := values.get("p.eft", "allow")) not in ("allow", "deny"):
                raise DataError(f"there is no effect {code(effect)}", line.place, one_of(effect, ["allow", "deny"]))
            try:
                residue = self._residue(model.matcher, values)
            except BadValue as bad:
                raise refusal("this line", line.place, bad.message) from None
            if model.needs_allow if effect == "allow" else model.heeds_deny:
                for alternative in parts_of(residue, "|"):
                    if alternative is not False:
                        yield _rule("permit" if effect == "allow" else "forbid", alternative)

    def _residue(self, node: Tree[Token], values: dict[str, str]) -> Residue:
        children: list[Any] = node.children
        match node.data:
            case "either" | "both":
                return joined("|" if node.data == "either" else "&", [self._residue(c, values) for c in children])
            case "opposite":
                return opposite(self._residue(children[0], values))
            case "equal" | "unequal":
                left, right = sorted(children, key=lambda token: token not in self.model.request)
                residue = self._among(left, [self._value(right, values)], values)
                return residue if node.data == "equal" else opposite(residue)
            case "among":
                return self._among(children[0], [self._value(child, values) for child in children[1:]], values)
        return self._call(children[0], children[1:], values)

    def _among(self, token: Token, choices: list[str], values: dict[str, str]) -> Residue:
        if token not in self.model.request:
            return self._value(token, values) in choices
        if self.model.request[token] == "id":
            self.groups.mention(choices)
        return among(self.model.request[token], choices)

    def _call(self, name: Token, arguments: list[Token], values: dict[str, str]) -> Residue:
        if name not in FUNCTIONS and name not in self.model.groupings:
            raise refusal(f"the function {code(name)}", self.model.name)
        if len(arguments) != self.model.groupings.get(name, 2) or arguments[0] not in self.model.request:
            self._value(arguments[0], values)
            raise refusal(f"the call `{name}({', '.join(arguments)})`", self.model.name)
        attribute, value = self.model.request[arguments[0]], self._value(arguments[1], values)
        if name in FUNCTIONS:
            residue = FUNCTIONS[name](attribute, value)
            self.groups.mention(residue.values if isinstance(residue, Among) and attribute == "id" else ())
            return residue
        if len(arguments) == 2 or self.model.request.get(arguments[2]) != "context.domain":
            return self.groups.members(
                name, attribute, value, self._value(arguments[2], values) if arguments[2:] else ""
            )
        return self.groups.members_in_the_requests_domain(name, attribute, value)

    def _value(self, token: Token, values: dict[str, str]) -> str:
        # pycasbin rewrites the matcher's text without minding quotes.
        if (
            token.type == "STRING"
            and token[1:-1] == clean(token[1:-1])
            and not re.search(r"!|&&|\|\||\b[rp]\d*\.", token)
        ):
            return token[1:-1]
        if token not in values:
            raise refusal(f"{code(token)}, as the matcher uses it,", self.model.name)
        return values[token]


def _rule(effect: str, residue: Residue) -> Rule:
    """What can go into the target goes there, where it is indexed."""
    target: dict[str, tuple[str, ...]] = {}
    rest = []
    for part in parts_of(residue, "&"):
        if (
            isinstance(part, Among)
            and part.attribute in ("action.name", "resource.id")
            and part.attribute not in target
        ):
            target[part.attribute] = part.values
        else:
            rest.append(part)
    return effect, target.get("action.name", ()), target.get("resource.id", ()), show(joined("&", rest))


def _merged(rules: Iterable[Rule]) -> list[Rule]:
    """Rules that differ only in their actions, and then only in their objects, become one."""
    merged: list[Any] = list(rules)
    for position in (1, 2):
        groups: defaultdict[tuple[Any, ...], list[Any]] = defaultdict(list)
        for rule in merged:
            groups[*rule[:position], bool(rule[position]), *rule[position + 1 :]] += rule[position]
        merged = [(*key[:position], tuple(dict.fromkeys(names)), *key[position + 1 :]) for key, names in groups.items()]
    return merged


def _written(rules: list[Rule]) -> Iterator[str]:
    for number, (effect, actions, ids, condition) in enumerate(rules, 1):
        target = Target(actions, ("object",), ids)
        yield f"{effect} rule{number}: {target}" + (f" when {condition}" if condition != "TRUE" else "")
