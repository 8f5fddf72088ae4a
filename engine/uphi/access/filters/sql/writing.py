"""A condition as the text of one database, around the pieces that only the translator can write."""

from collections.abc import Iterable, Sequence
from enum import Enum, auto
from string import Formatter
from typing import NamedTuple

from uphi.access.filters.sql.conditions import (
    ROOT,
    Below,
    IsNull,
    Junction,
    Listing,
    Not,
    Operand,
    Param,
    Phrase,
    Ref,
    Related,
    Spelling,
    Sql,
)
from uphi.access.filters.sql.models import ITEM, Column, Model, Relation
from uphi.access.filters.sql.simplifying import IsKept, columns_in, simplified
from uphi_grammar.errors import RequestError, code


class Select(NamedTuple):
    """All rows of a model, or all that a relation leads to. The database merges it into the query around it."""

    source: Model | Relation
    links: tuple[str, ...]  # a label for the value that each of a relation's `local` columns has for the row
    columns: tuple[tuple[str, Column], ...]  # each with its label

    @property
    def model(self) -> Model:
        return self.source.target if isinstance(self.source, Relation) else self.source


Piece = str | Column | Param | Select  # a column is of the application's own row


def pieces(sql: Sql, dialect: str, is_kept: IsKept) -> list[Piece]:
    if dialect not in Spelling._fields:
        help = "in others, text may compare without regard to case; check each row with `allows`"
        raise RequestError(f"a filter is written for PostgreSQL or SQLite, and not for {code(dialect)}", help=help)
    return _Writer(dialect).operand(simplified(sql, dialect, is_kept), _Place.TOP)


class _Place(Enum):
    """Where a condition stands, which decides how PostgreSQL can plan it."""

    TOP = auto()  # with only `AND` above it
    UNDER_AN_OR = auto()
    WITHIN = auto()  # a subquery or a `NOT`


class _Writer:
    def __init__(self, dialect: str) -> None:
        self._dialect = dialect
        self._labels: dict[Column, str] = {}

    def write(self, sql: Sql | Operand, place: _Place = _Place.WITHIN) -> list[Piece]:
        match sql:
            case bool():
                return ["1 = 1" if sql else "1 = 0"]
            case Ref(row, column):
                return [column if row == ROOT else f"uphi_{row}.{self._label(column)}"]
            case Param():
                return [sql]
            case Phrase(spelling, parts):
                return self._filled(getattr(spelling, self._dialect), parts)
            case IsNull(ref):
                return [*self.write(ref), " IS NULL"]
            case Not(operand):
                return self._not(operand, place)
            case Junction(word, operands):
                inner = _Place.UNDER_AN_OR if word == "OR" and place is _Place.TOP else place
                return _between(f" {word} ", (self.operand(each, inner) for each in operands))
            case Related():
                return self._related(sql)
            case Listing(items, row, where):
                return _exists(["(", *self.write(items), f") AS uphi_{row}"], [self.operand(where)])
            case Below():
                return self._among_those_below(sql, place)
        raise AssertionError(sql)

    def operand(self, sql: Sql, place: _Place = _Place.WITHIN) -> list[Piece]:
        return ["(", *self.write(sql, place), ")"] if isinstance(sql, Junction) else self.write(sql, place)

    def _not(self, sql: Sql, place: _Place) -> list[Piece]:
        if isinstance(sql, IsNull):
            return [*self.write(sql.ref), " IS NOT NULL"]
        if isinstance(sql, Below) and place is _Place.TOP and self._dialect == "postgresql":
            return self._anti_join(sql)
        if isinstance(sql, (Related, Listing)):
            return ["NOT ", *self.write(sql)]
        return ["(", *self.write(sql), ") IS NOT TRUE"]

    def _filled(self, template: str, parts: Sequence[Operand]) -> list[Piece]:
        written: list[Piece] = []
        for text, number, _, _ in Formatter().parse(template):
            written += [text, *(self.write(parts[int(number)]) if number else ())]
        return written

    def _related(self, related: Related) -> list[Piece]:
        relation, local, row, where = related
        alias = f"uphi_{row}"
        tests = [[f"{alias}.{link} = ", *self.write(ref)] for link, ref in zip(_links(relation), local, strict=True)]
        tests += [] if where is True else [self.operand(where)]
        return _exists(self._rows(relation, columns_in(where, row), alias), tests)

    def _among_those_below(self, below: Below, place: _Place) -> list[Piece]:
        """Under an `OR`, PostgreSQL uses an index only for an array. With no index, a long one would be slow."""
        key = _between(", ", map(self.write, below.key))
        suits_an_array = below.has_few_tops and len(below.key) == 1 and below.key[0].column.is_indexed
        if self._dialect == "postgresql" and place is _Place.UNDER_AN_OR and suits_an_array:
            return [*key, " = ANY(ARRAY(", *self._below(below), "))"]
        return ["(", *key, ") IN (", *self._below(below), ")"]

    def _anti_join(self, below: Below) -> list[Piece]:
        """PostgreSQL would charge the whole of a `NOT IN` to each use of an index, and so read the table instead."""
        alias, pairs = f"uphi_{below.row}_any", zip(below.model.primary_key, below.key, strict=True)
        tests = [[f"{alias}.{self._label(column)} = ", *self.write(ref)] for column, ref in pairs]
        return ["NOT ", *_exists(["(", *self._below(below), f") AS {alias}"], tests)]

    def _below(self, below: Below) -> list[Piece]:
        """Downwards from the rows that meet the condition, once for the whole query. `UNION` ends a cycle."""
        model, _, row, where, paths, _ = below
        alias, found = f"uphi_{row}", f"uphi_{row}_below"
        names = [self._label(column) for column in model.primary_key]
        tops = self._rows(model, [*model.primary_key, *columns_in(where, row)], alias)
        edges = _between(" UNION ALL ", (self._edges(model, path) for path in paths))
        return [
            f"WITH RECURSIVE {found} AS (",
            *(f"SELECT {_of(alias, names)} FROM ", *tops, " WHERE ", *self.write(where)),
            *(f" UNION SELECT {_of('edge', names)} FROM (", *edges, f") AS edge JOIN {found} ON "),
            " AND ".join(f"edge.{name}_above = {found}.{name}" for name in names),
            f") SELECT {', '.join(names)} FROM {found}",
        ]

    def _edges(self, model: Model, path: Sequence[Relation]) -> list[Piece]:
        """The primary key of each row, beside that of the row that the path leads to."""
        key, above = model.primary_key, model.primary_key
        if (path[-1].key,) == key:
            path, above = path[:-1], path[-1].local
        wanted = [*(relation.local for relation in path), above]
        names = [self._label(column) for column in key]
        pairs = zip(map(self._label, above), names, strict=True)
        columns = [_of("step_0", names), *(f"step_{len(path)}.{own} AS {name}_above" for own, name in pairs)]
        written = [f"SELECT {', '.join(columns)} FROM ", *self._rows(model, [*key, *wanted[0]], "step_0")]
        for step, relation in enumerate(path, 1):
            links = zip(_links(relation), map(self._label, relation.local), strict=True)
            on = " AND ".join(f"step_{step}.{link} = step_{step - 1}.{label}" for link, label in links)
            written += [" JOIN ", *self._rows(relation, wanted[step], f"step_{step}"), f" ON {on}"]
        return written

    def _rows(self, source: Model | Relation, columns: Iterable[Column], alias: str) -> list[Piece]:
        labelled = tuple((self._label(column), column) for column in dict.fromkeys(columns))
        links = _links(source) if isinstance(source, Relation) else ()
        return ["(", Select(source, links, labelled), f") AS {alias}"]

    def _label(self, column: Column) -> str:
        return ITEM if column.is_an_item else self._labels.setdefault(column, f"uphi_c{len(self._labels)}")


def _exists(rows: list[Piece], tests: list[list[Piece]]) -> list[Piece]:
    return ["EXISTS (SELECT 1 FROM ", *rows, " WHERE ", *_between(" AND ", tests), ")"]


def _links(relation: Relation) -> tuple[str, ...]:
    return tuple(f"uphi_k{number}" for number in range(len(relation.local)))


def _of(alias: str, names: Sequence[str]) -> str:
    return ", ".join(f"{alias}.{name}" for name in names)


def _between(separator: str, parts: Iterable[list[Piece]]) -> list[Piece]:
    return [piece for part in parts for piece in (separator, *part)][1:]
