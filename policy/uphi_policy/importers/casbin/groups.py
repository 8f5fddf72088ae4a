"""Casbin's `g` lines: which names lie above and below which, in each domain."""

from collections import defaultdict
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from uphi_grammar.errors import DataError
from uphi_policy.model.roles import reach


class Link(NamedTuple):
    grouping: str
    member: str
    group: str
    domain: str = ""


_Edges = defaultdict[tuple[str, str], dict[str, list[str]]]  # by grouping and domain


class Groups:
    def __init__(self, places: Mapping[Link, str]) -> None:
        self.places = {link: place for link, place in places.items() if link.member != link.group}
        self._members: _Edges = defaultdict(dict)
        self._groups: _Edges = defaultdict(dict)
        self._domains: defaultdict[tuple[str, str], set[str]] = defaultdict(set)
        for grouping, member, group, domain in self.places:
            self._members[grouping, domain].setdefault(group, []).append(member)
            self._groups[grouping, domain].setdefault(member, []).append(group)
            self._domains[grouping, member].add(domain)
            self._domains[grouping, group].add(domain)
        self.longest_chain = max((self._longest_chain(*key) for key in self._members), default=0)

    def related(self, grouping: str, name: str, domain: str, *, upwards: bool = False) -> list[str]:
        """The name and all its members; or, `upwards`, all that it is a member of."""
        edges = self._groups if upwards else self._members
        return list(reach([name], edges.get((grouping, domain), {})))

    def related_by_domains(self, grouping: str, name: str, *, upwards: bool = False) -> dict[frozenset[str], list[str]]:
        """The other related names, under the domains in which they are so."""
        domains_of: defaultdict[str, set[str]] = defaultdict(set)
        for domain in sorted(self._domains.get((grouping, name), ())):
            for other in self.related(grouping, name, domain, upwards=upwards)[1:]:
                domains_of[other].add(domain)
        found: defaultdict[frozenset[str], list[str]] = defaultdict(list)
        for other, domains in domains_of.items():
            found[frozenset(domains)].append(other)
        return found

    def _longest_chain(self, grouping: str, domain: str) -> int:
        members = self._members[grouping, domain]
        links: dict[str, int] = {}
        try:
            for name in TopologicalSorter(members).static_order():
                links[name] = max((links[member] + 1 for member in members.get(name, ())), default=0)
        except CycleError as error:
            cycle = error.args[1]
            place = self.places[Link(grouping, cycle[0], cycle[1], domain)]
            raise DataError(f"these groups form a cycle: {' -> '.join(cycle)}", place, "remove one link") from None
        return max(links.values())
