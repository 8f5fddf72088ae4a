"""Casbin has only names. This says which are users and which are roles, and what it takes to be a member of one."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import cache
from typing import Any

from uphi_grammar.errors import code, counted, listing
from uphi_policy.importers.casbin.conditions import Among, Joined, Member, Named, Residue, among, joined
from uphi_policy.importers.casbin.fields import SUBJECT, Field
from uphi_policy.importers.casbin.files import Model
from uphi_policy.importers.casbin.groups import Groups, Link
from uphi_policy.importers.casbin.writing import role_in
from uphi_policy.model.holdings import RoleNotation

Name = tuple[str, str]  # with its grouping first

# A name with no members and no rules may yet be a role above others. Many such would swamp the policy.
_MOST_MERE_MEMBERS = 100


class Subjects:
    def __init__(
        self, model: Model, groups: Groups, terms: Iterable[Residue], values: Collection[str], *, roles_as_users: bool
    ) -> None:
        """`terms` are those of all rules, and `values` all that the policy file holds."""
        self._values = values
        self._scoped = {grouping for grouping, width in model.groupings.items() if width == 3}
        self._links = [link for link in groups.places if link.grouping in model.groupings_of_subjects]
        self._holding = cache(self._roles_needed)
        with_rules, ids = _names_in(terms)
        members = dict.fromkeys((link.grouping, link.member) for link in self._links)
        with_members = dict.fromkeys((link.grouping, link.group) for link in self._links)

        self._only_roles = {} if roles_as_users else dict.fromkeys(name for _, name in with_members)
        names = [*(name for _, name in members | with_members), *ids]
        self._users = dict.fromkeys(name for name in names if name not in self._only_roles)

        roles = with_members | with_rules
        mere_members = dict.fromkeys(member for member in members if member not in roles)
        self._only_users = mere_members if len(mere_members) > _MOST_MERE_MEMBERS else {}
        self._roles = self._spelt(roles if self._only_users else roles | mere_members)

        whole = self._spelt_with_their_domains()
        self._roles |= {link[:2]: _usual_spelling(link[:2]) for link in whole}
        self._groups = Groups(groups.places | dict.fromkeys(whole, "")) if whole else groups

    def condition(self, member: Member) -> Residue:
        # A deny holds for the id even where the name is a role, since a subject may be described with any id.
        is_a_user = member.restricts or member.name in self._users
        itself = among(SUBJECT, [member.name]) if is_a_user else False
        return joined("|", [self._holding(member.grouping, member.name, member.domain), itself])

    def juniors(self) -> dict[str, list[str]]:
        """Of every role. A link in a domain is no rank: it must not hold in another, not even in a new one."""
        juniors: dict[str, list[str]] = {role: [] for role in self._roles.values()}
        for grouping, member, group, domain in self._links:
            if not domain and (grouping, member) in self._roles:
                juniors[self._roles[grouping, member]].append(self._roles[grouping, group])
        return juniors

    def users(self, notation: RoleNotation) -> list[dict[str, Any]]:
        held = defaultdict(list)
        for grouping, member, group, domain in self._links:
            held[member].append(notation.write(self._roles[grouping, group], domain or None))
        return [{"id": name, "roles": held[name]} for name in self._users]

    def notes(self) -> Iterator[str]:
        if self._only_roles:
            roles = listing([code(name) for name in self._only_roles], most=5)
            yield f"{roles}: taken as roles, so no user has these ids; if some are people too, pass `--roles-as-users`"
        if self._only_users:
            names = counted(len(self._only_users), "name")
            yield f"{names} with no members and no rules are users only; if one is a role, give it a member first"
        if with_at := [role for name, role in self._roles.items() if "@" in role and name[0] in self._scoped]:
            yield f'give a role with `@` in its name, such as {code(with_at[0])}, as `{{"role": ..., "scope": ...}}`'
        for name, role in self._roles.items():
            if role != _usual_spelling(name):
                yield f"the role {code(name[1])} is called {code(role)}, since its name also spells another role"

    def _roles_needed(self, grouping: str, name: str, domain: Field | str) -> Residue:
        if grouping not in self._scoped:
            return among("role", [self._roles[grouping, name]])
        if not domain:
            return False

        def any_of(names: list[str]) -> Residue:
            roles = filter(None, (self._roles.get((grouping, each)) for each in names))
            return joined("|", [role_in(role, domain) for role in roles])

        if isinstance(domain, Field):
            seniors = self._groups.related_by_domains(grouping, name).items()
            in_some = [joined("&", [among(domain.attribute, domains), any_of(names)]) for domains, names in seniors]
            holding = joined("|", [any_of([name]), *in_some])
        else:
            holding = any_of(self._groups.related(grouping, name, domain))
        return Named(f"is_{name}", holding) if isinstance(holding, Joined) else holding

    def _spelt(self, names: Collection[Name]) -> dict[Name, str]:
        """A role must not be spelt as another is, with or without a domain."""
        scoped = {_usual_spelling(name) for name in names if name[0] in self._scoped}
        usual = set(map(_usual_spelling, names))
        roles: dict[str, Name] = {}
        for name in names:
            role = _usual_spelling(name)
            while role in roles or self._readings(role, scoped) or (role in usual and role != _usual_spelling(name)):
                role += "_"
            roles[role] = name
        return {name: role for role, name in roles.items()}

    def _spelt_with_their_domains(self) -> list[Link]:
        """`ops@example.org@acme` would be split at the wrong `@`. So it is a role of its own, a member in `acme`."""
        roles = set(map(_usual_spelling, self._roles))
        return [
            Link(grouping, f"{group}@{domain}", group, domain)
            for grouping, _, group, domain in self._links
            if domain and "@" in group and f"{group}@{domain}" not in self._values
            if self._readings(_usual_spelling((grouping, f"{group}@{domain}")), roles) == 1
        ]

    def _readings(self, text: str, roles: Collection[str]) -> int:
        """In how many ways it is a role, an `@` and what might be a domain."""
        ats = (index for index, character in enumerate(text) if character == "@")
        return sum(text[:at] in roles and text[at + 1 :] in self._values for at in ats)


def _names_in(terms: Iterable[Residue]) -> tuple[dict[Name, None], list[str]]:
    """Those whose members a rule is about, and all that a subject's id is compared with."""
    groups: dict[Name, None] = {}
    ids = []
    for term in terms:
        if isinstance(term, Member):
            groups[term.grouping, term.name] = None
            ids.append(term.name)
        elif isinstance(term, Among) and term.attribute == SUBJECT:
            ids += sorted(term.values)
    return groups, ids


def _usual_spelling(name: Name) -> str:
    grouping, text = name
    return text if grouping == "g" else f"{grouping}.{text}"
