"""Findings for other programs: SARIF 2.1.0, and GitHub's workflow commands."""

from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any
from urllib.parse import quote

from uphi_policy.lint.finding import Finding
from uphi_policy.lint.rules import RULES


def sarif(findings: Sequence[Finding]) -> dict[str, Any]:
    rules = [
        {"id": rule.code, "shortDescription": {"text": rule.summary}, "defaultConfiguration": {"level": rule.severity}}
        for rule in RULES.values()
    ]
    run = {
        "tool": {"driver": {"name": "uphi", "version": version("uphi"), "rules": rules}},
        "columnKind": "unicodeCodePoints",
        "results": list(map(_result, findings)),
    }
    return {"$schema": "https://json.schemastore.org/sarif-2.1.0.json", "version": "2.1.0", "runs": [run]}


def _result(finding: Finding) -> dict[str, Any]:
    path, (end_line, end_column) = _shortest(finding.file), finding.span.source.position(finding.span.end)
    location = {
        "artifactLocation": {"uri": path.as_uri() if path.is_absolute() else quote(path.as_posix())},
        "region": {
            "startLine": finding.line,
            "startColumn": finding.column,
            "endLine": end_line,
            "endColumn": end_column,
        },
    }
    # In SARIF's plain text, braces are placeholders and `[text](target)` is a link.
    text = f"{finding.message}. {finding.advice}".replace("{", "{{").replace("}", "}}").replace("](", "] (")
    return {
        "ruleId": finding.code,
        "ruleIndex": list(RULES).index(finding.code),
        "level": finding.severity,
        "message": {"text": text},
        "locations": [{"physicalLocation": location}],
        **({"properties": {"witness": finding.witness.to_dict()}} if finding.witness else {}),
    }


def github(finding: Finding) -> str:
    def escaped(text: str, more: str = "") -> str:
        return "".join(f"%{ord(c):02X}" if c in "%\r\n" + more else c for c in text)

    level = "notice" if finding.severity == "note" else finding.severity
    place = f"file={escaped(_shortest(finding.file).as_posix(), ':,')},line={finding.line},col={finding.column}"
    return f"::{level} {place},title={finding.code}::{escaped(f'{finding.message}. {finding.advice}')}"


def _shortest(file: str) -> Path:
    path = Path(file)
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
