"""Rows of cells, from delimited text or a workbook, to a table: finds the header, and skips what is not data."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from uphi_grammar.errors import DataError, Diagnostic, code, counted
from uphi_policy.inputs.table import Column, Table, Unreadable, header_key
from uphi_policy.values.names import clean
from uphi_policy.values.reading import is_blank

Row = tuple[int, Sequence[Any]]  # its number in the file, and its cells

_DELIMITERS = ",;\t|"
HEADER_SEARCH = 50  # rows
_CHUNK = 256  # rows; so few that they die young, and never set off a full garbage collection
_MOST_SHARED = 4_000
_SEP_LINE = re.compile(r'"?sep=(.)"?[^\w\r\n]*(?=[\r\n])', re.IGNORECASE)


def read_delimited(text: str, name: str, keys: Sequence[str]) -> Table:
    """The header is the first row with one of the `keys`; the delimiter is the one that splits it best."""
    if declared := _SEP_LINE.match(text):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _fit(text[:100_000], candidate, keys))
    table = table_of(_csv_rows(text, delimiter, name), name, keys)
    table.semicolons = delimiter == ";"
    return table


def _fit(text: str, delimiter: str, keys: Sequence[str]) -> tuple[bool, int]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows = [row for row in islice(reader, HEADER_SEARCH) if row]
    header = next((row for row in rows if is_header(row, keys)), None)
    return header is not None, len(header or next(iter(rows), []))


def is_header(cells: Sequence[Any], keys: Sequence[str]) -> bool:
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
        help = (
            f"is a quote left open? A cell holds {csv.field_size_limit():,} characters at most"
            if "limit" in str(error)
            else help
        )
        raise DataError(f"cannot read this row: {error}", f"{name}, row {number}", help) from None


def table_of(rows: Iterable[Row], name: str, keys: Sequence[str], *, is_text: bool = True) -> Table:
    filled = (row for row in rows if not all(map(is_blank, row[1])) and row[1] != ["```"])  # pasted from Markdown
    start = list(islice(filled, HEADER_SEARCH))
    if not start:
        raise DataError("this file is empty", name, f"it needs a header row with {code(keys[0])}")
    at = next((index for index, (_, cells) in enumerate(start) if is_header(cells, keys)), 0)
    header = list(start[at][1])
    while is_blank(header[-1]):
        header.pop()
    width, numbers, short = len(header), [], []
    columns = [Column("" if cell is None or isinstance(cell, Unreadable) else clean(str(cell)), []) for cell in header]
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
