"""LDIF files: the people of an LDAP directory, each with the groups that they are in."""

import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from uphi_grammar.errors import DataError, Diagnostic, code, did_you_mean, listing
from uphi_policy.inputs.table import Table
from uphi_policy.model.layout import Line
from uphi_policy.values.libraries import require

GROUPS = "groups"  # the key that we add
LDIF_START = re.compile(r"(?:#.*\n(?: .*\n)*+|[ \t\r]*\n)*+(?:version: *1\s|dn::? )", re.IGNORECASE)

_PEOPLE = frozenset({"person", "organizationalperson", "inetorgperson", "posixaccount", "account", "user"})
_NOT_PEOPLE = frozenset({"computer", "contact"})  # Active Directory derives both from `person`
_EXPORT_THE_ENTRIES = "export the entries with `ldapsearch -LLL`, `slapcat` or `ldifde`"
_ESCAPES = re.compile(r"((?:\\[0-9A-Fa-f]{2})+)|\\(.)")
_MEMBER_KEYS = ("member", "uniquemember", "roleoccupant")
# What `ldapsearch` adds, and the line between two steps of a change.
_NOT_ATTRIBUTES = re.compile(r"(?m)^(?:search: \d+\nresult: 0 .*|ref: ldaps?://.*(?:\n .*)*|- *)(?:\n|\Z)")


@dataclass(frozen=True)
class _Entry:
    number: int
    dn: str
    values: dict[str, list[Any]]  # by attribute, in lower case

    def texts(self, key: str) -> list[str]:
        return [value for value in self.values.get(key, ()) if isinstance(value, str) and value]

    @property
    def classes(self) -> set[str]:
        return {text.lower() for text in self.texts("objectclass")}


def read_ldif(text: str, name: str, rows: Line | None) -> Table:
    """`rows` names an object class, in place of the usual ones for people."""
    spellings: dict[str, str] = {}
    warnings: list[Diagnostic] = []
    entries = _with_changes(_records(text, name, spellings, warnings), name, warnings)
    people, groups = _people(entries, name, rows), _Groups(entries)
    records = (
        {"dn": [each.dn], GROUPS: groups.of(each)}
        | {spellings.get(key, key): values for key, values in each.values.items()}
        for each in people
    )
    table = Table.of_mappings(name, records, is_file=True)
    table.numbers = [each.number for each in people]
    table.warnings += warnings
    for column in table.columns:
        column.in_lists = True
    return table


def _records(text: str, name: str, spellings: dict[str, str], warnings: list[Diagnostic]) -> Iterator[_Entry]:
    require("an LDIF file", "ldif")
    import ldif

    if hasattr(ldif, "LDIFRecordList"):
        help = "run `pip install --force-reinstall ldif`, or install uphi in an environment of its own"
        raise DataError("cannot read LDIF: python-ldap has replaced the `ldif` module with its own", name, help)
    text = _NOT_ATTRIBUTES.sub("", re.sub(r"\r\n?", "\n", text))
    parser = ldif.LDIFParser(io.BytesIO(text.encode()))  # it fetches no `:<` URL unless it is told to
    number = 0
    try:
        for dn, attributes in parser.parse():
            if dn is None:
                continue
            values: dict[str, list[Any]] = {}
            for key, given in attributes.items():
                key, _, part = key.partition(";range=")  # Active Directory gives a large group in parts
                if part and not part.endswith("*"):
                    message = f"{code(dn)} may have more values of {code(key)} than these, {part}"
                    warnings.append(Diagnostic(message, f"{name}, entry {number + 1}", "export it with `ldifde`"))
                spellings.setdefault(key.lower(), key)
                values.setdefault(key.lower(), []).extend(given)
            number += 1
            yield _Entry(number, dn, values)
    except ValueError as error:
        cause = "a line has no `:`" if "subsection not found" in str(error) else str(error).rstrip(".")
        raise DataError(
            f"cannot read this entry: {cause}", f"{name}, entry {number + 1}", _EXPORT_THE_ENTRIES
        ) from None


def _with_changes(records: Iterable[_Entry], name: str, warnings: list[Diagnostic]) -> list[_Entry]:
    """Files that set a directory up add entries, and then change some: a group gets its members, say."""
    entries: list[_Entry] = []
    by_dn: dict[str, _Entry] = {}
    for record in records:
        change, place = str(record.values.pop("changetype", ["add"])[0]).lower(), f"{name}, entry {record.number}"
        target = by_dn.get(_normal(record.dn))
        if change == "add":
            entries.append(record)
            by_dn[_normal(record.dn)] = record
        elif target is None:
            warnings.append(
                Diagnostic(f"a change to {code(record.dn)} is ignored, since no entry before it has that name", place)
            )
        elif change == "delete":
            entries.remove(by_dn.pop(_normal(record.dn)))
        elif change != "modify" or not _modify(target, record):
            raise DataError(f"cannot apply this change to {code(record.dn)}", place, _EXPORT_THE_ENTRIES)
    return entries


def _modify(target: _Entry, change: _Entry) -> bool:
    """False if an attribute is changed in two ways, since the parser keeps no order."""
    steps = {(key.lower(), step) for step in ("add", "replace", "delete") for key in change.texts(step)}
    for key, step in steps:
        given, held = change.values.get(key, []), target.values.get(key, [])
        removed = {_normal(str(value)) for value in given}
        remaining = [value for value in held if given and _normal(str(value)) not in removed]
        target.values[key] = {"add": held + given, "replace": given, "delete": remaining}[step]
    return len(steps) == len(dict(steps))


def _people(entries: list[_Entry], name: str, rows: Line | None) -> list[_Entry]:
    classes = list(dict.fromkeys(text for each in entries for text in each.texts("objectclass")))
    known = f"it has {listing([code(each) for each in classes]) or 'none'}"
    if rows:
        wanted = rows.columns[0]
        if found := [each for each in entries if wanted.lower() in each.classes]:
            return found
        raise DataError(
            f"no entry of {name} has the class {code(wanted)}", rows.span, did_you_mean(wanted, classes) or known
        )
    people = [each for each in entries if each.classes & _PEOPLE and not each.classes & _NOT_PEOPLE]
    if classes and not people:
        raise DataError("no entry is a person", name, f'{known}; name the class with `rows from "{classes[-1]}"`')
    return people or entries


class _Groups:
    def __init__(self, entries: list[_Entry]) -> None:
        self._holding: dict[str, set[str]] = {}  # by a member's DN, or by `uid:` and their uid
        self._dns: dict[str, str] = {}
        for entry in entries:
            members = [_normal(dn) for key in _MEMBER_KEYS for dn in entry.texts(key)]
            for member in [*members, *(f"uid:{uid}" for uid in entry.texts("memberuid"))]:
                self._add(member, entry.dn)
            if "posixgroup" in entry.classes:
                for number in entry.texts("gidnumber"):
                    self._add(f"gid:{number}", entry.dn)
            for dn in [*entry.texts("memberof"), *entry.texts("ismemberof")]:
                self._add(_normal(entry.dn), dn)
        self._uses = Counter(_own_name(dn).casefold() for dn in self._dns.values())

    def _add(self, member: str, group: str) -> None:
        self._dns.setdefault(_normal(group), group)
        self._holding.setdefault(member, set()).add(_normal(group))

    def of(self, person: _Entry) -> list[str]:
        """Through groups within groups too."""
        keys = [_normal(person.dn), *(f"uid:{uid}" for uid in person.texts("uid"))]
        keys += [f"gid:{number}" for number in person.texts("gidnumber")]
        found: set[str] = set()
        while new := self._holders(keys) - found:
            found |= new
            keys = list(new)
        return sorted(self._name(self._dns[group]) for group in found)

    def _holders(self, members: Iterable[str]) -> set[str]:
        return {group for member in members for group in self._holding.get(member, ())}

    def _name(self, dn: str) -> str:
        """Two branches may each have an `admins`, and these must stay two groups."""
        return _own_name(dn) if self._uses[_own_name(dn).casefold()] == 1 else dn


def _normal(dn: str) -> str:
    """Equal for two spellings of one name. A `uniqueMember` may end in a bit string."""
    return "\0".join(
        "=".join(" ".join(text.casefold().split()) for text in part)
        for part in _parts(re.sub(r"#'[01]*'B$", "", dn.strip()))
    )


def _own_name(dn: str) -> str:
    return next((value for _, value in _parts(dn) if value), dn)


def _parts(dn: str) -> list[tuple[str, str]]:
    parts = (part.partition("=") for part in re.findall(r'(?:\\.|"[^"]*"|[^,\\])+', dn))
    return [(key.strip(), _ESCAPES.sub(_unescaped, value.strip().strip('"'))) for key, _, value in parts]


def _unescaped(match: re.Match[str]) -> str:
    return match[2] or bytes.fromhex(match[1].replace("\\", "")).decode(errors="replace")
