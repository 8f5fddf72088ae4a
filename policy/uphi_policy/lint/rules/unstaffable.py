from collections.abc import Iterator, Sequence
from functools import reduce
from operator import and_
from typing import Any

import numpy as np

from uphi_grammar.errors import code, listing
from uphi_policy.directory import bitsets
from uphi_policy.lint.finding import Finding, LintRule
from uphi_policy.lint.review import Review
from uphi_policy.lint.staff import Staff
from uphi_policy.model.formulas import Or
from uphi_policy.model.policy import Policy, Team
from uphi_policy.values.arrays import Indexes
from uphi_policy.values.libraries import require


def check(review: Review) -> Iterator[Finding]:
    for team in review.policy.teams.values():
        if review.staff and (cause := _cause(team, review.staff, review.policy)):
            help = "qualify more people, or dispatch with a mode in which one takes several tasks"
            yield RULE.finding(team.span, f"team {code(team.name)} cannot be staffed: {cause}", help)


def _cause(team: Team, staff: Staff, policy: Policy) -> str | None:
    never_sent = staff.selector().where_true(Or(tuple(limit.when for limit in policy.limits if not limit.most)))
    could = {name: staff.could(task.needs) & ~never_sent for name, task in team.tasks.items()}
    if short := [name for name, task in team.tasks.items() if bitsets.count(could[name]) < task.count]:
        return f"too few people meet {listing([code(name) for name in short])}"
    shared = {name for each in team.constraints if each.kind in ("together", "at_most") for name in each.tasks}
    apart = {name: (bitsets.rows(could[name]), task.count) for name, task in team.tasks.items() if name not in shared}
    # Tasks that may share still need somebody whom the other tasks do not.
    if not all(
        _has_enough([*apart.values(), *extra]) for extra in [[], *([(bitsets.rows(could[n]), 1)] for n in shared)]
    ):
        return "there are not enough different people for its seats"
    for constraint in team.constraints:
        if (
            constraint.kind in ("together", "at_most")
            and constraint.most == 1
            and not reduce(and_, (could[name] for name in constraint.tasks)).any()
        ):
            return f"no one person meets {code(constraint)}"
        if constraint.attribute and (tasks := [apart[name] for name in constraint.tasks if name in apart]):
            value_of = staff.directory.columns[constraint.attribute.name].as_list
            groups = [_by_value(rows, value_of) for rows, _ in tasks]
            values = set(groups[0]).intersection(*groups) - {None}
            if not any(
                _has_enough([(group[v], task[1]) for group, task in zip(groups, tasks, strict=True)]) for v in values
            ):
                return f"no value of {code(constraint.attribute)} has enough people for {code(constraint)}"
    return None


def _by_value(rows: Indexes, value_of: list[Any]) -> dict[Any, list[int]]:
    groups: dict[Any, list[int]] = {}
    for row in rows.tolist():
        groups.setdefault(value_of[row], []).append(row)
    return groups


def _has_enough(tasks: Sequence[tuple[Any, int]]) -> bool:
    """Can each task have so many of its people, nobody twice? One with as many as there are seats always can."""
    seats = sum(count for _, count in tasks)
    scarce = [rows for rows, count in tasks if len(rows) < seats for _ in range(count)]
    if not scarce:
        return True
    require("linting a team against its users", "scipy")
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching

    people, starts = np.concatenate(scarce).astype(np.int32), np.cumsum([0, *map(len, scarce)], dtype=np.int32)
    return bool((maximum_bipartite_matching(csr_array((np.ones(len(people)), people, starts)), "column") >= 0).all())


RULE = LintRule("unstaffable", "warning", "The directory cannot fill this team.", check)
