from collections.abc import Iterator

import numpy as np

from uphi_grammar.errors import listing
from uphi_policy.directory import bitsets
from uphi_policy.directory.directory import Directory
from uphi_policy.lint.finding import Finding, LintRule
from uphi_policy.lint.review import Review
from uphi_policy.model.roles import Exclusive, Hierarchy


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
    yield from _in_a_scope(directory, hierarchy)


def _in_a_scope(directory: Directory, hierarchy: Hierarchy) -> Iterator[Finding]:
    holdings, breaches = directory.holdings, dict[Exclusive, list[str]]()
    if not hierarchy.exclusives:
        return
    for row in bitsets.rows(directory.sound & holdings.holders(hierarchy.exclusive_roles, (), bool)):
        for scope, roles in holdings[row].items():
            if clash := hierarchy.clash(holdings[row][None] + roles):
                breaches.setdefault(clash[0], []).append(f"{directory.ids[row]} in {scope}")
    for exclusive, people in breaches.items():
        message = f"more than one of {listing(exclusive.roles)} is held by {listing(people, most=5)}"
        yield RULE.finding(exclusive.span, message, "no role of theirs counts there; take one away")


RULE = LintRule("exclusive-violated", "error", "Someone holds two exclusive roles.", check)
