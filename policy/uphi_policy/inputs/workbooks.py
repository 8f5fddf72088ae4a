"""xlsx files."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from uphi_grammar.errors import DataError, Error, LimitError, code
from uphi_policy.inputs.sheets import HEADER_SEARCH, Row, is_header, table_of
from uphi_policy.inputs.table import Table, Unreadable
from uphi_policy.inputs.text import MAX_DATA_BYTES
from uphi_policy.values.units import BadValue


def read_xlsx(content: bytes, name: str, keys: Sequence[str]) -> Table:
    """Read the first visible sheet that has the header."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            sheets = _visible_sheets(content, name)
            headed = (s for s in sheets if any(is_header(cells, keys) for _, cells in islice(_rows(*s), HEADER_SEARCH)))
            return table_of(_rows(*next(headed, sheets[0])), name, keys, is_text=False)
    except Error:
        raise
    except Exception as error:  # openpyxl lets through whatever zipfile and the XML parser raise
        raise DataError(f"cannot read this workbook: {error}", name, "save it as .xlsx or as CSV") from None


def _visible_sheets(content: bytes, name: str) -> list[tuple[Any, Any]]:
    """Each twice: with the results of its formulas, and with the formulas."""
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_DATA_BYTES:
            raise LimitError(f"this workbook unpacks to more than {MAX_DATA_BYTES // 1_000_000:,} MB", name)
        # openpyxl's fast reader does not see merged cells, and would take all but the first for blank.
        has_merges = any(b"mergeCell " in archive.read(part) for part in archive.namelist() if "worksheets/" in part)
    books = [openpyxl.load_workbook(io.BytesIO(content), not has_merges, data_only=only) for only in (True, False)]
    return [pair for pair in zip(*(book.worksheets for book in books), strict=True) if pair[0].sheet_state == "visible"]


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
        return Unreadable(BadValue(f"this cell holds the error {code(result.value)}"))
    if result.value is None and formula.data_type == "f" and result.data_type != "str":
        return Unreadable(BadValue("this formula has no saved result", "open the file in a spreadsheet and save it"))
    if type(result.value) is int and re.fullmatch("00+", result.number_format or ""):
        return str(result.value).zfill(len(result.number_format))  # it shows as 007
    return result.value
