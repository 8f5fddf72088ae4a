"""Declarations for a condition that has no policy. In doubt an attribute is a set, which contradicts the least."""

from collections.abc import Callable
from contextlib import suppress

from uphi_grammar import nodes, printer
from uphi_grammar.parser import parse_condition
from uphi_grammar.source import Source
from uphi_policy.checking.terms import USAGE
from uphi_policy.values import units
from uphi_policy.values.names import fold
from uphi_policy.values.schema import BUILT_IN, split_path
from uphi_policy.values.time import parse_iso_date

_KINDS: dict[str, Callable[[str], object]] = {
    "number": units.parse_number,
    "duration": units.parse_duration,
    "date": parse_iso_date,
}
_FIRMNESS = ["set", "text", "bool", "number", "duration", "date"]  # a later guess overrules an earlier one


def declarations_for(condition: str) -> str:
    guesses = _Guesses()
    guesses.visit(parse_condition(Source("<condition>", condition)))
    ordered = [pair for pair in guesses.equated if any(guesses.kinds[path] not in ("set", "text") for path in pair)]
    for left, right in [*guesses.compared, *ordered]:
        guesses.kinds[left] = guesses.kinds[right] = max(guesses.kinds[left], guesses.kinds[right], key=_FIRMNESS.index)
    guesses.kinds |= dict.fromkeys(guesses.sets, "set")
    built_in = {attribute.path for attribute in BUILT_IN}
    kinds = [f"attribute {printer.name(path)}: {kind}" for path, kind in guesses.kinds.items() if path not in built_in]
    # In doubt anything can lie in anything.
    types = [printer.name(kind) for kind in guesses.types if kind not in ("", "any", "id", "type")]
    nesting = [line for kind in types for line in (f"resource {kind} in any", f"resource any in {kind}")]
    return "\n".join([*guesses.statements.values(), *kinds, *(nesting if guesses.asks_where else ())])


class _Guesses:
    def __init__(self) -> None:
        self.statements: dict[tuple[str, str], str] = {}
        self.kinds: dict[str, str] = {}
        self.types: dict[str, None] = {}
        self.asks_where = False  # a resource lies
        self.sets: set[str] = set()
        self.equated: list[tuple[str, str]] = []
        self.compared: list[tuple[str, str]] = []

    def visit(self, node: nodes.Condition) -> None:
        match node:
            case nodes.Not(operand):
                self.visit(operand)
            case nodes.And(operands) | nodes.Or(operands):
                for operand in operands:
                    self.visit(operand)
            case nodes.Reference(word):
                self._guess(word, "bool")
            case nodes.Comparison(nodes.Call() as call):
                self.visit(call)
            case nodes.Comparison(nodes.Word() | nodes.Shifted() as left, _, right) if _is_about_now(node):
                for side in (left, right):
                    if isinstance(side, nodes.Word) and side.text[:1].isalpha() and not _is_moment(side):
                        self._guess(side, "date")
            case nodes.Comparison(nodes.Word() as left, operator, nodes.Word() as right):
                self._term("IS" if operator in ("==", "!=") else "LAG", left, right)
            case nodes.Call(name, arguments) if not _is_built_in(node):
                kinds = ["set" if isinstance(argument, nodes.WordList) else "text" for argument in arguments]
                self._declare("predicate", name, f"({', '.join(kinds)})")
                for argument in arguments:
                    if isinstance(argument, nodes.Word) and _is_attribute(argument):
                        self._guess(argument, "text")
            case nodes.Call():
                self._built_in(node)

    def _built_in(self, call: nodes.Call) -> None:
        match call:
            case nodes.Call(name, (nodes.Word() | nodes.WordList() as places,)) if name.text.upper() == "UNDER":
                self._under(places.items if isinstance(places, nodes.WordList) else (places,))
            case nodes.Call(name, (nodes.Word() as first, *rest)):
                self._term(name.text.upper(), first, self._unscoped(rest[0]) if rest else nodes.WordList(()))

    def _under(self, places: tuple[nodes.Word, ...]) -> None:
        self.asks_where = True
        for place in places:
            if place.quoted:
                self.types[place.text.partition(":")[0].strip()] = None
            else:
                self._guess(place, "set")

    def _unscoped(self, argument: nodes.Word | nodes.WordList | nodes.Scoped) -> nodes.Word | nodes.WordList:
        if not isinstance(argument, nodes.Scoped):
            return argument
        if not argument.scope.quoted and argument.scope.text != "resource":
            self._guess(argument.scope, "text")
        return argument.role

    def _term(self, predicate: str, first: nodes.Word, second: nodes.Word | nodes.WordList) -> None:
        elsewhere = f"({len(self.statements) % 1800 / 20}, 0)"  # any point will do, so long as each has its own
        if predicate == "DETER":
            self._declare("region", first, f" = circle({elsewhere}, 1km)")
        elif predicate in ("DIS", "ESTIMATE") and first.text != "event":
            self._declare("site", first, f" = {elsewhere}")
        self._values(predicate, first, second.items if isinstance(second, nodes.WordList) else (second,))

    def _values(self, predicate: str, first: nodes.Word, values: tuple[nodes.Word, ...]) -> None:
        if predicate in ("DETER", "DIS", "ESTIMATE", "DURING"):
            return
        path = self._guess(first, "text" if predicate in ("LIKE", "MATCHES") else "set")
        if predicate == "ONLY":
            self.sets.add(path)
        for value in values:
            if _is_attribute(value):
                other = self._guess(value, {"IS": "text", "LAG": "number"}.get(predicate, "set"))
                if predicate == "LAG":
                    self.compared.append((path, other))
                if predicate == "IS":
                    self.equated.append((path, other))
            elif path == "resource.type":
                self.types[value.text] = None
            elif path == "role":
                self._declare("role", value, "")
            elif predicate not in ("LIKE", "MATCHES", "ALL", "ONLY") and not value.quoted:
                self._guess(first, _kind_of(value.text, is_ordered=predicate == "LAG"))

    def _declare(self, kind: str, word: nodes.Word, rest: str) -> None:
        key = fold(word.text) if kind in ("role", "predicate") else word.text
        self.statements.setdefault((kind, key), f"{kind} {printer.name(word.text)}{rest}")

    def _guess(self, word: nodes.Word, kind: str) -> str:
        path = word.text.removeprefix("user.")
        self.kinds[path] = max(self.kinds.get(path, kind), kind, key=_FIRMNESS.index)
        return path


def _is_built_in(call: nodes.Call) -> bool:
    """Hours that are only named are as unknown as a predicate's answer."""
    if call.name.text.upper() == "DURING":
        return any(isinstance(argument, nodes.Word) and ":" in argument.text for argument in call.arguments)
    if call.name.text.upper() == "UNDER":
        return any(
            not isinstance(each, nodes.Word) or ":" in each.text or _is_attribute(each) for each in call.arguments
        )
    if call.name.text.upper() == "ONLY":
        return any(isinstance(argument, nodes.WordList) for argument in call.arguments[1:])
    return call.name.text.upper() in USAGE


def _is_moment(side: nodes.Node) -> bool:
    return isinstance(side, nodes.Shifted) or (isinstance(side, nodes.Word) and side.text.lower() in ("now", "today"))


def _is_about_now(node: nodes.Comparison) -> bool:
    """`day == today` may be about text, and `now > 5` about a number."""
    if isinstance(node.left, nodes.Shifted) or isinstance(node.right, nodes.Shifted):
        return True
    if node.operator in ("==", "!="):
        return False
    is_date = node.right.text[:1].isalpha() or _kind_of(node.right.text, is_ordered=True) == "date"
    return _is_moment(node.right) or (_is_moment(node.left) and is_date)


def _is_attribute(word: nodes.Word) -> bool:
    return not word.quoted and split_path(word.text)[0] is not None


def _kind_of(text: str, *, is_ordered: bool) -> str:
    if text.lower() in ("true", "false"):
        return "bool"
    if not is_ordered:
        return "set"
    for kind, parse in _KINDS.items():
        with suppress(units.BadValue):
            parse(text)
            return kind
    return "date" if text.lower() == "now" else "number"
