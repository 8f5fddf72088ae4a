"""A Keycloak realm's hierarchy: its composite roles, and the roles that come with each group."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from uphi_grammar.errors import code, listing
from uphi_policy.inputs.paths import Miss, follow
from uphi_policy.inputs.table import Column
from uphi_policy.values.names import squeeze

ROLE_KEYS = ("realmRoles", "groups")
_OWN_CLIENTS = ("account", "realm-management", "broker")

Role = tuple[str | None, str]  # its client, if it has one, and its name


@dataclass(frozen=True)
class Realm:
    data: dict[str, Any]

    @classmethod
    def of(cls, data: object) -> "Realm | None":
        only = data[0] if isinstance(data, list) and len(data) == 1 else data
        return (
            cls(only)
            if isinstance(only, dict) and "users" in only and only.keys() & {"realm", "roles", "clients"}
            else None
        )

    def role_columns(self, columns: list[Column]) -> list[Column]:
        """Two clients may each have an `admin`, so theirs are roles only where there are no others."""
        filled = [column for column in columns if any(column.cells)]
        of_clients = [c for c in filled if c.header.startswith("clientRoles.") and not c.header.endswith(_OWN_CLIENTS)]
        return [column for column in filled if column.header in ROLE_KEYS] or of_clients[:1]

    def juniors(self, held: list[str], client: str | None) -> dict[str, list[str]]:
        """Among the realm's own roles and its groups, or else among one client's roles."""
        found = {
            name: self._within(client, parts) for (owner, name), parts in self._composites.items() if owner == client
        }
        groups = {} if client else dict(self._groups(self.data.get("groups"), ""))
        older_spellings = {name: [f"/{name}"] for name in held if f"/{name}" in groups and name not in found}
        return found | groups | older_spellings

    def doubt(self, client: str | None) -> str | None:
        names = [name for owner, name in self._composites if owner == client]
        if alike := [code(name) for name in names if sum(squeeze(name) == squeeze(other) for other in names) > 1]:
            return f"{listing(alike)} differ only in case or spacing, and so count as one role"
        through = [
            name for (owner, name), parts in self._composites.items() if owner != client and self._within(client, parts)
        ]
        if through:
            roles = listing([code(name) for name in through], "or", 3)
            return f"whoever holds {roles} directly has more roles than are read"
        return None

    @cached_property
    def _composites(self) -> dict[Role, list[Role]]:
        by_client = _mapping(_at(self.data, "roles.client"))
        owners = [(None, _at(self.data, "roles.realm")), *by_client.items()]
        return {
            (owner, role["name"]): _roles(_at(role, "composites.realm"), _at(role, "composites.client"))
            for owner, roles in owners
            for role in _named(roles)
        }

    def _within(self, client: str | None, parts: list[Role]) -> list[str]:
        """The roles of one owner that these parts are, or include through other owners' roles."""
        composites, queue = self._composites, list(parts)
        for role in queue:
            if role[0] != client:
                queue += [part for part in composites.get(role, ()) if part not in queue]
        return [name for owner, name in queue if owner == client]

    def _groups(self, groups: object, parent: str) -> Iterator[tuple[str, list[str]]]:
        for group in _named(groups):
            path = f"{parent}/{group['name']}"
            roles = self._within(None, _roles(group.get("realmRoles"), group.get("clientRoles")))
            yield path, [*roles, parent] if parent else roles
            yield from self._groups(group.get("subGroups"), path)


def _at(data: object, path: str) -> Any:
    found = follow(data, path)
    return None if isinstance(found, Miss) else found


def _mapping(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _named(value: object) -> list[dict[str, Any]]:
    members = value if isinstance(value, list) else []
    return [
        each
        for each in members
        if isinstance(each, dict) and isinstance(each.get("name"), str) and each["name"].strip()
    ]


def _roles(of_the_realm: object, by_client: object) -> list[Role]:
    owners = [(None, of_the_realm), *_mapping(by_client).items()]
    return [
        (owner, name) for owner, names in owners if isinstance(names, list) for name in names if isinstance(name, str)
    ]
