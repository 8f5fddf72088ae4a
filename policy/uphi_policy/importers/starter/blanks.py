"""Markers that stand for an empty cell, and rows that stand for nobody."""

import re
from collections.abc import Iterator
from itertools import islice

from uphi_policy.inputs.doubts import TOTAL
from uphi_policy.inputs.table import Column, Unreadable
from uphi_policy.values.names import clean
from uphi_policy.values.reading import is_blank

_SURE = frozenset(
    {"null", "(null)", "<null>", "n/a", "n.a.", "#n/a", "-", "--", "---", "–", "—", "\\n", "(blank)", "0000-00-00"}
)
_AMONG_NUMBERS = frozenset({"na", "nan", "nat", "none", "nil", "?", "tbd", "unknown"})  # these are words and names too
_FOOTER = re.compile(
    r"(generated|exported|printed|created|updated)(:| on| at| by| [0-9]).*|(source|notes?|count|applied filters):.*"
    r"|confidential\b.*|page [0-9].*|\(?[0-9]+ (rows?|records?|entries)\b.*|.* total|total .*",
    re.IGNORECASE | re.DOTALL,
)


def markers(columns: list[Column]) -> list[str]:
    """A marker holds for every column, so one that some column may mean as text is none."""
    found, meant = dict[str, None](), set[str]()
    for column in columns:
        texts = _texts(column)
        sure = [text for text in texts if text.lower() in _SURE]
        unsure = [text for text in texts if text.lower() in _AMONG_NUMBERS]
        found.update(dict.fromkeys([*sure, *unsure]))
        rest = [text for text in islice(texts, 100) if text and text not in sure and text not in unsure]
        has_numbers = rest or any(not isinstance(cell, str) and cell is not None for cell in column.cells[:100])
        if not has_numbers or not all(re.fullmatch(r"[-+(]?[0-9][-0-9.,:/ TZ+()]*", text) for text in rest):
            meant.update(unsure)
        if "+" in texts:
            meant.update(("-", "--"))
    return [text for text in found if text not in meant]


def _texts(column: Column) -> dict[str, None]:
    cells = (cell.text if isinstance(cell, Unreadable) else cell for cell in column.cells)
    return dict.fromkeys(map(clean, dict.fromkeys(cell for cell in cells if isinstance(cell, str))))


def summary_rows(columns: list[Column]) -> Iterator[int]:
    """Totals and footers. They start with their word, and hold no other text."""
    size = len(columns[0].cells) if columns else 0
    for row in range(max(0, size - 5_000), size):
        first, *rest = [cell for column in columns if not is_blank(cell := column.cells[row])] or [None]
        if not isinstance(first, str):
            continue
        has_other_text = any(isinstance(cell, str) and any(map(str.isalpha, cell)) for cell in rest)
        has_gaps = len(rest) + 1 < len(columns)
        if TOTAL.fullmatch(text := clean(first)):
            if "total" in text.lower() or not has_other_text:  # `Sum` is a name too
                yield row
        elif _FOOTER.fullmatch(text) and has_gaps and not has_other_text:
            yield row
