"""Rows of cells, from CSV or xlsx, to a table: finds the header, and skips what is not data."""

import csv
import io
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from uphi_grammar.errors import DataError, Diagnostic, Error, code, counted
from uphi_policy.inputs.table import Column, Table, Unreadable, header_key
from uphi_policy.names import clean
from uphi_policy.units import BadValue
from uphi_policy.values import is_blank

Row = tuple[int, Sequence[Any]]  # its number in the file, and its cells

_DELIMITERS = ",;\t|"
_HEADER_SEARCH = 50  # rows
_CHUNK = 256  # rows; so few that they die young, and never set off a full garbage collection
_MOST_SHARED = 4_000
_SEP_LINE = re.compile(r'"?sep=(.)"?[^\w\r\n]*(?=[\r\n])', re.IGNORECASE)


def read_delimited(text: str, name: str, keys: Sequence[str]) -> Table:
    """The header is the first row with one of the `keys`; the delimiter is the one that splits it best."""
    if declared := _SEP_LINE.match(text):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _fit(text[:100_000], candidate, keys))
    table = _table(_csv_rows(text, delimiter, name), name, keys)
    table.semicolons = delimiter == ";"
    return table


def _fit(text: str, delimiter: str, keys: Sequence[str]) -> tuple[bool, int]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows = [row for row in islice(reader, _HEADER_SEARCH) if row]
    header = next((row for row in rows if _is_header(row, keys)), None)
    return header is not None, len(header or next(iter(rows), []))


def _is_header(cells: Sequence[Any], keys: Sequence[str]) -> bool:
    return any(isinstance(cell, str) and header_key(cell) in keys for cell in cells)


def _csv_rows(text: str, delimiter: str, name: str) -> Iterator[Row]:
    lines = (match[0] for match in re.finditer(r"[^\r\n]*(?:\r\n?|\n|\Z)", text))  # StringIO would copy it, four-fold
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    number = 1
    try:
        for cells in reader:
            yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        help = 'close each quote, and write a quote inside a quoted cell as `""`'
        raise DataError(f"cannot read this row: {error}", f"{name}, row {number}", help) from None


def read_xlsx(content: bytes, name: str, keys: Sequence[str]) -> Table:
    """Read the first visible sheet that has the header."""
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            books = [
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=only) for only in (True, False)
            ]
            sheets = [
                s for s in zip(*(book.worksheets for book in books), strict=True) if s[0].sheet_state == "visible"
            ]
            headed = (s for s in sheets if any(_is_header(c, keys) for _, c in islice(_sheet_rows(*s), _HEADER_SEARCH)))
            return _table(_sheet_rows(*next(headed, sheets[0])), name, keys, is_text=False)
    except Error:
        raise
    except Exception as error:  # openpyxl lets through whatever zipfile and the XML parser raise
        raise DataError(f"cannot read this workbook: {error}", name, "save it as .xlsx or as CSV") from None


def _sheet_rows(results: Any, formulas: Any) -> Iterator[Row]:
    results.reset_dimensions()  # some programs state a wrong size, which would cut rows off
    formulas.reset_dimensions()
    for number, pair in enumerate(zip(results.iter_rows(), formulas.iter_rows(), strict=True), 1):
        yield number, [_cell(result, formula) for result, formula in zip(*pair, strict=True)]


def _cell(result: Any, formula: Any) -> Any:
    if result.data_type == "e":
        return Unreadable(BadValue(f"this cell holds the error {code(result.value)}"))
    if result.value is None and formula.data_type == "f" and result.data_type != "str":
        return Unreadable(BadValue("this formula has no saved result", "open the file in a spreadsheet and save it"))
    if type(result.value) is int and re.fullmatch("00+", result.number_format or ""):
        return str(result.value).zfill(len(result.number_format))  # it shows as 007
    return result.value


def _table(rows: Iterable[Row], name: str, keys: Sequence[str], *, is_text: bool = True) -> Table:
    filled = (row for row in rows if not all(map(is_blank, row[1])))
    start = list(islice(filled, _HEADER_SEARCH))
    if not start:
        raise DataError("this file is empty", name, f"it needs a header row with {code(keys[0])}")
    at = next((index for index, (_, cells) in enumerate(start) if _is_header(cells, keys)), 0)
    header = list(start[at][1])
    while is_blank(header[-1]):
        header.pop()
    width, numbers, short = len(header), [], []
    columns = [Column("" if cell is None else clean(str(cell)), []) for cell in header]
    shared: list[dict[str, str]] = [{} for _ in header]  # one copy of each text keeps a large file small
    chunk = start[at + 1 :]
    while chunk := chunk or list(islice(filled, _CHUNK)):
        body = []
        for number, cells in chunk:
            if len(cells) > width and is_text and not all(map(is_blank, cells[width:])):
                message = f"this row has {len(cells)} cells, but the header has {width}"
                raise DataError(
                    message, f"{name}, row {number}", "put a cell that holds the separator in double quotes"
                )
            if len(cells) < width:
                short.append(number)
                cells = [*cells, *[None] * (width - len(cells))]
            if cells[0] != header[0] or list(cells[:width]) != header:  # files joined together repeat it
                numbers.append(number)
                body.append(cells[:width])
        for column, seen, new in zip(columns, shared, zip(*body, strict=True), strict=False):
            column.cells += map(seen.setdefault, new, new) if is_text and len(seen) < _MOST_SHARED else new
        chunk = []
    table = Table(name, columns, numbers)
    if short and is_text:
        message = f"the last cells of {counted(len(short), 'row')} are left out, and read as blank"
        table.warnings.append(Diagnostic(message, f"{name}, row {short[0]}"))
    return table
