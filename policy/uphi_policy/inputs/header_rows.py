"""Finds the header among the titles and notes at the top of a table."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from uphi_policy.inputs.headers import is_familiar, squeezed_key
from uphi_policy.inputs.table import Unreadable
from uphi_policy.values.reading import is_blank


def has_key(cells: Sequence[Any], keys: Sequence[str]) -> bool:
    wanted = {squeezed_key(key) for key in keys if key}
    return any(isinstance(cell, str) and squeezed_key(cell) in wanted for cell in cells)


def find_header(rows: Sequence[Sequence[Any]], keys: Sequence[str]) -> tuple[list[Any], int]:
    """The header among a table's first rows, and how many of them lie above the data."""
    at = _header_at(rows, keys)
    upper, lower = rows[at], rows[at + 1] if at + 1 < len(rows) else ()
    if lower and _completes(upper, lower) and not _names_a_row(upper, lower, keys):
        return [above if is_blank(below) else below for above, below in zip_longest(upper, lower)], at + 2
    return list(upper), at + 1


def _header_at(rows: Sequence[Sequence[Any]], keys: Sequence[str]) -> int:
    """What stands above the header is a title, which is narrow."""
    filled = [sum(not is_blank(cell) for cell in cells) for cells in rows]
    usual = sorted(filled)[-2] if len(rows) > 3 else max(filled)  # one overlong row is an error of its own
    for at, cells in enumerate(rows):
        if is_blank(cells[0]) and filled[at] == usual - 1 == sum(not is_blank(cell) for cell in cells[1:usual]):
            filled[at] = usual  # the corner of a matrix is often empty
    wide = [at for at in range(len(rows)) if filled[at] * 2 > usual or filled[at] == max(filled)]
    if keyed := [at for at, cells in enumerate(rows) if has_key(cells, keys)]:
        return next((at for at in keyed if at in wide), keyed[0])
    at = wide[0]
    if at and _familiarity(rows[at - 1]) and _completes(rows[at - 1], rows[at]):
        return at - 1
    fuller = [other for other in wide[1:5] if filled[other] > filled[at]]
    return max([at, *fuller], key=lambda each: _familiarity(rows[each]))


def _familiarity(cells: Sequence[Any]) -> int:
    return sum(is_familiar(cell) for cell in cells if isinstance(cell, str))


def _completes(upper: Sequence[Any], lower: Sequence[Any]) -> bool:
    """In a header of two rows, the upper names groups of columns, and the lower the columns in each."""
    pairs = list(zip_longest(upper, lower))
    top, below = pairs[0]
    shares_the_first = not is_blank(top) and (is_blank(below) or below == top)
    fills_a_gap = any((is_blank(a) or isinstance(a, Unreadable)) and not is_blank(b) for a, b in pairs)
    return shares_the_first and fills_a_gap and _familiarity(upper) > 0 and _is_all_words(lower)


def _names_a_row(header: Sequence[Any], cells: Sequence[Any], keys: Sequence[str]) -> bool:
    """It has something of its own under an id's or a name's header, so it is data."""
    pairs = zip(header, cells, strict=False)
    return any(not is_blank(b) and a != b and (has_key([a], keys) or _familiarity([a])) for a, b in pairs)


def _is_all_words(cells: Sequence[Any]) -> bool:
    return all(is_blank(cell) or (isinstance(cell, str) and any(map(str.isalpha, cell))) for cell in cells)
