"""The one way in for users, resources, events and times: a path, or the application's own rows."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from uphi_grammar import printer
from uphi_grammar.errors import DataError, Diagnostic, code, listing, one_of
from uphi_policy.inputs import documents
from uphi_policy.inputs.ldap import LDIF_START, read_ldif
from uphi_policy.inputs.records import Document
from uphi_policy.inputs.sheets import read_delimited
from uphi_policy.inputs.table import Table
from uphi_policy.inputs.text import Rows, decode, encoding_doubts, read_bytes
from uphi_policy.inputs.workbooks import Workbook
from uphi_policy.model.layout import Line
from uphi_policy.values.names import Names
from uphi_policy.values.reading import describe

Contents = Table | Workbook | Document


def read_table(given: Rows, what: str, keys: Sequence[str], rows: Line | None = None) -> Table:
    """`what` names the rows in messages. One of the `keys` marks a header, and `rows` says where in a file to look."""
    if isinstance(given, (str, os.PathLike)):
        return table_in(read_contents(Path(given), keys, rows), what, keys, rows)
    if isinstance(given, Mapping) or not isinstance(given, Iterable):
        raise DataError(f"expected a path or a list of mappings, found {describe(given)}", what)
    return Table.of_mappings(what, given)


def read_contents(path: Path, keys: Sequence[str], rows: Line | None = None) -> Contents:
    content, name = read_bytes(path), str(path)
    if content.startswith(b"PK\x03\x04"):
        return Workbook(content, name)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise DataError(
            "this workbook is in the old .xls format, or has a password", name, "save it as .xlsx or as CSV"
        )
    text, encoding = decode(content, name)
    del content
    contents = _parse(text, name, path.suffix.lower(), keys, rows)
    contents.warnings += encoding_doubts(encoding, name)
    return contents


def _parse(text: str, name: str, suffix: str, keys: Sequence[str], rows: Line | None) -> Table | Document:
    is_table = suffix in (".csv", ".tsv")
    if suffix in documents.YAML_SUFFIXES:
        return Document(name, documents.parse_yaml(text, name))
    if suffix in documents.JSON_LINES_SUFFIXES:
        data = documents.parse_json(text, name, several=True)
        return Document(name, data if isinstance(data, list) else [data])
    if suffix == ".json" or (not is_table and text[:100].lstrip()[:1] in ("[", "{")):
        return Document(name, documents.parse_json(text, name, several=True))
    if suffix == ".ldif" or (not is_table and LDIF_START.match(text)):
        return read_ldif(text, name, rows)
    return read_delimited(text, name, keys)


def table_in(contents: Contents, what: str, keys: Sequence[str], rows: Line | None) -> Table:
    if isinstance(contents, Document):
        return contents.table(what, keys, rows)
    if isinstance(contents, Workbook):
        return _sheet(contents, what, keys, rows)
    return contents


def _sheet(book: Workbook, what: str, keys: Sequence[str], rows: Line | None) -> Table:
    if rows:
        if (title := Names(book.titles).find(rows.columns[0])) is None:
            message = f"there is no sheet {code(rows.columns[0])} in {book.name}"
            raise DataError(message, rows.span, one_of(rows.columns[0], book.titles))
        return book.table(title, keys)
    if not book.titles:
        raise DataError("this workbook has no sheet of cells", book.name)
    first, *others = book.having(keys) or (book.visible or book.titles)[:1]
    table = book.table(first, keys)
    if others:
        message = f"the sheet {code(first)} is read, and not {listing([code(each) for each in others], 'or')}"
        help = (
            "put it in a workbook of its own"
            if what == "times"
            else f"say so: `{what} {{ rows from {printer.quote(first)} }}`"
        )
        table.warnings.append(Diagnostic(message, book.name, help))
    return table
