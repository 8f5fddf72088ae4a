"""Where people are, and whether they can be sent."""

import math
import re
from collections.abc import Callable
from contextlib import suppress

from uphi_grammar.errors import DataError, code, counted
from uphi_grammar.printer import quoted
from uphi_policy.importers.starter.draft import Draft, doubts
from uphi_policy.inputs import headers
from uphi_policy.inputs.paths import only_member
from uphi_policy.inputs.positions import Located, find_positions, paired
from uphi_policy.inputs.table import Column, Table, Unreadable
from uphi_policy.model.layout import FIELDS
from uphi_policy.values import geo
from uphi_policy.values.reading import read_bool, read_number, read_text
from uphi_policy.values.units import BadValue

_MOST_UNREADABLE = 12  # different cells, which then count as blank
_THE_SAME_PLACE = 0.001  # degrees
_FREE = re.compile(r"available|free|ready|on.?(duty|call|shift)|in|x|[✓✔]", re.IGNORECASE)


def guess_position(table: Table, columns: list[Column], draft: Draft) -> tuple[list[Column], list[str]]:
    """The columns that hold it, and the cells in them that must count as blank."""
    objects = [
        c for c in table.columns if not table.has_header and any(isinstance(cell, dict) for cell in c.cells[:20])
    ]
    found = find_positions(list(dict.fromkeys([*objects, *columns])), {})
    if not found:
        draft.note("position", "none", _not_in_degrees(columns))
        return [], []
    best = min(found, key=lambda each: not _is_usual(each, table))
    read = list(best.columns.values())
    names = (
        code(read[0].header) if len(read) == 1 else f"latitude {code(read[0].header)}, longitude {code(read[1].header)}"
    )
    unreadable = _unreadable(table, best)
    if unreadable is None or len(unreadable) > _MOST_UNREADABLE or _stand_elsewhere(unreadable, columns, read):
        draft.note("position", "none", f"some cells of {code(read[0].header)} cannot be read as one", f"# {best.lines}")
        return [], []
    rivals = [each for each in found if _differ(each, best)]
    doubt = doubts(
        best.doubt,
        f"it could also be in {code(next(iter(rivals[0].columns.values())).header)}" if rivals else None,
        f"{counted(len(unreadable), 'cell')} without a position count as blank" if unreadable else None,
        _at_zero(best),
    )
    draft.note("position", names, doubt, None if _is_usual(best, table) else best.lines)
    return read, unreadable


def _stand_elsewhere(texts: list[str], columns: list[Column], read: list[Column]) -> bool:
    """A marker would blank them there too."""
    others = (column for column in columns if column not in read)
    return bool(texts) and any(str(cell).strip() in texts for column in others for cell in column.cells)


def _not_in_degrees(columns: list[Column]) -> str | None:
    for north, east in [*paired(columns, "y", "x"), *paired(columns, "lat", "lon")]:
        return f"{code(east.header)} and {code(north.header)} are not degrees; export them in WGS 84 (EPSG:4326)"
    return None


def _is_usual(found: Located, table: Table) -> bool:
    """It is read without a line."""
    if table.is_geojson:
        return "position" in found.columns and found.columns["position"].header == "geometry"
    return all(headers.header_key(column.header) in FIELDS["users"][field] for field, column in found.columns.items())


def _differ(one: Located, other: Located) -> bool:
    """Exports often give a position twice."""
    for row in range(min(20, len(next(iter(one.columns.values())).cells))):
        with suppress(BadValue):
            if math.dist(_point(one, row), _point(other, row)) > _THE_SAME_PLACE:
                return True
    return False


def _point(found: Located, row: int) -> tuple[float, ...]:
    given = [
        only_member(column.cells[row]) if column.in_lists else column.cells[row] for column in found.columns.values()
    ]
    return geo.read_point(given[0]) if len(given) == 1 else tuple(read_number(_with_a_point(cell)) for cell in given)


def _unreadable(table: Table, found: Located) -> list[str] | None:
    """`None` if no marker would do."""
    readers: dict[str, Callable[[object], object]] = {
        "position": geo.read_point,
        "lat": lambda cell: geo.read_latitude(_with_a_point(cell)),
        "lon": lambda cell: geo.read_longitude(_with_a_point(cell)),
    }
    texts: dict[str, None] = {}
    has_one = []
    for field, column in found.columns.items():
        values = table.translate(column.singly(), readers[field])
        has_one.append([value is not None and not isinstance(value, Unreadable) for value in values])
        for cell in (
            cell for cell, value in zip(column.singly().cells, values, strict=True) if isinstance(value, Unreadable)
        ):
            if not isinstance(cell, str):
                return None
            texts[" ".join(cell.split())] = None
    return list(texts) if has_one[0] == has_one[-1] else None


def _with_a_point(cell: object) -> object:
    return cell.replace(",", ".").replace("−", "-") if isinstance(cell, str) else cell


def _at_zero(found: Located) -> str | None:
    def is_zero(cell: object) -> bool:
        with suppress(BadValue):
            return read_number(_with_a_point(cell)) == 0
        return False

    rows = zip(*(column.cells for column in found.columns.values()), strict=True)
    count = sum(all(map(is_zero, row)) for row in rows) if "lat" in found.columns else 0
    return f"{counted(count, 'row')} at (0, 0) may have no position at all" if count else None


def guess_availability(table: Table, columns: list[Column], draft: Draft) -> None:
    usual = [column for column in columns if headers.header_key(column.header) == "available"]
    near = [c for c in columns if headers.nearly_spells("available", c.header) or headers.says("(is)?onduty", c.header)]
    for column in usual or near:
        is_opposite = headers.says("(is)?(un|not)avail.*", column.header)
        line, name = f"available from {quoted(column.header)}", code(column.header)
        with suppress(DataError):
            answers = set(table.read(column.singly(), read_bool))
            marks_only_the_free = answers == {True, None} and not usual
            if not is_opposite and not marks_only_the_free:
                doubt = "a blank counts as available" if None in answers else None
                draft.note("available", name, doubt, None if usual else line)
                return
        if values := _translation(table, column, is_opposite):
            entries = " ".join(f"{quoted(cell)} = {'yes' if is_free else 'no'}" for cell, is_free in values.items())
            draft.note("available", name, "the meaning of each of its values is a guess", f"{line} {{ {entries} }}")
            return


def _translation(table: Table, column: Column, is_opposite: bool) -> dict[str, bool] | None:
    def text(cell: object) -> str:
        return str(cell).lower() if isinstance(cell, bool) else read_text(cell)

    def says_yes(value: str) -> bool:
        with suppress(BadValue):
            return read_bool(value)
        return bool(_FREE.fullmatch(value))

    with suppress(DataError):
        texts = sorted({value or "" for value in table.read(column.singly(), text)})
        values = {value: says_yes(value) != is_opposite for value in texts}
        if len(values) <= _MOST_UNREADABLE and any(values.values()):
            return values
    return None
