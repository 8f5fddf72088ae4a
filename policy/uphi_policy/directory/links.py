"""From a catalogue's table to what its resources lie in."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, cast

from uphi_grammar.errors import DataError, Diagnostic, chain_of, code, counted, did_you_mean_id
from uphi_grammar.printer import name, quoted
from uphi_policy.directory.catalogue import Catalogue
from uphi_policy.directory.lineages import Climber
from uphi_policy.directory.parents import Links, Node, Parents
from uphi_policy.directory.tree import Inherited, Listed, Tree
from uphi_policy.inputs.cells import read_attribute
from uphi_policy.inputs.lines import as_digits, without_blanks
from uphi_policy.inputs.sources import Source
from uphi_policy.inputs.table import MISSHAPEN, Column
from uphi_policy.model.policy import Policy
from uphi_policy.values.nesting import MAX_LEVELS, Lineage, Nesting, Parent
from uphi_policy.values.reading import COLLECTIONS, UNKNOWN, read_text
from uphi_policy.values.schema import LINEAGE, Attribute, Scope, Value
from uphi_policy.values.units import BadValue

_STAGE = 32  # levels; to keep every lineage of a deep chain would take too much room


def load_tree(policy: Policy, source: Source, catalogue: Catalogue) -> Tree:
    """The catalogue's entries get their lineage, if it is kept. Warnings are added to the table's."""
    loader = _Loader(policy, source, list(catalogue))
    links = loader.links()
    lineages = loader.lineages(Parents(policy), links)
    for place, lineage in lineages.items():
        cast(dict[str, Any], catalogue[place][2])[LINEAGE] = lineage
    return Tree(policy, Listed(links, loader.inherited(), lineages))


class _Loader:
    def __init__(self, policy: Policy, source: Source, places: Sequence[str]) -> None:
        self._policy, self._nesting, self._places = policy, policy.nesting, places
        self._source, self._table = source, source.table
        self._rows_of: dict[str, list[int]] = {}
        for row, place in enumerate(places):
            self._rows_of.setdefault(place.partition(":")[0], []).append(row)

    def links(self) -> Links:
        links: dict[str, dict[str, Any]] = {place: {} for place in self._places}
        for kind, rows in self._rows_of.items():
            for parent in self._nesting.parents.get(kind, ()):
                if (column := self._column(parent.key, kind)) is None:
                    self._table.warnings.append(self._no_key(kind, parent))
                    continue
                cells = self._table.read(column, self._parent)
                for row in rows:
                    links[self._places[row]][parent.key] = cells[row]
                self._table.warnings += self._strangers(parent, rows, cells, links)
        return links

    def inherited(self) -> Inherited:
        found: dict[tuple[str, str, str], dict[str, Value]] = {}
        for attribute in filter(lambda each: each.nesting, self._policy.attributes_of(Scope.RESOURCE)):
            for kind, path in _stops(self._nesting, attribute, self._rows_of):
                step = self._nesting.step(kind, path)
                if column := None if step and step[0].key == path else self._column(path, kind):
                    if step:  # a parent's id has no keys
                        column = column.with_cells([None if cell is MISSHAPEN else cell for cell in column.cells])
                    values = zip(self._places, read_attribute(self._table, column, attribute), strict=True)
                    found[attribute.name, path, kind] = {place: value for place, value in values if value is not None}
        return found

    def lineages(self, parents: Parents, links: Links) -> dict[str, Lineage]:
        """The short ones, and some stages of a deep chain. Every way up must end, and within `MAX_LEVELS`."""
        kept: dict[str, Lineage] = {}
        climber, levels_above = Climber(self._nesting, parents, links, kept), dict[object, int]()
        containers = {parent.type for each in self._nesting.parents.values() for parent in each}
        for node, above in self._parents_first(parents, links):
            kind, place, nested, _ = node
            levels = levels_above[_identity(node)] = max(
                (levels_above[_identity(each)] + 1 for each in above), default=0
            )
            if levels > MAX_LEVELS:
                raise DataError(f"{code(place)} lies more than {MAX_LEVELS:,} levels deep", self._table.name)
            is_worth_keeping = levels < _STAGE or (levels % _STAGE == 0 and kind in containers)
            if is_worth_keeping and nested is None and place in links:
                kept[place] = climber.of(node)
        return kept

    def _parents_first(self, parents: Parents, links: Links) -> Iterator[tuple[Node, list[Node]]]:
        """Each resource once, with its known parents."""
        done: set[object] = set()
        for place in self._places:
            way_up: dict[str, list[Node]] = {}
            pending: list[Node] = [(place.partition(":")[0], place, None, links)]
            while pending:
                node = pending[-1]
                if _identity(node) in done:
                    pending.pop()
                elif node[1] in way_up:
                    done.add(_identity(pending.pop()))
                    yield node, way_up.pop(node[1])
                else:
                    found = (parents.of(node, parent) for parent in parents.declared(node))
                    above = way_up[node[1]] = [each for each in found if each is not None and each is not UNKNOWN]
                    for each in (each for each in above if each[1] in way_up):
                        raise self._cycle([*way_up, each[1]])
                    pending += above

    def _parent(self, cell: object) -> Any:
        if isinstance(cell, Mapping):
            return cell
        if isinstance(cell, COLLECTIONS):
            raise BadValue("a key holds one parent, not a list", "give each parent a key and a `resource` statement")
        return as_digits(cell) if self._source.layout.line("id").digits else read_text(cell)

    def _column(self, path: str, kind: str) -> Column | None:
        """With only the cells of this type: in the rows of another, the same header may mean something else."""
        if kind not in self._rows_of or (column := self._table.find(path)) is None:
            return None
        cells, blanks = [None] * len(self._table), self._source.layout.blanks
        for row in self._rows_of[kind]:
            cells[row] = without_blanks(column.cells[row], blanks) if blanks else column.cells[row]
        return column.with_cells(cells)

    def _no_key(self, kind: str, parent: Parent) -> Diagnostic:
        near = self._source.mender.nearest(parent.key, self._source.unread)
        message = f"there is no {self._table.column_noun} {code(parent.key)}, so which {parent.type} "
        message += f"each {kind} lies in is unknown, unless a request says"
        statement = f"resource {name(kind)} in {name(parent.type)} from {quoted(near or 'COLUMN')}"
        return Diagnostic(message, self._table.name, f"add it, even blank, or write `{statement}`")

    def _strangers(self, parent: Parent, rows: list[int], cells: list[Any], links: Links) -> Iterator[Diagnostic]:
        named = {row: f"{parent.type}:{cells[row]}" for row in rows if isinstance(cells[row], str)}
        strange = [row for row, place in named.items() if place not in links]
        if parent.type not in self._nesting.parents and parent.type not in self._rows_of:  # it needs no row
            strange = [row for row in strange if _looks_mangled(cells[row], parent)]
        if strange:
            place, others = named[strange[0]], len({named[row] for row in strange}) - 1
            message = f"the parent {code(place)} has no row"
            message += ", so what it lies in is unknown" if parent.type in self._nesting.parents else ""
            message += f"; and so for {counted(others, 'other')}" if others else ""
            help = did_you_mean_id(place, links) or "the key holds one id, with no type; correct it, or add the row"
            yield Diagnostic(message, self._table.place(strange[0]), help)

    def _cycle(self, way_up: list[str]) -> DataError:
        cycle = way_up[way_up.index(way_up[-1]) :]
        shown = chain_of(cycle, "->")
        row = self._places.index(cycle[0] if cycle[0] in self._places else way_up[0])
        return DataError(f"these resources lie in each other: {shown}", self._table.place(row), "clear one parent")


def _looks_mangled(name: str, parent: Parent) -> bool:
    return name.startswith(f"{parent.type}:") or ";" in name or name != as_digits(name)


def _identity(node: Node) -> object:
    """A parent that is nested in a row may say other things than its own row does."""
    return node[1] if node[2] is None else (node[1], id(node[2]))


def _stops(nesting: Nesting, attribute: Attribute, types: Mapping[str, object]) -> Iterator[tuple[str, str]]:
    """Each type that the attribute's way may come to, with what is then left of its path."""
    stops = [(kind, path) for kind in (*types, *nesting.parents) for path in attribute.sources]
    for kind, path in stops:
        if (step := nesting.step(kind, path)) and step[1] != "id":
            stops.append((step[0].type, step[1]))
    return iter(dict.fromkeys(stops))
