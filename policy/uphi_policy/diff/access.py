"""The access that each permit and grant gains or loses."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product

from uphi_grammar.errors import code
from uphi_policy.diff.changes import Change
from uphi_policy.diff.questions import NEW, OLD, Entry, Pair, Question
from uphi_policy.logic.neighbours import Neighbours
from uphi_policy.logic.prover import Undecided
from uphi_policy.model.formulas import And, Compare, OneOf
from uphi_policy.model.policy import Policy, Rule
from uphi_policy.values.schema import A_REQUEST, EVERYTHING, Attribute, Kind, Scope

# A grant is a permit that also asks which task the user was sent to, and how long ago.
_SENT_AS = Attribute(Scope.EVENT, "@sent_as", Kind.TEXT, optional=True)
_SENT_AGO = Attribute(Scope.EVENT, "@sent_ago", Kind.DURATION, optional=True)
_FEW = 40  # rules


def access_changes(pair: Pair) -> Iterator[Change]:
    entries = {entry.rule: entry for side in (NEW, OLD) for entry in _entries(side, pair.policies[side])}
    found: dict[Rule, list[Change]] = {}
    for permits, near in Neighbours(list(entries)).batches([rule for rule in entries if rule.effect == "permit"]):
        batch = _Batch(pair, [entries[rule] for rule in near])
        found |= {permit: batch.changes(entries[permit]) for permit in permits}
    return (change for rule in entries for change in found.get(rule, ()))


class _Batch:
    """Rules of both policies that can bear on the same requests."""

    def __init__(self, pair: Pair, entries: Sequence[Entry]) -> None:
        self._pair, self._question = pair, Question(pair, entries)
        gates, lawful = self._question.gates, self._question.lawful
        self._forbids = [entry for entry in entries if entry.rule.effect == "forbid"]
        permits = [entry for entry in entries if entry.rule.effect == "permit"]
        self._permit_by_gate = {(entry.side, gates[entry]): entry for entry in permits}
        self._permit_by_name = {(entry.side, entry.rule.name): entry for entry in permits}
        old, new = ({-lawful[side], *(gates[e] for e in self._forbids if e.side == side)} for side in (OLD, NEW))
        self._forbids_no_more = {OLD: old <= new, NEW: new <= old}
        self._is_crowded = len(self._forbids) < _FEW < len(permits)

    def changes(self, permit: Entry) -> list[Change]:
        question, other = self._question, 1 - permit.side
        twin = self._permit_by_gate.get((other, question.gates[permit]))
        if question.allows[OLD] == question.allows[NEW] or (twin and self._forbids_no_more[other]):
            return []
        witness = None
        if self._is_crowded:
            # Without the other permits, only more can seem to change. So a "no" stands, as does any real witness.
            counterpart = twin or self._permit_by_name.get((other, permit.rule.name))
            alone = Question(self._pair, [permit, *self._forbids, *filter(None, [counterpart])])
            with suppress(Undecided):
                if not alone.may_change(permit):
                    return []
                witness = alone.witness(permit)
        return question.changes(permit, f"{permit.rule.target}, by {permit.rule.name}", witness)


def _entries(side: int, policy: Policy) -> Iterator[Entry]:
    for rule in policy.rules:
        yield Entry(side, replace(rule, name=f"{rule.effect} {code(rule.name)}"), A_REQUEST)
    for team in policy.teams.values():
        for task, grant in product(team.tasks.values(), team.grants):
            name = f"{team.name}.{task.name}"
            sent = OneOf(_SENT_AS, frozenset([name])), Compare(_SENT_AGO, "<", grant.seconds)
            when = And((*sent, task.needs_once_sent(), grant.when))
            yield Entry(side, Rule("permit", f"the grant of {code(name)}", grant.target, when, grant.span), EVERYTHING)
