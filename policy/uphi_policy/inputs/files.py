"""The one way in for users, resources, events and times: a path, or the application's own rows."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from uphi_grammar.errors import DataError, Diagnostic, code
from uphi_policy.inputs.documents import YAML_SUFFIXES, parse_json, parse_yaml
from uphi_policy.inputs.sheets import read_delimited
from uphi_policy.inputs.table import Table
from uphi_policy.inputs.text import decode, read_bytes
from uphi_policy.inputs.workbooks import read_xlsx
from uphi_policy.values.reading import describe

FilePath = str | os.PathLike[str]
Rows = FilePath | Iterable[Mapping[str, Any]]


def read_data(path: Path, keys: Sequence[str]) -> Table | Any:
    """A table, or whatever a JSON or YAML file holds. One of the `keys` marks a table's header."""
    content, name = read_bytes(path), str(path)
    if content.startswith(b"PK\x03\x04"):
        return read_xlsx(content, name, keys)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise DataError(
            "this workbook is in the old .xls format, or has a password", name, "save it as .xlsx or as CSV"
        )
    text, encoding = decode(content, name)
    del content
    suffix = path.suffix.lower()
    if suffix in YAML_SUFFIXES:
        return parse_yaml(text, name)
    if suffix == ".json" or (suffix not in (".csv", ".tsv") and text[:100].lstrip()[:1] in ("[", "{")):
        return parse_json(text, name)
    table = read_delimited(text, name, keys)
    if encoding == "windows-1252":
        help = "if names look wrong, save it as UTF-8"
        table.warnings.append(Diagnostic("this file is not UTF-8, so it is read as Windows-1252", name, help))
    return table


def read_table(rows: Rows, what: str, keys: Sequence[str] = ("id",)) -> Table:
    """`what` names the rows in messages, and is the key that may wrap them in JSON."""
    if not isinstance(rows, (str, os.PathLike)):
        if isinstance(rows, Mapping) or not isinstance(rows, Iterable):
            raise DataError(f"expected a path or a list of mappings, found {describe(rows)}", what)
        return Table.of_mappings(what, rows)
    data = read_data(Path(rows), keys)
    if isinstance(data, Table):
        return data
    if isinstance(data, dict) and list(data) == [what]:
        data = data[what]
    if not isinstance(data, list):
        raise DataError(f"expected a list of objects with {code(keys[0])}, found {describe(data)}", str(rows))
    return Table.of_mappings(str(rows), data, "entry")
