"""Rows of cells, from delimited text or a workbook, to a table, without what is not data."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from uphi_grammar.errors import DataError, Diagnostic, counted
from uphi_policy.inputs.header_rows import find_header, has_key
from uphi_policy.inputs.table import Column, Table, Unreadable
from uphi_policy.values.names import clean
from uphi_policy.values.reading import is_blank

Row = tuple[int, Sequence[Any]]  # its number in the file, and its cells

_DELIMITERS = ",;\t|"
HEADER_SEARCH = 50  # rows
_CHUNK = 256  # rows; so few that they die young, and never set off a full garbage collection
_MOST_SHARED = 4_000
_SEP_LINE = re.compile(r'"?sep=(.)"?[^\w\r\n]*(?=[\r\n])', re.IGNORECASE)


def read_delimited(text: str, name: str, keys: Sequence[str]) -> Table:
    """One of the `keys` marks the header; the delimiter is the one that splits it best."""
    if declared := _SEP_LINE.match(text):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _fit(text[:100_000], candidate, keys))
    table = table_of(_csv_rows(text, delimiter, name, keys), name, keys)
    table.semicolons = delimiter == ";"
    if "_x000D_" in text:
        help = "it is a workbook's code for a line break, and stays in the value; use the workbook itself"
        table.warnings.append(Diagnostic("a cell holds `_x000D_`", name, help))
    return table


def _fit(text: str, delimiter: str, keys: Sequence[str]) -> tuple[bool, int]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows = [row for row in islice(reader, HEADER_SEARCH) if row]
    if keyed := [row for row in rows if has_key(row, keys)]:
        return True, max(map(len, keyed))
    widths = Counter(map(len, rows))  # cells may hold another delimiter, but not as many in every row
    usual = [(width, count) for width, count in widths.items() if count * 2 >= len(rows)]
    return False, max((count * min(width - 1, 20) for width, count in usual), default=0)


def _csv_rows(text: str, delimiter: str, name: str, keys: Sequence[str], skipped: int = 0) -> Iterator[Row]:
    reader = csv.reader(islice(_lines(text), skipped, None), delimiter=delimiter, skipinitialspace=True, strict=True)
    number, is_in_the_title = skipped + 1, True
    try:
        for cells in reader:
            yield number, cells
            number = skipped + reader.line_num + 1
            is_in_the_title = is_in_the_title and _could_be_a_title(cells, keys)
    except csv.Error as error:
        line = next(islice(_lines(text), number - 1, None))
        if is_in_the_title and number < HEADER_SEARCH and _could_be_a_title(line.strip().split(delimiter), keys):
            yield from _csv_rows(text, delimiter, name, keys, number)  # a title may use quotes as it likes
            return
        help = 'close each quote, and write a quote inside a quoted cell as `""`'
        if "limit" in str(error):
            help = f"is a quote left open? A cell holds {csv.field_size_limit():,} characters at most"
        raise DataError(f"cannot read this row: {error}", f"{name}, row {number}", help) from None


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r"[^\r\n]*(?:\r\n?|\n|\Z)", text))  # StringIO would copy it, four-fold


def _could_be_a_title(cells: Sequence[str], keys: Sequence[str]) -> bool:
    return sum(map(bool, cells)) < 2 and not has_key(cells, keys)


def table_of(rows: Iterable[Row], name: str, keys: Sequence[str], *, is_text: bool = True) -> Table:
    filled = (row for row in rows if not all(map(is_blank, row[1])) and row[1] != ["```"])  # pasted from Markdown
    start = list(islice(filled, HEADER_SEARCH))
    if not start:
        raise DataError("this file is empty", name, "it needs a header row")
    header, above_the_data = find_header([cells for _, cells in start], keys)
    while is_blank(header[-1]):
        header.pop()
    width, numbers, short = len(header), [], []
    columns = [Column("" if cell is None or isinstance(cell, Unreadable) else clean(str(cell)), []) for cell in header]
    shared: list[dict[str, str]] = [{} for _ in header]  # one copy of each text keeps a large file small
    chunk = start[above_the_data:]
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
