"""An attribute for each column, of the first type that reads all of it."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from uphi_grammar import printer
from uphi_grammar.errors import DataError
from uphi_grammar.lexer import is_bare
from uphi_grammar.printer import quoted
from uphi_policy.importers.starter.draft import CHECK, comment
from uphi_policy.importers.starter.roles import one_spelling_each
from uphi_policy.inputs import cells, headers
from uphi_policy.inputs.table import SAMPLE, Column, Table
from uphi_policy.model.layout import FIELDS
from uphi_policy.values.reading import COLLECTIONS, is_blank, read_set
from uphi_policy.values.schema import Attribute, Kind, Scope
from uphi_policy.values.units import SECONDS

_MOST_CHOICES = 8
_BUILT_IN = frozenset(headers.squeezed_key(each) for spellings in FIELDS["users"].values() for each in spellings)
_SECRET = (
    ".*(passw|passphrase|passcode|kennwort|senha|secret(?!ar)|apikey|privatekey|socialsecurity|usercertificate).*"
    "|.*(pwd|hash|salt)|pw|pass|pin|ssn|t?otp|(access|api|auth|refresh|session|remember|reset|user)?token"
    "|credentials.+|x509.*"
)
_PICTURE = (
    ".*(photo|foto|picture|image|avatar|thumbnail|portrait)s?([0-9]+|url|uri|link|path|file|data|value|original)?"
)
_A_DURATION = ".*(duration|hours|elapsed|worked|turnout|response|travel|overtime).*"


def is_private(column: Column) -> bool:
    """Passwords and photos. A column of yes and no is neither, whatever its header."""
    if not headers.says(_SECRET, column.header) and not headers.says(_PICTURE, column.header):
        return False
    cells = [str(cell).lower() for cell in column.singly().cells[:SAMPLE] if not is_blank(cell)]
    return (
        "passw" in column.header.lower() or not cells or not set(cells) <= {"x", "y", "n", "yes", "no", "true", "false"}
    )


@dataclass(frozen=True)
class Typed:
    column: Column
    name: str
    kind: Kind
    values: list[Any] = field(repr=False)
    unit: str | None = None
    choices: tuple[str, ...] = ()
    doubt: str | None = None
    needs_a_zone: bool = False

    def __str__(self) -> str:
        kind = f"one of {', '.join(map(printer.name, self.choices))}" if self.choices else self.kind.value
        unit = f" in {self.unit}" if self.kind is Kind.DURATION and self.unit else ""
        goes_by_its_name = headers.header_key(self.name) == headers.header_key(self.column.header)
        source = "" if goes_by_its_name else f" from {quoted(self.column.header)}"
        doubt = f"  {comment(self.doubt, CHECK)}" if self.doubt else ""
        return f"attribute {printer.name(self.name)}: {kind}{unit}{source}{doubt}"


def typed_columns(table: Table, columns: list[Column]) -> Iterator[Typed]:
    """Those that can have a name and a type."""
    names = set(_BUILT_IN)
    for column in columns:
        key = headers.header_key(column.header)
        name = "_".join(filter(None, ("".join(filter(is_bare, word)) for word in re.split(r"[ ./]", _short(key)))))
        if name and headers.squeezed_key(name) not in names and (typed := _typed(table, column, name)):
            names.add(headers.squeezed_key(name))
            yield typed


def _short(key: str) -> str:
    """SCIM puts an extension's keys under its URN."""
    return re.sub(r"^urn:.*:[^.]*\.", "", key)


def _typed(table: Table, column: Column, name: str) -> Typed | None:
    filled = [cell for cell in column.singly().cells if not is_blank(cell)]
    unit = next((w for w in headers.header_key(column.header).translate(_BRACKETS).split() if _is_a_unit(w)), None)
    doubt = None
    for kind in _kinds_to_try(column, filled, unit):
        trial = replace(table, warnings=[])
        try:
            values = cells.read_attribute(
                trial, column, Attribute(Scope.USER, name, kind, unit=SECONDS.get(unit or ""))
            )
        except DataError as error:
            if "ambiguous" in error.message and not doubt:
                doubt = f"not a {kind}: {error.message}"
            continue
        counts = Counter(str(value) for value in values if value) if kind is Kind.TEXT and not doubt else Counter()
        choices = sorted(set(one_spelling_each(counts).values())) if len(counts) < 100 else []
        is_a_choice = 1 < len(choices) <= min(_MOST_CHOICES, len(filled) / 4)
        texts = [cell for cell in column.cells if isinstance(cell, str)] if kind is Kind.SET else []
        if texts and not any(re.search("[;|[]", text) for text in texts):
            doubt = "its commas are taken to separate the members of a list"
        needs_a_zone = any(warning.message == cells.NO_ZONE for warning in trial.warnings)
        return Typed(column, name, kind, values, unit, tuple(choices) if is_a_choice else (), doubt, needs_a_zone)
    return None


_BRACKETS = str.maketrans("()[]/.,", " " * 7)


def _is_a_unit(word: str) -> bool:
    return len(word) > 3 and word.endswith("s") and word in SECONDS


def _kinds_to_try(column: Column, filled: list[Any], unit: str | None) -> list[Kind]:
    texts = [cell.strip() for cell in filled if isinstance(cell, str)]
    is_in_a_list = any(isinstance(cell, list) for cell in column.cells) and "objectclass" not in column.header.lower()
    is_plural = column.header.endswith(("s", "Of")) or "roles" in column.header.lower()
    if any(isinstance(cell, COLLECTIONS) for cell in filled) or (
        is_in_a_list and is_plural and not column.header.endswith(("us", "ss"))
    ):
        return [Kind.SET]
    is_a_code = any(re.fullmatch(r"[0+]\d+", text) for text in texts)  # `007` is no number
    if not filled or is_a_code:
        return [Kind.SET, Kind.TEXT] if _look_like_lists(texts) else [Kind.TEXT]
    kinds = [Kind.BOOL, Kind.NUMBER, Kind.DURATION, Kind.DATE, Kind.HOURS]
    if any(":" in text for text in texts) and not headers.says(_A_DURATION, column.header):  # a time of day
        kinds.remove(Kind.DURATION)
    if unit:
        kinds.insert(0, Kind.DURATION)
    return [*kinds, Kind.SET, Kind.TEXT] if _look_like_lists(texts) else [*kinds, Kind.TEXT]


def _look_like_lists(texts: list[str]) -> bool:
    """In `en, fr` the members recur, and in any place; in `Smith, John` and `Seattle, WA` they do not."""
    if any(re.search(r"[;|]|^\[\s*[\"']", text) for text in texts):
        return True
    with_commas = [text for text in texts if re.search(r"\D, ?\D", text)]
    if not with_commas or any("=" in text for text in with_commas[:20]):
        return False
    members = [member for text in texts for member in read_set(text)]
    firsts = {text.partition(",")[0].strip() for text in texts}
    later = {member.strip() for text in with_commas for member in text.split(",")[1:]}
    return len(set(members)) < 0.8 * len(members) and len(firsts & later) > 0.2 * len(later)
