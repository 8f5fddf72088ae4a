"""How a column writes numbers, durations and dates. One cell can be ambiguous; its column usually is not."""

import re
import warnings
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from functools import cache
from typing import Any, cast

from uphi_grammar.errors import code
from uphi_policy.values.names import clean
from uphi_policy.values.units import BadValue

_NUMERAL = re.compile(r"([+-]?)([0-9][0-9.,'’ \u00a0\u202f]*[0-9]|[.,]?[0-9]+)(.*)", re.DOTALL)
_COULD_BE_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(?:,[0-9]{2})*([^0-9])(?:[0-9]{3}\1)*[0-9]{3}")
_NUMERIC_DATE = re.compile(r"([0-9]{1,2})([/.-]) ?([0-9]{1,2})\2 ?([0-9]{4}|[0-9]{2})(?![0-9])(.*)")
_ELAPSED = re.compile(r"(?:([0-9]{1,5}) days?,? )?([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?")
_CJK_DATE = re.compile(r"([0-9]{4})年([0-9]{1,2})月([0-9]{1,2})日")


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The marks that these numbers prove to be decimal."""
    shown = set()
    for text in texts:
        if (match := _NUMERAL.match(clean(text))) and not _COULD_BE_THOUSANDS.fullmatch(digits := match[2]):
            marks = re.findall("[.,]", digits)
            if marks:
                shown.add(marks[-1] if marks.count(marks[-1]) == 1 else ",."[marks[-1] == ","])
    return shown


def number_reader(cells: list[Any], file_marks: Callable[[], set[str]], *, small: bool) -> Callable[[str], str]:
    """Return what rewrites a cell with a decimal point and no separators. A unit after the number stays."""

    @cache
    def column_marks() -> set[str]:  # the whole column is read only when a cell is in doubt
        return decimal_marks({cell for cell in cells if isinstance(cell, str)})

    def is_decimal(mark: str, text: str) -> bool:
        if len(column_marks()) == 1:
            return mark in column_marks()
        if not column_marks() and mark in file_marks():
            return True
        plain, fraction = text.replace(mark, ""), text.replace(mark, ".")
        help = f"write {code(plain)}, or {code(text + '0')} for the fraction"
        raise BadValue(f"{code(text)} is ambiguous: it could be {plain} or {fraction}", help)

    def rewrite(cell: str) -> str:
        match = _NUMERAL.match(clean(cell).replace("−", "-"))
        if match is None:
            return cell
        sign, digits, rest = match.groups()
        if _COULD_BE_THOUSANDS.fullmatch(digits):
            mark = digits[-4]
            return sign + digits.replace(mark, "." if small or is_decimal(mark, digits) else "") + rest
        mark = next(iter(decimal_marks([digits])), ".")
        whole, found, fraction = digits.partition(mark)
        if grouped := _GROUPED.fullmatch(whole):
            whole = whole.replace(grouped[1], "")
        return f"{sign}{whole}{'.' if found else ''}{fraction}{rest}"

    return lambda cell: cell if small and "," not in cell and cell.isascii() else rewrite(cell)


def elapsed(cell: str) -> timedelta | None:
    """`1:30`, `0:02:00` or `2 days 01:30:00`, as spreadsheets and data frames write a duration."""
    match = _ELAPSED.fullmatch(clean(cell))
    if match is None:
        return None
    days, hours, minutes, seconds = (float(part or 0) for part in match.groups())
    return timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)


def date_reader(cells: list[Any]) -> Callable[[str], datetime]:
    numeric = [m for cell in {c for c in cells if isinstance(c, str)} if (m := _NUMERIC_DATE.fullmatch(clean(cell)))]
    day_first = any(int(match[1]) > 12 or match[2] == "." for match in numeric)
    month_first = any(int(match[3]) > 12 for match in numeric)

    def read(cell: str) -> datetime:
        text = _CJK_DATE.sub(r"\1-\2-\3", clean(cell))
        try:
            return datetime.fromisoformat(text)
        except ValueError:
            pass
        if match := _NUMERIC_DATE.fullmatch(text):
            if match[2] == "-" and len(match[4]) == 2:
                raise BadValue(
                    f"{code(cell)} is ambiguous: the year could be first or last", "write it as `2024-03-01`"
                )
            first, second, year = int(match[1]), int(match[3]), _full_year(match[4], cell)
            if day_first == month_first and first != second and max(first, second) <= 12:
                cause = "this column has both orders" if day_first else "nothing else in this column shows which"
                help = (
                    f"write {year}-{second:02}-{first:02} or {year}-{first:02}-{second:02}, and the other dates alike"
                )
                raise BadValue(f"{code(cell)} is ambiguous: the day or the month could be first, and {cause}", help)
            day, month = (first, second) if first > 12 or (second <= 12 and day_first) else (second, first)
            text = f"{year}-{month:02}-{day:02}{match[5]}"
        return _spelled_out(text, cell)

    return read


def _full_year(digits: str, cell: str) -> int:
    year = int(digits)
    if len(digits) == 4:
        return year
    if 30 <= year < 69:  # spreadsheets put these in the 1900s, and POSIX in the 2000s
        raise BadValue(f"{code(cell)} is ambiguous: it could be 19{digits} or 20{digits}", "write all four digits")
    return year + (2000 if year < 30 else 1900)


def _spelled_out(text: str, cell: str) -> datetime:
    from dateutil import parser

    if re.fullmatch(r"[0-9]{5}(\.[0-9]+)?", text):
        raise BadValue(f"{code(cell)} looks like a spreadsheet's number for a date", "format the column as dates")
    if short := re.fullmatch(r"([0-9]{1,2}[ -][A-Za-z]+[ -]|[A-Za-z]+\.? [0-9]{1,2}, )([0-9]{2})", text):
        text = f"{short[1]}{_full_year(short[2], cell)}"
    # dateutil swaps an impossible month with the day, and reads `GMT+2` as POSIX does: backwards.
    month = re.match(r"[0-9]{4}[/.-]([0-9]{1,2})", text)
    is_plain = re.search("[A-Za-z]{3}", text) and not re.search(r"[0-9]/[0-9]|[A-Z][+-][0-9]{1,2}(:..)?$", text)
    try:
        if not (int(month[1]) <= 12 if month else is_plain) or not re.search("[0-9]{4}", text):
            raise ValueError
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # an unknown time zone is only a warning
            # It also fills in what is missing, so two defaults must give one answer.
            one, other = (parser.parse(text, default=datetime(2000 + n, 1 + 2 * n, 1 + n)) for n in (0, 1))
        if one != other:
            raise ValueError
    except (ValueError, OverflowError, Warning):
        raise BadValue(f"{code(cell)} is not a date", "write it as `2024-03-01` or `2024-03-01T08:30`") from None
    return cast(datetime, one)
