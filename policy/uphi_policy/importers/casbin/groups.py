"""Casbin's `g` lines: roles where they group subjects, and lists of names where they group anything else."""

from collections import defaultdict
from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter
from itertools import count
from typing import Any

from uphi_grammar import printer
from uphi_grammar.errors import DataError
from uphi_policy.importers.casbin.conditions import Residue, among, joined
from uphi_policy.importers.casbin.files import Line
from uphi_policy.values.names import fold

Node = tuple[str, str, str]  # the grouping, the domain or "", and the name


class Groups:
    def __init__(self, lines: list[Line], of_users: list[str], roles_as_users: bool) -> None:
        self._members: defaultdict[Node, list[Node]] = defaultdict(list)
        self._above: defaultdict[Node, list[Node]] = defaultdict(list)
        self._domains: defaultdict[tuple[str, str], dict[str, None]] = defaultdict(dict)
        places = {}
        for line in lines:
            member, group = ((line.kind, "".join(line.values[2:]), name) for name in line.values[:2])
            if member != group:
                self._members[group].append(member)
                self._above[member].append(group)
                self._domains[group[0], group[2]][group[1]] = None
                places[member, group] = line.place
        self.longest_chain = self._longest_chain(places)
        self._roles = _role_names(group for group in self._members if group[0] in of_users)
        self.role_names = dict.fromkeys(name for _, _, name in self._roles)
        self._roles_as_users = roles_as_users
        self._users: dict[str, list[str]] = {}
        for node in dict.fromkeys(node for node in (*self._above, *self._roles) if node[0] in of_users):
            self.mention([node[2]])
            if node[2] in self._users:
                self._users[node[2]] += [
                    self._roles[held] for held in ([node] if node in self._roles else self._above[node])
                ]

    def mention(self, subjects: Iterable[str]) -> None:
        for name in subjects:
            if name and (self._roles_as_users or name not in self.role_names):
                self._users.setdefault(name, [])

    def users(self) -> list[dict[str, Any]]:
        return [{"id": name, "roles": list(dict.fromkeys(roles))} for name, roles in self._users.items()]

    def declarations(self) -> list[str]:
        lines = []
        for node, role in self._roles.items():
            juniors = ", ".join(dict.fromkeys(printer.name(self._roles[above]) for above in self._above.get(node, ())))
            lines.append(f"role {printer.name(role)}" + (f" >= {juniors}" if juniors else ""))
        return lines

    def members(self, grouping: str, attribute: str, name: str, domain: str) -> Residue:
        node = grouping, domain, name
        if attribute != "id":
            below, queue = {node}, [node]
            for each in queue:
                queue += (new := [member for member in self._members.get(each, ()) if member not in below])
                below.update(new)
            return among(attribute, [name for _, _, name in queue])
        return among("role", [self._roles[node]]) if node in self._roles else self._itself(attribute, name)

    def members_in_the_requests_domain(self, grouping: str, attribute: str, name: str) -> Residue:
        in_domains = [
            joined("&", [self.members(grouping, attribute, name, domain), among("context.domain", [domain])])
            for domain in self._domains.get((grouping, name), ())
        ]
        return joined("|", [self._itself(attribute, name), *in_domains])

    def _itself(self, attribute: str, name: str) -> Residue:
        if attribute == "id":
            self.mention([name])
        return among(attribute, [name]) if attribute != "id" or name in self._users else False

    def _longest_chain(self, places: dict[tuple[Node, Node], str]) -> int:
        links: dict[Node, int] = {}
        try:
            for node in TopologicalSorter(self._members).static_order():
                links[node] = max((links[member] + 1 for member in self._members.get(node, ())), default=0)
        except CycleError as error:
            cycle = error.args[1]
            message = f"these groups form a cycle: {' -> '.join(name for _, _, name in cycle)}"
            raise DataError(message, places[cycle[0], cycle[1]], "remove one of the links") from None
        return max(links.values(), default=0)


def _role_names(groups: Iterable[Node]) -> dict[Node, str]:
    """A role of a domain is `name@domain`. Casbin tells `Admin` from `admin`, so one of such a pair gets a number."""
    names, taken = {}, set()
    for node in groups:
        grouping, domain, name = node
        wanted = f"{grouping}." * (grouping != "g") + name + f"@{domain}" * bool(domain)
        names[node] = next(n for k in count(1) if fold(n := wanted + f"-{k}" * (k > 1)) not in taken)
        taken.add(fold(names[node]))
    return names
