"""Deny by default; a forbid beats every permit and grant; the order of rules never matters."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from uphi.access.decision import Decision
from uphi.access.grants import HeldGrant
from uphi.access.index import covers
from uphi.access.reasons import Reasons
from uphi.access.requests import NOTHING, Amended, Attributes, Resource, Subject, read_attributes, read_resource
from uphi.access.state import State
from uphi_grammar.errors import code
from uphi_policy.directory.directory import BARRED
from uphi_policy.evaluation.facts import Facts
from uphi_policy.values.arguments import Moment, identifier
from uphi_policy.values.schema import Value


class Decider:
    def __init__(self, state: State) -> None:
        self.state = state
        self._index, self._grants, self._catalogue = state.index, state.grants, state.catalogue
        self._world, self._shapes = state.world, state.shapes
        is_plain = not (state.grants or state.delegations or state.on_decision or state.shapes.context)
        self._short_tests = state.index.allowed if is_plain else {}
        self._nobody = state.policy.layouts["users"].skipped
        self._row_of, columns = state.directory.row_of, state.directory.columns
        # A list is read several times faster than a column; only the columns that rules read are worth the memory.
        self._columns = {**columns, **{name: columns[name].as_list for name in state.index.columns_read}}

    def allows_listed(self, user: str, action: str, resource: str, context: Attributes) -> bool | None:
        """The short way for a known user and a resource of the catalogue; `None` where it does not apply."""
        row, entry, tests = self._row_of.get(user), self._catalogue.get(resource), self._short_tests.get(action)
        if row is None or entry is None or tests is None or (test := tests.get(entry[0])) is None:
            return None
        columns, (kind, name, listed) = self._columns, entry
        facts = Facts(self._world, columns, row, action, kind, name, NOTHING, listed, NOTHING, context or NOTHING)
        return not columns[BARRED][row] and bool(test(facts))

    def request(
        self, action: str, resource: Resource, context: Attributes, action_attributes: Attributes, now: Moment | None
    ) -> Facts:
        """The facts of a request, with no user yet. A name that an index knows needs no cleaning."""
        listed: Mapping[str, Value]
        shapes = self._shapes
        if type(resource) is str and (entry := self._catalogue.get(resource)):
            (kind, name, listed), given = entry, NOTHING
        else:
            kind, name, given = read_resource(resource, shapes.resource)
            listed = entry[2] if self._catalogue and (entry := self._catalogue.get(f"{kind}:{name}")) else NOTHING
        return Facts(
            self._world,
            self._columns,
            0,
            action if type(action) is str and action in self._index.allowed else identifier("action", action),
            kind,
            name,
            given,
            listed,
            NOTHING
            if action_attributes is None
            else read_attributes("action_attributes", action_attributes, shapes.action),
            NOTHING if context is None else read_attributes("context", context, shapes.context),
            None if now is None else self.state.moment(now),
        )

    def identify(self, user: Subject, facts: Facts) -> tuple[str, bool]:
        """Put the user into the facts. Returns their id, and whether they are known."""
        if type(user) is str and (row := self._row_of.get(user)) is not None:
            facts.row = row
            return user, True
        if isinstance(user, Amended):
            name, is_known = self.identify(user.id, facts)
            facts.user = self.state.subjects.amended(facts.user, facts.row, user.attributes) if is_known else facts.user
            return name, is_known
        if isinstance(user, Mapping):
            described = self._shapes.subject(user) if self._shapes.subject else user
            facts.user, facts.row = self.state.subjects.columns(described), 0
            name = facts.user["id"][0]
            return name, name not in self._nobody
        name = identifier("user", user)
        facts.row = self._row_of.get(name, -1)
        return name, facts.row >= 0

    def allows(self, user: str, facts: Facts) -> bool:
        if user in self.state.delegations:
            facts = self.state.lending.with_borrowed(user, facts)[0]
        if facts.user[BARRED][facts.row]:
            return False
        index = self._index
        if (
            user not in self._grants
            and (tests := index.allowed.get(facts.action_name))
            and facts.resource_type in tests
        ):
            return bool(tests[facts.resource_type](facts))
        groups = index.groups(facts.action_name, facts.resource_type, facts.resource_id)
        for group in groups:
            if group.not_forbidden and not group.not_forbidden(facts):
                return False
        for group in groups:
            if group.permitted and group.permitted(facts):
                return True
        return user in self._grants and any(self.is_granted(held, facts) for held in self.grants_for(user, facts))

    def decide(self, user: str, is_known: bool, facts: Facts) -> Decision:
        with_roles, borrowed = self.state.lending.with_borrowed(user, facts) if is_known else (facts, [])
        decision = self._decide(user, is_known, with_roles)
        if decision and borrowed:
            by_right = self._decide(user, is_known, facts)
            return by_right if by_right else replace(decision, delegations=borrowed)
        return decision

    def _decide(self, user: str, is_known: bool, facts: Facts) -> Decision:
        decision = partial(
            Decision, user=user, action=facts.action_name, resource=f"{facts.resource_type}:{facts.resource_id}"
        )
        denial = partial(decision, False, grants=[])
        if not is_known:
            return denial(rules=[], _explain=lambda: [f"there is no user {code(user)}"])
        # The reasons are worked out later, by when the caller may have changed its mappings.
        facts = replace(facts, resource={**facts.resource}, action={**facts.action}, context={**facts.context})
        facts.now()
        reasons, compiler = Reasons(facts, self.state.policy.hierarchy, self.state.policy.zone), self._index.compiler
        if facts.user[BARRED][facts.row]:
            return denial(rules=[], _explain=reasons.barred)
        rules = self._index.rules(facts.action_name, facts.resource_type, facts.resource_id)
        if forbids := [rule for rule in rules if rule.effect == "forbid" and not compiler.is_false(rule.when)(facts)]:
            return denial(rules=[rule.name for rule in forbids], _explain=partial(reasons.decided_by, forbids))
        permits = [rule for rule in rules if rule.effect == "permit"]
        if holding := [rule for rule in permits if compiler.is_true(rule.when)(facts)]:
            return decision(
                True, rules=[r.name for r in holding], grants=[], _explain=partial(reasons.decided_by, holding)
            )
        grants = self.grants_for(user, facts)
        if granted := [held for held in grants if self.is_granted(held, facts)]:
            names, used = list(dict.fromkeys(held.name for held in granted)), [held.used() for held in granted]
            return decision(True, rules=names, grants=used, _explain=partial(reasons.granted_by, granted))
        return denial(rules=[], _explain=partial(reasons.nothing_permits, permits, grants))

    def grants_for(self, user: str, facts: Facts) -> list[HeldGrant]:
        request = facts.action_name, facts.resource_type, facts.resource_id
        return [held for held in self._grants.get(user, ()) if covers(held.grant.target, *request)]

    def is_granted(self, held: HeldGrant, facts: Facts) -> bool:
        is_true, there = self._index.compiler.is_true, held.at_its_event(facts)
        return bool(
            held.is_running(facts.now()) and is_true(held.task.needs)(there) and is_true(held.grant.when)(there)
        )
