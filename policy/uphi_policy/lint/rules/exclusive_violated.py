from collections.abc import Iterator

import numpy as np

from uphi_grammar.errors import listing
from uphi_policy.lint.finding import Finding, LintRule
from uphi_policy.lint.review import Review


def check(review: Review) -> Iterator[Finding]:
    if not review.staff:
        return
    directory, hierarchy = review.staff.directory, review.policy.hierarchy
    for exclusive in hierarchy.exclusives if (directory.everyone ^ directory.sound).any() else ():
        once = twice = np.zeros_like(directory.everyone)
        for role in exclusive.roles:
            holders = directory.everyone & directory.roles.any_of(frozenset(hierarchy.seniors(frozenset([role]))))
            once, twice = once | holders, twice | (once & holders)
        if twice.any():
            message = f"more than one of {listing(exclusive.roles)} is held by {review.staff.names(twice)}"
            yield RULE.finding(exclusive.span, message, "they are denied everything and never sent; take a role away")


RULE = LintRule("exclusive-violated", "error", "Someone holds two exclusive roles.", check)
