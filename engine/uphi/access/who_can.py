"""Everyone in the directory who may do something, by set algebra."""

import numpy as np

from uphi.access.decider import Decider
from uphi_policy.directory import bitsets
from uphi_policy.directory.users import Users
from uphi_policy.evaluation.facts import Facts
from uphi_policy.evaluation.sets import Selector


def who_can(decider: Decider, facts: Facts) -> Users:
    state, directory = decider.state, decider.state.directory
    selector, allowed = Selector(directory, facts), np.zeros_like(directory.sound)
    for rule in (rule for rule in state.index.rules(facts) if rule.effect == "permit"):
        allowed |= selector.where_true(rule.when, directory.sound ^ allowed)
    for each, asked in [(facts, selector), *((other, Selector(directory, other)) for other in facts.as_other_types())]:
        for rule in (rule for rule in state.index.rules(each) if rule.effect == "forbid"):
            allowed ^= asked.unless_false(rule.when, allowed)
    # The few who hold a grant or a delegation are asked about one by one.
    if rows := [directory.row_of[user] for user in state.holders if user in directory.row_of]:
        admitted, size = [row for row in rows if decider.allows(facts.about(row))], len(directory.ids)
        allowed = allowed & ~bitsets.from_rows(rows, size) | bitsets.from_rows(admitted, size)
    return Users(directory.id_column, allowed)
