"""A first policy for a staff list, with its roles and the types of its columns."""

import re
from collections import Counter
from collections.abc import Iterator

from uphi_grammar import printer
from uphi_grammar.errors import DataError
from uphi_grammar.lexer import is_bare
from uphi_policy.inputs.cells import read_attribute
from uphi_policy.inputs.headers import header_key
from uphi_policy.inputs.table import Column, Table
from uphi_policy.model.layout import FIELDS
from uphi_policy.values.names import squeeze
from uphi_policy.values.reading import COLLECTIONS, is_blank, read_set
from uphi_policy.values.schema import Attribute, Kind, Scope
from uphi_policy.values.units import SECONDS

_MOST_CHOICES = 8


def starter_policy(table: Table, path: str) -> str:
    found = table.select(FIELDS["users"])
    cells = table.read(found["roles"], read_set) if "roles" in found else []
    held = Counter(role for cell in cells for role in cell or ())
    roles = [printer.name(role) for role in _one_spelling_each(held)]
    sections = [
        ["# A starter policy. Try `uphi who`, `uphi check` and `uphi lint` on it, then make it yours."],
        [f"users {printer.quote(path)}"],
        [f"role {role}" for role in roles]
        + ["# role Senior >= Junior says that every Senior is a Junior."] * bool(roles),
        ["# uphi: ignore-file unused (until rules read these)", *_attributes(table)],
        [f'permit example: read on document "handbook" when {"HAS(role)" if roles else "TRUE"}'],
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"


def _one_spelling_each(counts: Counter[str]) -> list[str]:
    """The commonest, and no line break: a name in a policy cannot hold one."""
    return sorted({squeeze(text): " ".join(text.split()) for text, _ in counts.most_common()[::-1]}.values())


def _attributes(table: Table) -> Iterator[str]:
    built_in = {header_key(header).replace(" ", "") for headers in FIELDS["users"].values() for header in headers}
    headers = Counter(header_key(column.header) for column in table.columns)
    names = set(built_in)
    for column in table.columns:
        key = header_key(column.header)
        if not key or key.replace(" ", "") in built_in:
            continue
        name = "_".join(filter(None, ("".join(filter(is_bare, word)) for word in re.split(r"[ ./]", key))))
        if headers[key] > 1 or not name or name in names or not (kind := _type(table, column)):
            yield f"# The column {printer.quote(' '.join(column.header.split()))} is left out."
            continue
        names.add(name)
        source = "" if header_key(name) == key else f" from {printer.quote(' '.join(column.header.split()))}"
        yield f"attribute {printer.name(name)}: {kind[0]}{source}{kind[1]}"


def _type(table: Table, column: Column) -> tuple[str, str] | None:
    """The first type that can read the whole column, and a comment."""
    filled = [cell for cell in column.cells if not is_blank(cell)]
    texts = [cell.strip() for cell in filled if isinstance(cell, str)]
    unit = next(
        (
            word
            for word in re.findall(r"\w+", header_key(column.header))
            if len(word) > 3 and word.endswith("s") and word in SECONDS
        ),
        None,
    )
    is_list = any(isinstance(cell, COLLECTIONS) for cell in filled) or _look_like_lists(texts)
    kinds = [Kind.DURATION] * bool(unit) + [Kind.BOOL, Kind.NUMBER, Kind.DURATION, Kind.DATE]
    if not filled or any(re.fullmatch(r"[0+]\d+", text) for text in texts):  # `007` is a code, not a number
        kinds = []
    comment = ""
    for kind in [*kinds, *[Kind.SET] * is_list, Kind.TEXT]:
        try:
            values = read_attribute(table, column, Attribute(Scope.USER, "x", kind, unit=SECONDS.get(unit or "")))
        except DataError as error:
            comment = comment or (
                f"  # not a {kind}: {' '.join(error.message.split())}" if "ambiguous" in error.message else ""
            )
            continue
        choices = _one_spelling_each(Counter(str(value) for value in values if value)) if kind is Kind.TEXT else []
        if 1 < len(choices) <= min(_MOST_CHOICES, len(filled) / 4) and not comment:
            return f"one of {', '.join(map(printer.name, choices))}", ""
        return f"{kind} in {unit}" if kind is Kind.DURATION and unit else kind.value, comment
    return None


def _look_like_lists(texts: list[str]) -> bool:
    """`en, fr` has members that recur; `Smith, John` mostly has not."""
    members = [member for text in texts for member in read_set(text)]
    has_commas = any(re.search(r"\D, ?\D", text) for text in texts)
    return any(re.search("[;|]", text) for text in texts) or (has_commas and len(set(members)) < 0.8 * len(members))
