"""What a token may do."""

from enum import StrEnum


class Scope(StrEnum):
    CHECK = "check"
    REPORT = "report"
    PREVIEW = "preview"
    DISPATCH = "dispatch"
    DELEGATE = "delegate"
    AUDIT = "audit"
    INSPECT = "inspect"
