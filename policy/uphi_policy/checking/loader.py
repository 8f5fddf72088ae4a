"""Reads a policy and all that it includes, and checks it."""

import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from uphi_grammar import nodes
from uphi_grammar.errors import DataError, PolicyError, code
from uphi_grammar.parser import MAX_POLICY_CHARACTERS, parse_policy
from uphi_grammar.source import Source
from uphi_policy.checking.declarations import Declarations
from uphi_policy.checking.false_patterns import false_pattern_warnings
from uphi_policy.checking.layouts import Layouts
from uphi_policy.checking.report import Report
from uphi_policy.checking.statements import Statements
from uphi_policy.inputs.text import encoding_doubts, read_text_file
from uphi_policy.model.policy import Policy
from uphi_policy.values.collector import collecting_later


def read_source(path: Path) -> Source:
    text, encoding = read_text_file(path, most_bytes=4 * MAX_POLICY_CHARACTERS)
    return replace(source_of(str(path), text), encoding=encoding)


def source_of(name: str, text: str) -> Source:
    return Source(name, text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n"))


def load_policy(source: Source, path: Path | None, read: Callable[[Path], Source] = read_source) -> Policy:
    """`path` is the source's file, if it has one. Other files are found beside the file that names them."""
    with collecting_later(source.text.count("\n")):
        return _load(source, path, read)


def _load(source: Source, path: Path | None, read: Callable[[Path], Source]) -> Policy:
    policy, report = Policy(), Report()
    folders = {source: path.parent if path else Path()}

    def locate(word: nodes.Word) -> Path:
        return folders[word.span.source] / word.text.replace("\\", "/")

    def includes(of: Source) -> Iterator[nodes.Word]:
        policy.documents[of] = parse_policy(of)
        return (s.path for s in policy.documents[of].statements if isinstance(s, nodes.Include))

    # The files being read, outermost first. One that is included from two places is read once.
    open_files = {_identity(path) if path else "": includes(source)}
    finished: set[str] = set()
    while open_files:
        word = next(next(reversed(open_files.values())), None)
        if word is None:
            finished.add(open_files.popitem()[0])
        elif (identity := _identity(file := locate(word))) in open_files:
            report.add(f"including {code(word.text)} here forms a cycle", word.span, "remove one of the includes")
        elif identity not in finished:
            try:
                included = read(file)
            except DataError as error:
                raise PolicyError(f"cannot include {code(file)}: {error.message}", word.span, error.help) from None
            folders[included] = file.parent
            open_files[identity] = includes(included)

    declarations = Declarations(policy, report, locate)
    declarations.check()
    Statements(declarations).check()
    Layouts(declarations).check()
    report.raise_if_any()
    policy.warnings += [warning for each in policy.documents for warning in encoding_doubts(each.encoding, each.name)]
    policy.warnings += false_pattern_warnings(policy)
    checker = declarations.checker
    policy.uses, policy.scopes, policy.reads_lineage = checker.uses, list(checker.scopes), checker.reads_lineage
    return policy


def _identity(path: Path) -> str:
    return os.path.realpath(str(path).replace("\0", ""))
