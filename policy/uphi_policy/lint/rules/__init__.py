"""One file for each rule. Each has an entry in docs/lint.md, and tests of its name in tests/policy/lint/rules."""

from uphi_policy.lint.rules import (
    blank_passes,
    conflict,
    contradiction,
    dead_clause,
    exclusive_violated,
    fails_open,
    inert,
    mixed_scopes,
    near_miss,
    nobody,
    not_a_pattern,
    overlapping_limits,
    redundant,
    shadowed,
    single_point,
    subsumed,
    tautology,
    undecided,
    unscoped_forbid,
    unstaffable,
    unused,
)

_ON_CONDITIONS = contradiction, tautology, dead_clause, redundant, unused
_ON_RULES = shadowed, conflict, subsumed, inert, not_a_pattern, fails_open, unscoped_forbid, mixed_scopes
_ON_THE_DIRECTORY = nobody, single_point, unstaffable, exclusive_violated, blank_passes, near_miss, overlapping_limits

# `undecided` reports on the others, so it comes last.
RULES = {module.RULE.code: module.RULE for module in (*_ON_CONDITIONS, *_ON_RULES, *_ON_THE_DIRECTORY, undecided)}
