"""Has Lark turn `policy.lark` into the tables of `policy.json`. Run `make parser` after a change to the grammar.

Lark takes longer to build them than a short program takes to run, so that is done once, here.
"""

import json
from pathlib import Path
from typing import Any

from lark import Lark
from lark.lexer import Lexer

STARTS = ["document", "condition"]


class _FedByHand(Lexer):
    """Only the parser knows where a keyword is one."""

    def __init__(self, configuration: object) -> None:
        pass

    def lex(self, *_: object) -> Any:
        return iter(())


def lark(**options: Any) -> Lark:
    grammar = Path(__file__).with_name("policy.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", lexer=_FedByHand, start=STARTS, keep_all_tokens=True, **options)


def tables() -> str:
    """The same text on every run, with a line for each rule and each state. `parser._Tables` says what it holds."""
    parser = lark()
    lalr = parser.parse_interactive("", start=STARTS[0]).parser_state.parse_conf.parse_table
    rules = {rule: number for number, rule in enumerate(parser.rules)}
    queue = [lalr.start_states[start] for start in STARTS]  # Lark's own numbers differ from run to run
    states = []
    for state in queue:
        steps = {}
        for symbol, (_, target) in sorted(lalr.states[state].items()):
            if target not in rules and target not in queue:
                queue.append(target)
            steps[symbol] = ~rules[target] if target in rules else queue.index(target)
        states.append(steps)
    terminals = sorted(parser.terminals, key=lambda terminal: terminal.name)
    parts = {
        "starts": [
            [start, queue.index(lalr.start_states[start]), queue.index(lalr.end_states[start])] for start in STARTS
        ],
        "terminals": [[each.pattern.value, each.name, "i" in each.pattern.flags] for each in terminals],
        "rules": list(map(_rule, rules)),
        "states": states,
    }
    return "{" + ",\n".join(f'"{name}": [\n{_lines(rows)}]' for name, rows in parts.items()) + "}\n"


def _rule(rule: Any) -> list[object]:
    absent = [place for place, is_absent in enumerate(rule.options.empty_indices) if is_absent]
    return [
        rule.origin.name,
        rule.alias or rule.origin.name,
        len(rule.expansion),
        absent,
        rule.options.expand1 and not rule.alias,
    ]


def _lines(rows: Any) -> str:
    return ",\n".join(json.dumps(row, separators=(",", ":")) for row in rows)


if __name__ == "__main__":
    Path(__file__).with_name("policy.json").write_text(tables(), encoding="utf-8")
