"""Finds the rows in a JSON or YAML document, however it wraps them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from uphi_grammar import printer
from uphi_grammar.errors import DataError, Diagnostic, code, counted, did_you_mean, listing
from uphi_policy.inputs.paths import Miss, follow
from uphi_policy.inputs.table import Table
from uphi_policy.model.layout import Line
from uphi_policy.values.reading import describe

_DEEPEST = 4
_MOST_KEYS = 200  # of an object that wraps rows; one with more is itself the rows
_NEXT_PAGE = (
    "@odata.nextLink",
    "nextPageToken",
    "nextCursor",
    "response_metadata.next_cursor",
    "exceededTransferLimit",
)
_ONE_PERSON = frozenset({"userName", "username", "userPrincipalName"})


@dataclass
class Document:
    name: str
    data: Any
    warnings: list[Diagnostic] = field(default_factory=list)

    @property
    def is_geojson(self) -> bool:
        return isinstance(self.data, dict) and self.data.get("type") == "FeatureCollection"

    def lists(self) -> list[str]:
        """The path of each list of objects; empty text for the document itself."""
        if self.is_geojson or (isinstance(self.data, dict) and _ONE_PERSON & self.data.keys()):
            return [""]
        paths = list(dict.fromkeys(_lists(self.data, "", 0)))
        return ["", *paths] if _is_rows(self.data) else paths

    def table(self, what: str, keys: Sequence[str], rows: Line | None) -> Table:
        """`what` names the rows, and is the likeliest key to wrap them."""
        if rows is None:
            return self.table_at(self._only_list(what, keys))
        path = rows.columns[0]
        if path and isinstance(follow(self.data, path, leniently=True), Miss):
            paths = self.lists()
            help = did_you_mean(path, paths) or f"its lists are {listing([code(each) for each in paths]) or 'none'}"
            raise DataError(f"there is no list {code(path)} in {self.name}", rows.span, help)
        return self.table_at(path)

    def table_at(self, path: str) -> Table:
        is_geojson = self.is_geojson and path in ("", "features")
        found = (
            follow(self.data, "features" if is_geojson else path, leniently=True) if path or is_geojson else self.data
        )
        if isinstance(found, dict):
            found = [found] if _ONE_PERSON & found.keys() else _with_their_keys(found)
        if not isinstance(found, list):
            raise DataError(f"expected a list of objects, found {describe(found)}", f"{self.name}, {path}".rstrip(", "))
        table = Table.of_mappings(self.name, map(_flattened, found) if is_geojson else found, is_file=True)
        table.is_geojson = is_geojson
        table.warnings += [*self.warnings, *self._other_pages(len(table))]
        return table

    def _only_list(self, what: str, keys: Sequence[str]) -> str:
        if not isinstance(self.data, dict) or self.is_geojson:
            return ""
        if what in self.data:
            return what
        paths = self.lists() or [key for key, value in self.data.items() if value == []]
        if paths[:1] == [""] and len(self.data) == 1:  # a wrapper, rather than one row under its id
            paths = paths[1:] or paths
        outermost = [path for path in paths if not any(_lies_in(path, other) for other in paths)]
        if len(outermost) == 1:
            return outermost[0]
        if not outermost:
            raise DataError(f"expected a list of objects with {code(keys[0])}, found an object", self.name)
        message = f"the rows could be {listing([code(path) for path in outermost], 'or')}"
        raise DataError(message, self.name, f"say which: `{what} {{ rows from {printer.quote(outermost[0])} }}`")

    def _other_pages(self, rows: int) -> Iterator[Diagnostic]:
        if not isinstance(self.data, dict):
            return
        help = "join the pages into one file, or the others are unknown"
        total, links = str(self.data.get("totalResults")), (follow(self.data, path) for path in _NEXT_PAGE)
        if total.isdecimal() and len(total) < 12 and int(total) > rows:
            yield Diagnostic(f"this page has {counted(rows, 'entry', 'entries')} of {int(total):,}", self.name, help)
        elif any(link and not isinstance(link, Miss) for link in links):
            yield Diagnostic("this is one page of several", self.name, help)


def _is_rows(value: object) -> bool:
    """A list of objects, or objects under their ids."""
    members = list(value.values()) if isinstance(value, dict) else value
    return isinstance(members, list) and bool(members) and all(isinstance(member, dict) for member in members)


def _lists(value: object, path: str, depth: int) -> Iterator[str]:
    if depth == _DEEPEST:
        return
    if isinstance(value, list):
        for member in value[:3]:
            yield from _lists(member, path, depth + 1)
    elif isinstance(value, dict) and len(value) <= _MOST_KEYS:
        for key, member in value.items():
            inner = f"{path}.{key}" if path else str(key)
            if _is_rows(member):
                yield inner
            yield from _lists(member, inner, depth + 1)


def _lies_in(path: str, other: str) -> bool:
    return path != other and (not other or path.startswith(f"{other}."))


def _with_their_keys(rows: dict[Any, Any]) -> Any:
    return [{"id": key, **row} for key, row in rows.items()] if _is_rows(rows) else rows


def _flattened(feature: Any) -> Any:
    if not isinstance(feature, dict):
        return feature
    properties = feature["properties"] if isinstance(feature.get("properties"), dict) else {}
    has_own_id = "id" not in feature or any(str(key).lower() == "id" for key in properties)
    return ({} if has_own_id else {"id": feature["id"]}) | properties | {"geometry": feature.get("geometry")}
