"""Finds the table of people in a file, and its columns, nested ones too."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from uphi_grammar.errors import DataError, code, counted, listing
from uphi_grammar.printer import quoted
from uphi_policy.importers.starter.draft import Draft
from uphi_policy.inputs import headers
from uphi_policy.inputs.files import Contents, read_contents
from uphi_policy.inputs.records import Document
from uphi_policy.inputs.table import Column, Table
from uphi_policy.inputs.workbooks import Workbook

_PEOPLE = ".*(users?|staff|employees?|people|persons|personnel|members|workers|roster|crew|resources|mitarbeiter).*"


@dataclass(frozen=True)
class Found:
    contents: Contents
    table: Table


def find_table(file: Path, told: list[str], draft: Draft) -> Found:
    """It has the columns that were `told`, of which the first marks the header."""
    contents = read_contents(file, told[:1])
    if isinstance(contents, Table):
        if not told and not headers.likeliest("id", (column.header for column in contents.columns)):
            contents = read_contents(file, ["id"])
        assert isinstance(contents, Table)
        return Found(contents, contents)
    tables = _sheets(contents, told[:1]) if isinstance(contents, Workbook) else _lists(contents)
    ranked = sorted(tables, key=lambda path: _promise(path, tables, told), reverse=True)
    path, others = ranked[0], [each for each in ranked[1:] if not each.startswith(f"{ranked[0]}.") and ranked[0]]
    if isinstance(contents, Workbook) and len(contents.titles) == 1:
        return Found(contents, tables[path])
    if path:
        rivals = [each for each in others if _promise(each, tables, told)[:2] == _promise(path, tables, told)[:2]]
        doubt = f"they could also be in {listing([code(each) for each in rivals], 'or', 3)}" if rivals else None
        what = "the sheet" if isinstance(contents, Workbook) else "the list"
        among = f", and not {counted(len(others), 'other')} (--id COLUMN picks the one that has it)" if others else ""
        draft.note("rows", f"{what} {code(path)}{among}", doubt, f"rows from {quoted(path)}")
    return Found(contents, tables[path])


def _sheets(book: Workbook, keys: list[str]) -> dict[str, Table]:
    tables = {}
    for title in book.visible:
        with suppress(DataError):  # an empty one
            tables[title] = book.table(title, keys)
    if not tables:
        raise DataError("this workbook has no visible sheet with rows", book.name)
    return tables


def _lists(document: Document) -> dict[str, Table]:
    is_a_realm = isinstance(document.data, dict) and "realm" in document.data
    if is_a_realm and not document.data.get("users"):
        raise DataError("this realm has no users", document.name, "export it with `--users realm_file`")
    tables = {}
    first = document.data[0] if isinstance(document.data, list) and document.data else None
    is_a_plain_list = isinstance(first, dict) and "id" in first and "realm" not in first
    for path in [""] if is_a_plain_list else document.lists():
        with suppress(DataError):  # a list of mixed things
            tables[path] = document.table_at(path)
    return tables or {"": document.table("users", ["id"], None)}


def _promise(path: str, tables: dict[str, Table], told: list[str]) -> tuple[int, int, int]:
    table = tables[path]
    names = [column.header for column in table.columns]
    id_ranks = {headers.rank("id", name) for name in names}
    is_nested = any(other != path and (not other or path.startswith(f"{other}.")) for other in tables)
    is_keyed_wrapper = not path and len(table) < 2 and len(tables) > 1
    signs = [
        2 * headers.says(_PEOPLE, path.rpartition(".")[2]),
        2 * bool(id_ranks & {1, 2, 3}),
        id_ranks != {None},
        headers.likeliest("roles", names) is not None,
        not is_nested and not is_keyed_wrapper,
    ]
    return sum(find_column(table, each) is not None for each in told), sum(signs) * bool(len(table)), len(table)


def find_column(table: Table, path: str) -> Column | None:
    with suppress(DataError):  # two columns have that header
        return table.find(path)
    return None


def without_twins(columns: list[Column]) -> list[Column]:
    """Those that a policy can name."""
    uses = Counter(headers.squeezed_key(column.header) for column in columns)
    first_unnamed = next((column for column in columns if not column.header), None)
    return [c for c in columns if (uses[headers.squeezed_key(c.header)] == 1 if c.header else c is first_unnamed)]
