"""What lint reports."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from uphi_grammar.errors import Diagnostic
from uphi_grammar.source import Span
from uphi_policy.logic.witness import Witness

if TYPE_CHECKING:
    from uphi_policy.lint.review import Review

Severity = Literal["error", "warning", "note"]


@dataclass(frozen=True)
class Finding:
    code: str
    severity: Severity
    span: Span
    message: str
    help: str
    witness: Witness | None = None

    @property
    def file(self) -> str:
        return self.span.source.name

    @property
    def line(self) -> int:
        return self.span.line

    @property
    def column(self) -> int:
        return self.span.column

    @property
    def advice(self) -> str:
        """The help, after the witness if there is one."""
        return f"for example, {self.witness}; {self.help}" if self.witness else self.help

    def diagnostic(self) -> Diagnostic:
        return Diagnostic(self.message, self.span, self.advice)

    def to_dict(self) -> dict[str, Any]:
        keys = "code", "severity", "file", "line", "column", "message", "help"
        return {key: getattr(self, key) for key in keys} | {"witness": self.witness and self.witness.to_dict()}


@dataclass(frozen=True)
class LintRule:
    code: str
    severity: Severity
    summary: str
    check: Callable[["Review"], Iterable[Finding]]

    def finding(self, span: Span, message: str, help: str, witness: Witness | None = None) -> Finding:
        return Finding(self.code, self.severity, span, message, help, witness)
