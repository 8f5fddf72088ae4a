"""Conditions that are the same in two policies only if everyone's penalties add up to the same."""

from collections import Counter
from collections.abc import Iterator, Sequence

from uphi_policy.model.formulas import FALSE, TRUE, And, Formula, Named, Or
from uphi_policy.model.policy import Penalty, Policy
from uphi_policy.values.units import show_duration

_MOST_SUMS = 64  # each is a question to the prover


def penalised(policies: Sequence[Policy]) -> Iterator[tuple[str, list[Formula]]]:
    """Some penalties in words, and who has them under each policy."""
    sums = [found for policy in policies if (found := _sums(policy.penalties))]
    if len(sums) < len(policies):
        yield from _one_by_one(policies)
        return
    for least in sorted({seconds for found in sums for seconds in found if seconds}):
        conditions: list[Formula] = [
            Or(tuple(when for seconds, when in found.items() if seconds >= least)) for found in sums
        ]
        yield f"penalties of {show_duration(least)} or more", conditions


def _sums(penalties: Sequence[Penalty]) -> dict[float, Formula] | None:
    """For each number of seconds, who has some penalties that add up to it. `None` if there are too many."""
    sums: dict[float, Formula] = {0: TRUE}
    for penalty in (penalty for penalty in penalties if penalty.minutes):
        for before, when in list(sums.items()):
            after = round(before + 60 * penalty.minutes, 9)
            either = Or((sums.get(after, FALSE), And((when, penalty.when))))
            sums[after] = Named("penalties", either, penalty.span)  # so that its uses share it
        if len(sums) > _MOST_SUMS:
            return None
    return sums


def _one_by_one(policies: Sequence[Policy]) -> Iterator[tuple[str, list[Formula]]]:
    """Statements of one amount are paired in their order, so a rearrangement may show as a change."""
    numbered = [_numbered(policy.penalties) for policy in policies]
    for minutes, number in sorted({key for found in numbered for key in found}):
        conditions = [found.get((minutes, number), FALSE) for found in numbered]
        yield f"`penalty {show_duration(60 * minutes)}` number {number}", conditions


def _numbered(penalties: Sequence[Penalty]) -> dict[tuple[float, int], Formula]:
    seen, numbered = Counter[float](), {}
    for penalty in penalties:
        seen[penalty.minutes] += 1
        numbered[penalty.minutes, seen[penalty.minutes]] = penalty.when
    return numbered
