"""CSV in which no cell can become a formula, or drive a terminal."""

import csv
import io
import json
import re
from collections.abc import Iterable, Sequence

from uphi_grammar.errors import printable

# At the start of a cell, or after what a spreadsheet with another separator would take for one.
_FORMULA = re.compile(r"""(^|[;\t\r\n])([\s"]*[=+\-@＝＋－＠])""")
_ALL_BUT_ROW_ENDS = re.compile(r'"[^"]*"|[^"\n]+')


def to_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([_harmless(cell) for cell in row] for row in (header, *rows))
    return text.getvalue()


def printable_csv(table: str) -> str:
    """Without control characters. A line break inside a cell is one, since it could pass for another row."""
    return _ALL_BUT_ROW_ENDS.sub(lambda part: printable(part[0]), table)


def _harmless(cell: object) -> object:
    if isinstance(cell, list):
        cell = ";".join(member if isinstance(member, str) else json.dumps(member) for member in cell)
    return _FORMULA.sub(r"\1'\2", cell.replace("\r", "\n")) if isinstance(cell, str) else cell
