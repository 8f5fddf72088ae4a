"""Checks the statements that say where data is, and how it is laid out."""

from collections.abc import Callable
from dataclasses import replace

from uphi_grammar import nodes
from uphi_grammar.errors import code, listing
from uphi_grammar.nodes import Word
from uphi_policy.checking.declarations import Declarations
from uphi_policy.checking.report import Mistake, literal
from uphi_policy.inputs.headers import squeezed_key
from uphi_policy.model.layout import FIELDS, ID_FIELDS, ROLE_FIELDS, Layout, Line
from uphi_policy.values.names import clean
from uphi_policy.values.pace import PACE_FIELDS
from uphi_policy.values.reading import read_amount, read_bool, read_count, read_minutes
from uphi_policy.values.schema import Scope

_MODIFIES = {"digits": (*ID_FIELDS, "scope"), "numbered": ("id",), "whole": ROLE_FIELDS, "optional": ("scope",)}
_CAN_BE_CONSTANT = ("type", "role", "team", "priority", "weight", "within")
_READERS: dict[str, Callable[[str], object]] = {
    "available": read_bool,
    "priority": read_count,
    "weight": read_amount,
    "within": read_minutes,
    **{each.name: each.read for each in PACE_FIELDS},
}


class Layouts:
    def __init__(self, declarations: Declarations) -> None:
        self.declarations = declarations
        self.policy, self.report, self.checker = declarations.policy, declarations.report, declarations.checker

    def check(self) -> None:
        for statement in self.declarations.statements(nodes.DataFile):
            kind = statement.kind.text
            if not self.declarations.claim("data file", Word(kind, span=statement.span)):
                continue
            self.policy.layouts[kind] = self._layout(statement)
            if statement.path and kind == "events":
                help = "write `events { ... }`, and give the file to `uphi assign`"
                self.report.add("a policy names no file of events", statement.path.span, help)
            elif statement.path:
                self.policy.data_files[kind] = self.declarations.locate(statement.path)
                self.policy.data_files_as_written[kind] = statement.path.text

    def _layout(self, node: nodes.DataFile) -> Layout:
        kind = node.kind.text
        lines: dict[str, Line] = {}
        markers: dict[str, set[str]] = {}
        for each in node.lines or ():
            if isinstance(each, nodes.MarkerLine):
                markers.setdefault(each.kind, set()).update(clean(text.text) for text in each.texts)
                if each.kind == "unscoped" and kind != "memberships":
                    self.report.add("only `memberships` can be `unscoped`", each.span)
            elif each.field.text in lines:
                help = f"first at {lines[each.field.text].span}"
                self.report.add(f"this block has two lines for {code(each.field.text)}", each.field.span, help)
            elif line := self.report.attempt(self._line, kind, each):
                lines[each.field.text] = line
        if "position" in lines and lines.keys() & {"lat", "lon", "site"}:
            help = "keep `position`, or else `lat` and `lon`"
            self.report.add("this block says twice where the position is", lines["position"].span, help)
        if "scope" in lines and "unscoped" in markers:
            self.report.add("this block has a scope, and says that it is `unscoped`", lines["scope"].span, "keep one")
        paces = [each.name for each in PACE_FIELDS if each.name in lines]
        return Layout(
            kind,
            rows=lines.pop("rows", None),
            lines=lines,
            blanks=frozenset(markers.get("blank", ())),
            skipped=frozenset(markers.get("skip", ())),
            unscoped="unscoped" in markers,
            shadowed=frozenset(name for name in paces if self._is_shadowed(name, lines)),
            has_block=node.lines is not None,
            file=node.path.text if node.path else None,
        )

    def _is_shadowed(self, field: str, lines: dict[str, Line]) -> bool:
        """`speed` and `turnout` are not reserved: an attribute, or what a line reads, may be called so."""
        paths = [path for attribute in self.policy.attributes_of(Scope.USER) for path in attribute.sources]
        for name, line in lines.items():
            paths += [path for path in line.columns if name != field or line.map or "." in path]
        return any(squeezed_key(path.partition(".")[0]) == field for path in paths)

    def _line(self, kind: str, node: nodes.FromLine | nodes.ConstantLine) -> Line:
        field = node.field.text
        if field != "rows" and field not in FIELDS[kind]:
            help = f"they have {listing([code(name) for name in ('rows', *FIELDS[kind])])}"
            raise Mistake(f"{code(kind)} have no {code(field)}", node.field.span, help)
        if isinstance(node, nodes.ConstantLine):
            if field not in _CAN_BE_CONSTANT:
                raise Mistake(f"{code(field)} comes from the data", node.span, f'write `{field} from "Column"`')
            return Line(constant=self._value(field, node.value), span=node.span)
        for modifier in node.modifiers:
            if field not in _MODIFIES[modifier.text]:
                raise Mistake(f"{code(modifier.text)} goes with {code(_MODIFIES[modifier.text][0])}", modifier.span)
        if len(node.columns) > 1 and field not in (*ID_FIELDS, *ROLE_FIELDS):
            help = "only an id, or roles, can come from several"
            raise Mistake(f"{code(field)} comes from one place", node.columns[1].span, help)
        modifiers = {modifier.text for modifier in node.modifiers}
        line = Line(
            tuple(column.text for column in node.columns),
            digits="digits" in modifiers,
            numbered="numbered" in modifiers,
            whole="whole" in modifiers,
            optional="optional" in modifiers,
            span=node.field.span.to(node.columns[-1].span),
        )
        return line if node.map is None else replace(line, map=self._map(node.field, node.map))

    def _map(self, field: Word, entries: tuple[nodes.MapEntry, ...]) -> dict[str, str]:
        if field.text in ("rows", "lat", "lon", *ID_FIELDS):
            raise Mistake(f"{code(field.text)} takes no map", field.span)
        values: dict[str, str] = {}
        for entry in entries:
            if (cell := clean(entry.cell.text)) in values:
                self.report.add(f"this map has {code(cell)} twice", entry.cell.span)
            values[cell] = self.report.attempt(self._value, field.text, entry.value) or ""
        return values

    def _value(self, field: str, word: Word) -> str:
        """As a cell would hold it. Empty text is a blank."""
        if not (text := clean(word.text)):
            return text
        if field in ROLE_FIELDS:
            return self.checker.role(word)
        if field in ("site", "position"):
            self.checker.site(word)
        elif field == "team" and text not in self.policy.teams:
            raise self.report.undeclared("team", word, self.policy.teams, f"declare it: `team {text} {{ task ... }}`")
        elif field == "type" and ":" in text:
            raise Mistake("a resource type cannot hold `:`", word.span)
        elif field in _READERS:
            literal(_READERS[field], word)
        return text
