"""Tables for the checks that only roles bear on.

At 100,000 users such a check spends its time waiting for memory. So roles are numbers here, and every table is built
in one go, which keeps it on few pages.
"""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from uphi.access.index import RuleIndex
from uphi_policy.directory import bitsets
from uphi_policy.directory.directory import BARRED, Directory

_MOST_ROLES_COPIED = 64  # from the rules on a whole type into the entry of each of its resources


@dataclass(frozen=True)
class RoleChecks:
    by_resource: dict[Any, dict[Any, frozenset[int]]]  # by action, then `type:id`: the roles that are allowed
    by_type: dict[Any, dict[Any, frozenset[int]]]  # the same, for types whose resources have no rules of their own
    by_user: dict[Any, tuple[int, ...]]  # the direct roles of each user who breaks no `exclusive`
    number: dict[str, int]

    @classmethod
    def of(cls, index: RuleIndex, directory: Directory) -> "RoleChecks":
        allowed = {key: roles for key in index.keys if (roles := _only_roles(index, *key)) is not None}
        number = {role: n for n, role in enumerate(frozenset[str]().union(*set(allowed.values())))}
        numbered = cache(lambda roles: frozenset(map(number.__getitem__, roles)))
        checks = cls({key[0]: {} for key in allowed}, {key[0]: {} for key in allowed}, {}, number)
        for (action, kind, name), roles in allowed.items():
            (checks.by_resource if name else checks.by_type)[action][f"{kind}:{name}" if name else kind] = numbered(
                roles
            )
        if allowed:
            rows, held = bitsets.rows(directory.sound), list(map(checks._numbers, directory.roles.distinct))
            users, codes = map(directory.ids.__getitem__, rows.tolist()), directory.roles.codes[rows].tolist()
            checks.by_user.update(zip(users, map(held.__getitem__, codes), strict=True))
        return checks

    def after_change(self, users: list[str], directory: Directory) -> "RoleChecks":
        def held(user: str) -> tuple[int, ...] | None:
            row = directory.row_of.get(user)
            return None if row is None or directory.columns[BARRED][row] else self._numbers(directory.roles[row])

        changed = [user for user in users if self.by_user.get(user) != held(user)] if self.by_resource else []
        by_user = self.by_user.copy() if changed else self.by_user
        for user in changed:
            if (roles := held(user)) is None:
                del by_user[user]
            else:
                by_user[user] = roles
        return replace(self, by_user=by_user)

    def _numbers(self, roles: tuple[str, ...]) -> tuple[int, ...]:
        return tuple(self.number[role] for role in roles if role in self.number)


def _only_roles(index: RuleIndex, action: str | None, kind: str | None, name: str | None) -> frozenset[Any] | None:
    if action is None or kind is None or (name is None and index.tells_apart(action, kind)):
        return None
    groups = set(index.groups(action, kind, name))
    allowed = [group.roles for group in groups if group.roles is not None]
    if len(allowed) < len(groups) or (len(allowed) > 1 and sum(map(len, allowed)) > _MOST_ROLES_COPIED):
        return None
    return allowed[0] if len(allowed) == 1 else frozenset().union(*allowed)
