"""xlsx files."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from itertools import islice
from typing import Any

from uphi_grammar.errors import DataError, Error, LimitError, code
from uphi_policy.inputs.header_rows import has_key
from uphi_policy.inputs.sheets import HEADER_SEARCH, Row, table_of
from uphi_policy.inputs.table import Table, Unreadable
from uphi_policy.inputs.text import MAX_DATA_BYTES
from uphi_policy.values.libraries import require
from uphi_policy.values.units import BadValue

_ESCAPED = re.compile(r"(?:_x[0-9A-Fa-f]{4}_)+")
_ONLY_A_TIME = re.compile(r"(\[\$[^\]]*\])?h{1,2}:mm(:ss(\.0+)?)?(;@)?|mm:ss(\.0+)?", re.IGNORECASE)


class Workbook:
    def __init__(self, content: bytes, name: str) -> None:
        self.name = name
        with self._reading():
            self._sheets = {results.title: (results, formulas) for results, formulas in _sheets(content, name)}
        self.titles = list(self._sheets)
        self.visible = [title for title, (sheet, _) in self._sheets.items() if sheet.sheet_state == "visible"]

    def having(self, keys: Sequence[str]) -> list[str]:
        """The visible sheets whose header has one of the keys."""
        with self._reading():
            tops = {title: islice(_rows(*self._sheets[title]), HEADER_SEARCH) for title in self.visible}
            return [title for title, rows in tops.items() if any(has_key(cells, keys) for _, cells in rows)]

    def table(self, title: str, keys: Sequence[str]) -> Table:
        name = self.name if len(self.titles) == 1 else f"{self.name}, sheet {code(title)}"
        with self._reading():
            return table_of(_rows(*self._sheets[title]), name, keys, is_text=False)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
                yield
        except Error:
            raise
        except Exception as error:  # openpyxl lets through whatever zipfile and the XML parser raise
            raise DataError(f"cannot read this workbook: {error}", self.name, "save it as .xlsx or as CSV") from None


def _sheets(content: bytes, name: str) -> list[tuple[Any, Any]]:
    """Each twice: with the results of its formulas, and with the formulas."""
    require("a workbook", "openpyxl")
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_DATA_BYTES:
            raise LimitError(f"this workbook unpacks to more than {MAX_DATA_BYTES // 1_000_000:,} MB", name)
        # openpyxl's fast reader does not see merged cells, and would take all but the first for blank.
        has_merges = any(b"mergeCell " in archive.read(part) for part in archive.namelist() if "worksheets/" in part)
    books = [openpyxl.load_workbook(io.BytesIO(content), not has_merges, data_only=only) for only in (True, False)]
    return list(zip(books[0].worksheets, books[1].worksheets, strict=True))


def _rows(results: Any, formulas: Any) -> Iterator[Row]:
    merged: dict[tuple[int, int], Any] = {}
    if results.parent.read_only:
        results.reset_dimensions()  # some programs state a wrong size, which would cut rows off
        formulas.reset_dimensions()
    else:
        for area in results.merged_cells.ranges:
            top = _cell(*(sheet.cell(area.min_row, area.min_col) for sheet in (results, formulas)))
            beside = Unreadable(BadValue("this cell is merged with the one to its left", "unmerge them"))
            merged |= {(row, column): top if column == area.min_col else beside for row, column in area.cells}
    for number, pair in enumerate(zip(results.iter_rows(), formulas.iter_rows(), strict=True), 1):
        yield number, [merged.get((number, n), _cell(*both)) for n, both in enumerate(zip(*pair, strict=True), 1)]


def _cell(result: Any, formula: Any) -> Any:
    if result.data_type == "e":
        return Unreadable(BadValue(f"this cell holds the error {code(result.value)}"), result.value)
    if result.value is None and formula.data_type == "f" and result.data_type != "str":
        return Unreadable(BadValue("this formula has no saved result", "open the file in a spreadsheet and save it"))
    if type(result.value) is int and re.fullmatch("00+", result.number_format or ""):
        return str(result.value).zfill(len(result.number_format))  # it shows as 007
    if isinstance(result.value, str):
        return _ESCAPED.sub(_unescaped, result.value)
    if isinstance(result.value, (time, datetime)) and _is_elapsed(result):
        return _elapsed(result)
    return result.value


def _unescaped(run: re.Match[str]) -> str:
    """A workbook writes a carriage return as `_x000D_`, and openpyxl leaves it so."""
    return bytes.fromhex(run[0].replace("_x", "").replace("_", "")).decode("utf-16-be", errors="replace")


def _is_elapsed(cell: Any) -> bool:
    """A time with no date. From 24 hours on, openpyxl makes it a day in 1900."""
    return isinstance(cell.value, time) or (cell.value.year < 1905 and bool(_ONLY_A_TIME.fullmatch(cell.number_format)))


def _elapsed(cell: Any) -> timedelta:
    from openpyxl.utils.datetime import to_excel

    return timedelta(milliseconds=round(to_excel(cell.value, cell.parent.parent.epoch) * 86_400_000))
