"""Puts a witness of lint or diff to the real engine, so that none is shown on the prover's word alone."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from uphi.access.decider import Decider
from uphi.access.grants import about_event, with_plans
from uphi.access.index import RuleIndex
from uphi.access.state import State
from uphi.dispatch.plan import Assignment, Plan, PlanEvent
from uphi_policy.directory.tree import Tree
from uphi_policy.evaluation.compiler import Compiler
from uphi_policy.evaluation.facts import Facts, World
from uphi_policy.evaluation.terms import measure, verdict
from uphi_policy.inputs.shapes import Fields, Flat
from uphi_policy.logic.places import EXAMPLE_EVENT
from uphi_policy.logic.witness import Witness
from uphi_policy.model import formulas
from uphi_policy.model.formulas import Custom, Formula, Reach
from uphi_policy.model.policy import Policy, Rule
from uphi_policy.values.geo import Point
from uphi_policy.values.reading import read_duration
from uphi_policy.values.schema import FROM_ROLES, LATITUDE, LONGITUDE, Kind, Scope, Seen
from uphi_policy.values.time import to_datetime

Calls = dict[tuple[object, ...], bool | None]  # what the application answers, by predicate and arguments


class Replayer:
    """A witness is about any user and resource, and has its values under the policy's own names."""

    def __init__(self, *states: State) -> None:
        self._states = list(map(_without_data, states))
        parts = (formulas.walk(state.policy.formulas) for state in states)
        self._terms = [{part.text: part for part, _ in each if isinstance(part, Custom)} for each in parts]

    def __call__(self, witness: Witness) -> list["Trial"]:
        calls: Calls = {}  # one application serves both policies
        trials = [Trial(state, witness, calls) for state in self._states]
        for trial, terms in zip(trials, self._terms, strict=True):
            for text in filter(terms.__contains__, witness.predicates):
                trial.note_call(terms[text], partial(_note, calls, terms[text].predicate, witness.predicates[text]))
        return trials


class Trial:
    def __init__(self, state: State, witness: Witness, calls: Calls) -> None:
        policy, now = state.policy, state.instant(witness.now) // 1
        predicates = {name: partial(_answer, calls, name) for name in policy.predicates}
        world = World(predicates, roles=state.world.roles, tree=state.world.tree, pace=state.world.pace)
        user = Facts(world, now, subject=witness.user)
        columns = _as_a_row(user, state)
        event, minutes = PlanEvent("event", None, witness.event, EXAMPLE_EVENT), _minutes(Facts(world, now, columns))
        grants = with_plans({}, _plans(policy, event, witness.user["id"], minutes, now), policy)
        self._decider = Decider(replace(state, world=world, grants=grants))
        self._event = about_event(event.values(policy), event.position, minutes)
        resource, context, acting = map(Flat, (witness.resource, witness.context, witness.action_attributes))
        facts = self._decider.requests.facts(witness.action, resource, context, acting, None)
        self._facts = facts._replace(now=now, columns=columns, user_id=witness.user["id"])
        self._is_lawful = not self._decider.is_barred(self._facts)

    def allows(self) -> bool:
        return self._decider.allows(self._facts)

    def applies(self, rule: Rule) -> bool:
        facts = self._facts
        is_covered = rule.target.covers(facts.action_name, facts.resource_type, facts.resource_id)
        return self._is_lawful and is_covered and self._decider.applies(rule, facts)

    def meets(self, condition: Formula, seen: Seen) -> bool:
        facts = self._facts if Scope.RESOURCE in seen else self._facts.of_the_user()
        if Scope.EVENT in seen:
            facts = facts._replace(event=self._event)
        return self._is_lawful and self._decider.state.index.compiler.is_true(condition)(*facts)

    def note_call(self, term: Custom, note: Callable[..., None]) -> None:
        """Has `note` called as the term would call its predicate."""
        world = replace(self._facts.world, predicates={term.predicate: note})
        verdict(term, self._facts._replace(world=world, event=self._event))


def _without_data(state: State) -> State:
    index = RuleIndex(state.policy, Compiler())  # so that the engine does not keep what is compiled here
    world = replace(state.world, tree=Tree(state.policy))
    return replace(state, world=world, users=None, catalogue={}, delegations={}, index=index)


def _as_a_row(user: Facts, state: State) -> dict[str, Any]:
    """The columns of a directory of one, where what is left out is blank."""
    values = {}
    for attribute in (*FROM_ROLES, *state.policy.attributes_of(Scope.USER)):
        blank = () if attribute.kind is Kind.SET else None
        values[attribute.name] = blank if user.raw(attribute) is None else user.value(attribute)
    position = user.position()
    values[LATITUDE.name], values[LONGITUDE.name] = position if isinstance(position, Point) else (None, None)
    values |= _pace(user, state)
    return {name: [value] for name, value in values.items()}


def _pace(user: Facts, state: State) -> dict[str, Any]:
    """Blank, unless a line reads it from the column of an attribute that the witness sets."""
    if not state.world.pace:
        return {}
    row = {key: user.raw(each) for each in state.policy.attributes_of(Scope.USER) for key in each.sources}
    fields = Fields(state.policy.layouts["users"])
    given = {each: fields.value(each.name, row) for each in state.world.pace}
    return {each.attribute.name: None if raw is None else each.read_given(raw) for each, raw in given.items()}


def _minutes(user: Facts) -> float:
    minutes = measure(Reach(EXAMPLE_EVENT, True, "<", math.inf), user)
    return minutes if isinstance(minutes, float) else math.nan


def _plans(policy: Policy, event: PlanEvent, user: str, minutes: float, now: float) -> list[Plan]:
    """The one that sent the user, if the witness has one."""
    if "sent_ago" not in event.attributes:
        return []
    issued_at = to_datetime(now - read_duration(event.attributes["sent_ago"]))
    plan = partial(Plan, "feasible", "solo", "total", None, None, issued_at)
    return [
        plan((replace(event, team=team.name),), (Assignment(event.id, task, user, minutes),))
        for team in policy.teams.values()
        for task in team.tasks
        if f"{team.name}.{task}" == event.attributes.get("sent_as")
    ]


def _note(calls: Calls, predicate: str, answer: bool | None, *arguments: object) -> None:
    calls.setdefault((predicate, *arguments), answer)


def _answer(calls: Calls, predicate: str, *arguments: object) -> bool | None:
    return calls.get((predicate, *arguments), False)
