from collections.abc import Iterator
from itertools import groupby

import numpy as np

from uphi_policy.lint.finding import Finding, LintRule
from uphi_policy.lint.review import Review


def check(review: Review) -> Iterator[Finding]:
    if not (staff := review.staff):
        return
    held_lower = np.zeros_like(staff.directory.everyone)
    for most, equals in groupby(sorted(review.policy.limits, key=lambda limit: limit.most), lambda limit: limit.most):
        covered = [(limit, staff.selector().where_true(limit.when, staff.directory.sound)) for limit in equals]
        for limit, people in covered:
            if (both := people & held_lower).any():
                message = f"a limit below {most:g} also applies to {staff.names(both)}"
                yield RULE.finding(limit.span, message, "the smallest holds; if that is not meant, narrow the other")
        held_lower = np.bitwise_or.reduce([held_lower, *(people for _, people in covered)])


RULE = LintRule("overlapping-limits", "note", "A smaller limit also applies to some of these people.", check)
