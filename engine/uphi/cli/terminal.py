"""Output. Results go to stdout and all else to stderr; a user's text is never read as markup."""

import json
import os
import sys
import textwrap
from collections.abc import Collection, Iterable, Sequence
from enum import IntEnum
from pathlib import Path
from typing import NoReturn

import typer
from rich.console import Console
from rich.text import Text

from uphi_grammar.errors import Diagnostic, RequestError, code, counted, listing, printable

STDOUT = Path("-")
_COLOURS = {"error": "bold red", "warning": "bold yellow", "note": "bold cyan"}
_MOST_SHOWN = 100


class Exit(IntEnum):
    YES = 0
    NO = 1
    BAD_INPUT = 2
    NO_ANSWER = 3


def finish(yes: bool) -> NoReturn:
    raise typer.Exit(Exit.YES if yes else Exit.NO)


def is_stdout(output: Path | None) -> bool:
    """`-`, or another name for the same place, such as /dev/stdout."""
    if output is None or output == Path(os.devnull):
        return False
    try:
        return output == STDOUT or os.path.samestat(output.stat(), os.fstat(sys.stdout.fileno()))
    except (OSError, ValueError):  # a file yet to be written, or a stdout that is no file
        return False


def refuse_to_share_stdout(is_printed: dict[str, bool], help: str) -> None:
    """`is_printed` says for each flag whether its output would go to stdout."""
    flags = [code(flag) for flag in is_printed if is_printed[flag]]
    if len(flags) > 1:
        raise RequestError(f"only one format can be printed, but {listing(flags)} each print one", help=help)


def console(*, stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, soft_wrap=True)


def say(*lines: str, style: str = "", stderr: bool = False) -> None:
    text = "\n".join(map(printable, lines))
    if style:
        console(stderr=stderr).print(Text(text, style))
    elif lines:
        print(text, file=sys.stderr if stderr else sys.stdout, flush=True)


def printable_lines(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2))


def print_json_list(key: str, items: Iterable[object]) -> None:
    """What `print_json` prints for `{key: items}`, with one item in memory at a time."""
    print(f"{{\n  {json.dumps(key)}: [", end="")
    separator = ""
    for item in items:
        print(separator, textwrap.indent(json.dumps(item, indent=2), "    "), sep="\n", end="")
        separator = ","
    print("\n  ]\n}" if separator else "]\n}")


def coloured(diagnostic: Diagnostic, label: str) -> Text:
    text, colour = Text(diagnostic.render(label)), _COLOURS[label.partition("[")[0]]
    text.stylize(colour, 0, len(label))
    text.highlight_regex(r"(?m)\^+$", colour)
    text.highlight_regex(r"(?m)^ *(-->|\d* \||help:)", "blue")
    return text


def complain(diagnostics: Sequence[Diagnostic], label: str = "warning") -> None:
    out = console(stderr=True)
    for number, diagnostic in enumerate(diagnostics[:_MOST_SHOWN]):
        if number and label == "error":
            out.print()
        out.print(coloured(diagnostic, label))
    if label == "error" and len(diagnostics) > 1:
        shown = f"; the first {_MOST_SHOWN} are shown" if len(diagnostics) > _MOST_SHOWN else ""
        out.print(f"\n{counted(len(diagnostics), 'error')}{shown}")


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], *, right: Collection[str] = ()) -> None:
    """Columns are padded, never cut: an id is of no use in part. The columns named in `right` hold numbers."""
    from rich.cells import cell_len

    lines = [header, *([printable(cell) for cell in row] for row in rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]

    def padded(row: Sequence[str]) -> str:
        cells = []
        for cell, width, name in zip(row, widths, header, strict=True):
            padding = " " * (width - cell_len(cell))
            cells.append(padding + cell if name in right else cell + padding)
        return "  ".join(cells).rstrip()

    say(padded(header), style="bold")
    say(*map(padded, lines[1:]))
