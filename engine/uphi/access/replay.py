"""Puts a witness of lint or diff to the real engine, so that none is shown on the prover's word alone."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from uphi.access.decider import Decider
from uphi.access.grants import about_event, with_plans
from uphi.access.index import RuleIndex
from uphi.access.requests import Amended, Subject
from uphi.access.staff import with_users
from uphi.access.state import State
from uphi.dispatch.plan import Assignment, Plan, PlanEvent
from uphi_grammar.errors import DataError, Error
from uphi_policy.evaluation.compiler import Compiler
from uphi_policy.evaluation.facts import World
from uphi_policy.evaluation.terms import verdict
from uphi_policy.logic.places import EXAMPLE_EVENT
from uphi_policy.logic.witness import Witness
from uphi_policy.model import formulas
from uphi_policy.model.formulas import Formula
from uphi_policy.model.policy import Rule
from uphi_policy.values.reading import read_duration
from uphi_policy.values.schema import Scope, Seen
from uphi_policy.values.time import to_datetime

Calls = dict[tuple[object, ...], bool | None]  # what the application answers, by predicate and arguments


class Replayer:
    """It takes the policies alone: a witness is about any users and resources, not today's."""

    def __init__(self, *states: State) -> None:
        self._states = list(map(_bare, states))
        self._terms = [set(formulas.terms(*state.policy.formulas)) for state in states]

    def __call__(self, witness: Witness) -> list["Trial"]:
        calls: Calls = {}  # one application serves both policies
        try:
            trials = [Trial(state, witness, calls) for state in self._states]
        except Error:
            return []
        for trial, terms in zip(trials, self._terms, strict=True):
            for term in filter(terms.__contains__, witness.answers):
                trial.note_call(term, partial(_note, calls, term.predicate, witness.answers[term]))
        return trials


class Trial:
    def __init__(self, state: State, witness: Witness, calls: Calls) -> None:
        policy, now = state.policy, state.instant(witness.now) // 1
        world = World({name: partial(_answer, calls, name) for name in policy.predicates}, roles=state.world.roles)
        state, user = _with_the_user(state, witness.user)
        self._event, self._minutes = PlanEvent("event", None, witness.event, EXAMPLE_EVENT), _minutes(witness, world)
        plans = self._plans(state, witness, now)
        self._decider = Decider(replace(state, world=world, grants=with_plans({}, plans, policy)))
        requests = self._decider.requests
        facts = requests.facts(witness.action, witness.resource, witness.context, witness.action_attributes, None)
        self._facts, is_known = requests.identify(user, facts._replace(now=now))
        self._is_lawful = is_known and not self._decider.is_barred(self._facts)
        self._about_event = about_event(self._event, self._minutes, policy)

    def allows(self) -> bool:
        return self._is_lawful and self._decider.allows(self._facts)

    def applies(self, rule: Rule) -> bool:
        facts = self._facts
        is_covered = rule.target.covers(facts.action_name, facts.resource_type, facts.resource_id)
        return self._is_lawful and is_covered and self._decider.applies(rule, facts)

    def meets(self, condition: Formula, seen: Seen) -> bool:
        facts = self._facts if Scope.RESOURCE in seen else self._facts.of_the_user()
        if Scope.EVENT in seen:
            facts = facts._replace(event=self._about_event)
        return self._is_lawful and self._decider.state.index.compiler.is_true(condition)(*facts)

    def note_call(self, term: formulas.Custom, note: Callable[..., None]) -> None:
        """Has `note` called as the term would call its predicate."""
        world = replace(self._facts.world, predicates={term.predicate: note})
        verdict(term, self._facts._replace(world=world, event=self._about_event))

    def _plans(self, state: State, witness: Witness, now: float) -> list[Plan]:
        """The one that sent the user, if the witness has one."""
        teams = state.policy.teams.values() if "sent_ago" in witness.event else ()
        return [
            Plan(
                "feasible",
                "solo",
                "total",
                cost=None,
                bound=None,
                issued_at=to_datetime(now - read_duration(witness.event["sent_ago"])),
                events=(replace(self._event, team=team.name),),
                assignments=(Assignment(self._event.id, task, witness.user["id"], self._minutes),),
            )
            for team in teams
            for task in team.tasks
            if f"{team.name}.{task}" == witness.event.get("sent_as")
        ]


def _bare(state: State) -> State:
    index = RuleIndex(state.policy, Compiler())  # so that the engine does not keep what is compiled here
    return replace(state, users=None, memberships={}, catalogue={}, grants={}, delegations={}, index=index)


def _with_the_user(state: State, row: dict[str, Any]) -> tuple[State, Subject]:
    """A row that only the other policy can load is given as a request would give it."""
    try:
        return with_users(state, [row], merge=False), row["id"]
    except DataError:
        return with_users(state, [{"id": row["id"]}], merge=False), Amended(row["id"], row)


def _minutes(witness: Witness, world: World) -> float:
    lat, lon = witness.user.get("lat"), witness.user.get("lon")
    if not isinstance(lat, float) or not isinstance(lon, float):
        return math.nan
    return float(world.travel.minutes(np.array([lat]), np.array([lon]), EXAMPLE_EVENT)[0])


def _note(calls: Calls, predicate: str, answer: bool | None, *arguments: object) -> None:
    calls.setdefault((predicate, *arguments), answer)


def _answer(calls: Calls, predicate: str, *arguments: object) -> bool | None:
    return calls.get((predicate, *arguments), False)
