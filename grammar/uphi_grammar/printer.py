"""Syntax tree to text that parses to the same tree."""

import re
from collections.abc import Iterable

from uphi_grammar import nodes
from uphi_grammar.lexer import is_bare

_NEEDS_ESCAPE = re.compile(r'"|\\(?=["\\]|$)')
_CONDITION_KEYWORDS = frozenset({"not", "true", "false"})


def quote(text: str) -> str:
    return '"' + _NEEDS_ESCAPE.sub(lambda match: "\\" + match[0], text) + '"'


def quoted(text: str) -> str:
    """Text from a file as a policy would spell it, where text has no line breaks."""
    return quote(" ".join(text.split()))


def name(text: str) -> str:
    """Spell a name, in quotes only if it needs them."""
    return text if is_bare(text) and text.lower() not in _CONDITION_KEYWORDS else quote(text)


def print_document(document: nodes.Document) -> str:
    return "".join(f"{print_statement(statement)}\n" for statement in document.statements)


def print_condition(node: nodes.Condition) -> str:
    match node:
        case nodes.Truth(value):
            return "TRUE" if value else "FALSE"
        case nodes.Reference(word):
            return _value(word)
        case nodes.Call(word, arguments):
            return f"{_value(word)}({_values(arguments)})"
        case nodes.Comparison(left, operator, right):
            return (
                f"{print_condition(left) if isinstance(left, nodes.Call) else _value(left)} {operator} {_value(right)}"
            )
        case nodes.Not(operand):
            return "!" + _operand(operand, (nodes.And, nodes.Or, nodes.Comparison))
        case nodes.And(operands):
            return " & ".join([_operand(operand, (nodes.And, nodes.Or)) for operand in operands])
        case nodes.Or(operands):
            return " | ".join([_operand(operand, (nodes.Or,)) for operand in operands])


def print_statement(node: nodes.Node) -> str:  # noqa: C901 - one flat case for each kind of node
    match node:
        case nodes.DataFile(word, path, lines):
            return _words(word.text, _value(path) if path else "", "" if lines is None else _block(lines))
        case nodes.FromLine(field, columns, flags, entries):
            block = "" if entries is None else _block(entries)
            return _words(field.text, "from", _values(columns), *map(_value, flags), block)
        case nodes.ConstantLine(left, right) | nodes.MapEntry(left, right) | nodes.Setting(left, right):
            return f"{_value(left)} = {_value(right)}"
        case nodes.MarkerLine(marker, texts):
            return _words(marker, _values(texts))
        case nodes.Include(path):
            return f"include {_value(path)}"
        case nodes.Roles(names, juniors):
            return f"role {_values(names)}" + (f" >= {_values(juniors)}" if juniors else "")
        case nodes.Exclusive(roles):
            return f"exclusive {_values(roles)}"
        case nodes.ExactNames():
            return "names exact"
        case nodes.Attribute(word, kind, unit, column, optional):
            spelled = _value(kind) if isinstance(kind, nodes.Word) else f"one of {_values(kind)}"
            modifiers = _clause("in", unit) + (" optional" if optional else "") + _clause("from", column)
            return f"attribute {_value(word)}: {spelled}{modifiers}"
        case nodes.Site(word, point):
            return f"site {_value(word)} = {_place(point)}"
        case nodes.Region(word, nodes.Circle(centre, radius)):
            return f"region {_value(word)} = circle({_place(centre)}, {_value(radius)})"
        case nodes.Region(word, nodes.GeoJson(path, properties)):
            return f"region {_value(word)} = geojson({', '.join([_value(path), *map(print_statement, properties)])})"
        case nodes.Timezone(word):
            return f"timezone {_value(word)}"
        case nodes.Hours(word, hours, zone):
            return f"hours {_value(word)} = {_value(hours)}{_clause('in', zone)}"
        case nodes.LiesIn(word, parent, key):
            return f"resource {_value(word)} in {_value(parent)}{_clause('from', key)}"
        case nodes.ActionList(word, actions):
            return f"actions {_value(word)} = {_values(actions)}"
        case nodes.NamedCondition(word, condition):
            return f"condition {_value(word)} = {print_condition(condition)}"
        case nodes.Predicate(word, parameters):
            return f"predicate {_value(word)}({_values(parameters)})"
        case nodes.Rule(effect, word, target, when):
            return f"{effect} {_value(word)}: {print_target(target)}{_when(when)}"
        case nodes.Team(word, members):
            return f"team {_value(word)} {_block(members)}"
        case nodes.Task(word, count, needs):
            return f"task {_value(word)}{_clause('*', count)}: {print_condition(needs)}"
        case nodes.Constraint(kind, argument, tasks):
            return f"{kind} {f'{_value(argument)} among ' if argument else ''}{_values(tasks)}"
        case nodes.Grant(target, duration, when):
            return f"grant {print_target(target)} for {_value(duration)}{_when(when)}"
        case nodes.Limit(amount, when):
            return f"limit {_value(amount)}{_when(when)}"
        case nodes.Penalty(duration, when):
            return f"penalty {_value(duration)}{_when(when)}"
        case nodes.Delegate(role, to, duration):
            return f"delegate {_value(role)} to {print_condition(to)} for {_value(duration)}"
        case nodes.Test(word, cases):
            return f"test {_value(word)} {_block(cases)}"
        case nodes.WhoCase(condition, users):
            return f"who {print_condition(condition)} = {_values(users) or '[]'}"
        case nodes.AccessCase(allowed, user, action, resource, settings):
            given = ", ".join(map(print_statement, settings))
            request = " ".join(map(_value, (user, action, resource)))
            return f"{'allow' if allowed else 'deny'} {request}" + (f" with {given}" if given else "")
    raise TypeError(f"not a statement: {node!r}")


def print_target(target: nodes.Target) -> str:
    actions, types = (_values(names) if names else "*" for names in (target.actions, target.types))
    return _words(actions, "on", types, _values(target.ids))


def _value(node: nodes.Word | nodes.WordList | nodes.Shifted | nodes.Scoped) -> str:
    if isinstance(node, nodes.Scoped):
        return f"{_value(node.role)} in {_value(node.scope)}"
    if isinstance(node, nodes.Shifted):
        return " ".join(map(_value, (node.start, node.sign, node.amount)))
    if isinstance(node, nodes.WordList):
        return f"[{_values(node.items)}]"
    return quote(node.text) if node.quoted else node.text


def _values(items: Iterable[nodes.Word | nodes.WordList | nodes.Scoped]) -> str:
    return ", ".join(map(_value, items))


def _operand(node: nodes.Condition, in_brackets: tuple[type, ...]) -> str:
    return f"({print_condition(node)})" if isinstance(node, in_brackets) else print_condition(node)


def _place(node: nodes.Word | nodes.Point) -> str:
    return _value(node) if isinstance(node, nodes.Word) else f"({_values([node.latitude, node.longitude])})"


def _words(*words: str) -> str:
    return " ".join(filter(None, words))


def _clause(keyword: str, word: nodes.Word | None) -> str:
    return f" {keyword} {_value(word)}" if word else ""


def _when(condition: nodes.Condition | None) -> str:
    return f" when {print_condition(condition)}" if condition else ""


def _block(members: Iterable[nodes.Node]) -> str:
    lines = (line for member in members for line in print_statement(member).split("\n"))
    return "{\n" + "".join(f"  {line}\n" for line in lines) + "}"
