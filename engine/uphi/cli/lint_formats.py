"""Findings for other programs: SARIF 2.1.0, and GitHub's workflow commands."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

from uphi_grammar.errors import Diagnostic, Error
from uphi_grammar.source import Source, Span
from uphi_policy.lint.finding import Finding, LintRule
from uphi_policy.lint.rules import RULES
from uphi_policy.values.libraries import version

_DOES_NOT_LOAD = LintRule("does-not-load", "error", "The policy or its data cannot be loaded.", lambda _: ())
_RULES = RULES | {_DOES_NOT_LOAD.code: _DOES_NOT_LOAD}


def findings_of(error: Error, policy: Path) -> list[Finding]:
    """Why a policy does not load. What is not in its text, such as a row of its data, is shown at its start."""

    def finding(diagnostic: Diagnostic) -> Finding:
        place, help = diagnostic.place, diagnostic.help or ""
        if isinstance(place, Span):
            return _DOES_NOT_LOAD.finding(place, diagnostic.message, help)
        message = f"{place}: {diagnostic.message}" if place else diagnostic.message
        return _DOES_NOT_LOAD.finding(Span(Source(str(policy), ""), 0, 0), message, help)

    return list(map(finding, error.diagnostics))


def sarif(findings: Sequence[Finding]) -> dict[str, Any]:
    run = {
        "tool": {"driver": {"name": "uphi", "version": version(), "rules": list(map(_rule, _RULES.values()))}},
        "columnKind": "unicodeCodePoints",
        "results": list(map(_result, findings)),
    }
    return {"$schema": "https://json.schemastore.org/sarif-2.1.0.json", "version": "2.1.0", "runs": [run]}


def _rule(rule: LintRule) -> dict[str, Any]:
    """GitHub requires all three texts."""
    return {
        "id": rule.code,
        "shortDescription": _plain_text(rule.summary),
        "fullDescription": _plain_text(rule.summary),
        "help": _plain_text(f"{rule.summary} See `{rule.code}` in uphi's docs/lint.md."),
        "defaultConfiguration": {"level": rule.severity},
    }


def _result(finding: Finding) -> dict[str, Any]:
    path, (end_line, end_column) = _normalised(finding.file), finding.span.source.position(finding.span.end)
    location = {
        "artifactLocation": {"uri": path.as_uri() if path.is_absolute() else quote(os.fsencode(path.as_posix()))},
        "region": {
            "startLine": finding.line,
            "startColumn": finding.column,
            "endLine": end_line,
            "endColumn": end_column,
        },
    }
    return {
        "ruleId": finding.code,
        "ruleIndex": list(_RULES).index(finding.code),
        "level": finding.severity,
        "message": _plain_text(_message(finding)),
        "locations": [{"physicalLocation": location}],
        **({"properties": {"witness": finding.witness.to_dict()}} if finding.witness else {}),
    }


def _plain_text(text: str) -> dict[str, str]:
    """In SARIF's plain text, braces are placeholders and `[text](target)` is a link."""
    return {"text": text.replace("{", "{{").replace("}", "}}").replace("](", "] (")}


def github(finding: Finding) -> str:
    def escaped(text: str, more: str = "") -> str:
        return "".join(f"%{ord(c):02X}" if c in "%\r\n" + more else c for c in text)

    level = "notice" if finding.severity == "note" else finding.severity
    place = f"file={escaped(_normalised(finding.file).as_posix(), ':,')},line={finding.line},col={finding.column}"
    return f"::{level} {place},title={finding.code}::{escaped(_message(finding))}"


def _message(finding: Finding) -> str:
    return f"{finding.message}. {finding.advice}" if finding.advice else finding.message


def _normalised(file: str) -> Path:
    """One name for each file, however it was reached: from the working directory if it is inside, or else in full."""
    path, here = Path(os.path.realpath(file)), Path.cwd().resolve()
    return path.relative_to(here) if path.is_relative_to(here) else path
