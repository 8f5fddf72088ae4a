"""Reads Casbin's two files as pycasbin does, but refuses what it would silently pass over."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from importlib.resources import files
from pathlib import Path

from lark import Lark, Token, Tree, UnexpectedInput

from uphi_grammar.errors import DataError, code, one_of
from uphi_policy.importers.casbin.fields import SUBJECT, Field, request_fields
from uphi_policy.inputs.text import encoding_doubts, read_text_file
from uphi_policy.values.names import clean

_SECTIONS = {
    "request_definition": "r",
    "policy_definition": "p",
    "role_definition": r"g\d*",
    "policy_effect": "e",
    "matchers": "m",
}
_ALLOW, _NO_DENY = "some(where(p.eft==allow))", "!some(where(p.eft==deny))"
_MOST_MATCHER_BRACKETS = 50


@dataclass(frozen=True)
class Model:
    name: str
    request: dict[str, Field]  # by `r.sub`, ...
    policy: list[str]  # `p.sub`, ...
    groupings: dict[str, int]  # `g`, `g2`, ...: 2 fields, or 3 with a domain
    needs_allow: bool
    heeds_deny: bool
    matcher: Tree[Token]

    @cached_property
    def groupings_of_subjects(self) -> set[str]:
        subject = [name for name, field in self.request.items() if field.attribute == SUBJECT]
        calls = (call.children for call in self.matcher.find_data("call"))
        return {str(name) for name, first, *_ in calls if name in self.groupings and first in subject}


@dataclass(frozen=True)
class Line:
    kind: str
    values: tuple[str, ...]
    place: str


def refusal(what: str, place: str, help: str | None = None) -> DataError:
    return DataError(f"cannot translate {what} exactly", place, help)


def read_model(path: Path) -> Model:
    name, entries = str(path), _entries(path)
    for key in "rpem":
        if key not in entries:
            raise DataError(f"this model does not define {code(key)}", name)
    effect = "".join(entries["e"].split()).replace("p_eft", "p.eft")
    if effect not in (_ALLOW, _NO_DENY, f"{_ALLOW}&&{_NO_DENY}"):
        raise refusal(f"the effect {code(entries['e'])}", name, "in uphi a forbid always wins, whatever its priority")
    groupings = {key: value.count("_") for key, value in entries.items() if key[0] == "g"}
    for key, width in groupings.items():
        if width not in (2, 3) or "(" in entries[key]:
            raise refusal(f"the role definition {code(f'{key} = {entries[key]}')}", name)
    policy = [f"p.{field.strip()}" for field in entries["p"].split(",")]
    matcher = _matcher(entries["m"], name)
    fields = request_fields([field.strip() for field in entries["r"].split(",")], _addresses(matcher), name)
    request = {f"r.{field.name}": field for field in fields}
    return Model(name, request, policy, groupings, effect != _NO_DENY, effect != _ALLOW, matcher)


def _addresses(matcher: Tree[Token]) -> set[str]:
    """The fields of the request that nothing reads but `ipMatch`."""
    uses = Counter(map(str, matcher.scan_values(lambda token: str(token).startswith("r."))))
    calls = (call.children for call in matcher.find_data("call"))
    as_address = Counter(str(first) for name, first, *_ in calls if name == "ipMatch")
    return {field.removeprefix("r.") for field, count in uses.items() if as_address[field] == count}


def _read_text(path: Path) -> str:
    text, encoding = read_text_file(path)
    if encoding_doubts(encoding, str(path)):  # a name in the wrong code page would lose its denials
        raise DataError("this file is not UTF-8, which is how Casbin reads it", str(path), "save it as UTF-8")
    return text


def _entries(path: Path) -> dict[str, str]:
    entries, section = {}, ""
    for line in re.sub(r"\\[ \t]*\r?\n", " ", _read_text(path)).splitlines():
        if not (line := line.partition("#")[0].strip()) or line.startswith(";"):
            continue
        if line[0] + line[-1] == "[]":
            if (section := line[1:-1]) not in _SECTIONS:
                raise refusal(f"the section {code(line)}", str(path))
            continue
        key, _, value = map(str.strip, line.partition("="))
        if not (section and value and re.fullmatch(_SECTIONS[section], key)) or key in entries:
            raise refusal(code(line), str(path), "a model may have one each of `r`, `p`, `e` and `m`, and any `g`s")
        entries[key] = value
    return entries


def _matcher(text: str, name: str) -> Tree[Token]:
    if text.count("(") + text.count("!") > _MOST_MATCHER_BRACKETS:
        raise refusal("so long a matcher", name)
    grammar = files("uphi_policy.importers.casbin").joinpath("matcher.lark").read_text(encoding="utf-8")
    try:
        return Lark(grammar, parser="lalr", start="either").parse(text)
    except UnexpectedInput as error:
        raise refusal(f"the matcher {code(text)}, at {code(text[error.pos_in_stream or 0 :][:20])},", name) from None


def read_lines(path: Path, model: Model) -> list[Line]:
    widths, lines = {"p": len(model.policy), **model.groupings}, []
    for number, text in enumerate(re.split(r"\r?\n", _read_text(path)), 1):
        if not (text := text.strip()) or text.startswith("#"):
            continue
        place = f"{path}, line {number}"
        kind, *values = _split(text, place)
        if kind not in widths:
            raise DataError(f"the model does not define {code(kind)}", place, one_of(kind, list(widths)))
        if len(values) != widths[kind]:
            raise DataError(f"{code(kind)} has {widths[kind]} fields, but this line has {len(values)}", place)
        for value in values:
            if value != clean(value) or (kind != "p" and not value) or not value.isprintable() or value.startswith('"'):
                raise refusal(f"the value {code(value)}", place, "write it unquoted, in NFC, and not empty")
        lines.append(Line(kind, tuple(values), place))
    return lines


def _split(text: str, place: str) -> list[str]:
    """At the commas that are outside brackets."""
    fields, depth = [""], 0
    for character in text:
        depth += (character in "([") - (character in ")]")
        if depth < 0:
            raise DataError(f"this {code(character)} closes nothing", place)
        if character == "," and not depth:
            fields.append("")
        else:
            fields[-1] += character
    return [field.strip() for field in fields]
