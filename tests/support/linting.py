"""Lint on a few statements, after the declarations of `world`."""

import uphi
from world import SCHEMA

FIRST_RULE = SCHEMA.count("\n") + 1


def findings(text, **options):
    return [finding for finding in uphi.loads(SCHEMA + text, **options).lint() if finding.line >= FIRST_RULE]


def codes(text, **options):
    return [finding.code for finding in findings(text, **options)]
