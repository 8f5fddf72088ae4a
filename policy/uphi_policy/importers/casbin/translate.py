"""From Casbin's two files to a policy that loads, its users, and notes on what to look at."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from uphi_grammar.errors import DataError, code, counted, one_of
from uphi_policy.checking.false_patterns import false_patterns
from uphi_policy.checking.loader import load_policy, source_of
from uphi_policy.importers.casbin import globs
from uphi_policy.importers.casbin.conditions import parts_of
from uphi_policy.importers.casbin.fields import ACTION, OBJECT
from uphi_policy.importers.casbin.files import Line, read_lines, read_model, refusal
from uphi_policy.importers.casbin.groups import Groups, Link
from uphi_policy.importers.casbin.matcher import Matcher
from uphi_policy.importers.casbin.rules import Rule, merged, terms_of, with_members
from uphi_policy.importers.casbin.subjects import Subjects
from uphi_policy.importers.casbin.writing import USERS_FILE, policy_text
from uphi_policy.values.units import BadValue

_MOST_LINKS = 9  # that pycasbin follows


@dataclass(frozen=True)
class Translation:
    policy: str
    users: str
    notes: list[str]


def translate(model_file: Path, policy_file: Path, destination: Path, *, roles_as_users: bool = False) -> Translation:
    """`destination` is where the policy is to go. Nothing is written."""
    return _Translator(model_file, policy_file).translation(destination, roles_as_users)


class _Translator:
    def __init__(self, model_file: Path, policy_file: Path) -> None:
        self.model = read_model(model_file)
        self.lines = read_lines(policy_file, self.model)
        self.groups = Groups({Link(line.kind, *line.values): line.place for line in self.lines if line.kind != "p"})
        self.matcher = Matcher(self.model, self.groups)
        self.remarks: dict[str, list[str]] = {}  # each with the places that it is about

    def translation(self, destination: Path, roles_as_users: bool) -> Translation:
        fields = list(self.model.request.values())
        # The context first: where tenants have the same lines, their lists of domains then come out alike.
        general = merged(self._rules(), [*(field.attribute for field in fields if field.is_context), ACTION, OBJECT])
        terms = (term for rule in general for term in terms_of(rule.condition))
        values = {value for line in self.lines for value in line.values}
        subjects = Subjects(self.model, self.groups, terms, values, roles_as_users=roles_as_users)
        rules = list(self._in_force(general, subjects))

        text = policy_text(fields, subjects.juniors(), rules)
        policy = load_policy(source_of(str(destination), text), destination)
        if plain := {rule.name: message for rule, message, _ in false_patterns(policy)}:
            text = policy_text(fields, subjects.juniors(), rules, plain)
        users = subjects.users(policy.role_notation)
        rows = ",\n".join(f"  {json.dumps(user, ensure_ascii=False)}" for user in users)
        notes = [
            f"uphi denies anyone unknown, and {USERS_FILE} has {counted(len(users), 'user')}",
            *subjects.notes(),
            *self._notes(),
            *(f"{message}, nor was it in Casbin" for message in list(plain.values())[:1]),
        ]
        return Translation(text, f"[\n{rows}\n]\n", notes)

    def _rules(self) -> Iterator[Rule]:
        """Those that the model's effect ignores too, since they name users and roles."""
        lines = [line for line in self.lines if line.kind == "p"]
        # With no `p` line, pycasbin tries the matcher once on empty values, as an allow.
        empty = Line("p", ("",) * len(self.model.policy), self.model.name)
        for line in lines or [empty]:
            values = dict(zip(self.model.policy, line.values, strict=True))
            effect = "allow" if line is empty else values.get("p.eft", "allow")
            if effect not in ("allow", "deny"):
                raise DataError(f"there is no effect {code(effect)}", line.place, one_of(effect, ["allow", "deny"]))
            try:
                residue = self.matcher.residue(values, denies=effect == "deny")
            except BadValue as bad:
                raise refusal("this line", line.place, bad.message) from None
            if any(map(globs.is_misread, self.matcher.globs)):
                self._remark(line.place, "pycasbin reads this glob's `*` in an unusual way, and so does the import")
            if residue is False and line is not empty:
                self._remark(line.place, "no request matches this line")
            if effect == "deny" and not self.model.heeds_deny:
                self._remark(line.place, "the model's effect ignores this deny")
            yield from (Rule("permit" if effect == "allow" else "forbid", part) for part in parts_of(residue, "|"))

    def _in_force(self, rules: list[Rule], subjects: Subjects) -> Iterator[Rule]:
        if not self.model.needs_allow:
            yield Rule("permit", True)
        for effect, general in rules:
            is_heeded = self.model.needs_allow if effect == "permit" else self.model.heeds_deny
            if is_heeded and (condition := with_members(general, subjects.condition)) is not False:
                yield Rule(effect, condition)

    def _remark(self, place: str, remark: str) -> None:
        self.remarks.setdefault(remark, []).append(place)

    def _notes(self) -> Iterator[str]:
        if unusual := [field for field in self.model.request.values() if not field.has_a_usual_name]:
            yield "in a request, " + ", ".join(f"{code(field.name)} is {code(field.reference)}" for field in unusual)
        if self.groups.longest_chain > _MOST_LINKS:
            chain = f"a chain of {self.groups.longest_chain} links"
            yield f"{chain} is followed to its end; pycasbin stops after {_MOST_LINKS}"
        for link, place in self.groups.places.items():
            if any(sign in text for text in link for sign in ("*", "/:", "/{")):
                self._remark(place, "this link is plain text, even if your application adds a matching function")
        for remark, (first, *others) in self.remarks.items():
            yield f"{first} and {len(others):,} more: {remark}" if others else f"{first}: {remark}"
