"""The engine: a policy, its users, and every question that can be asked of them."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from math import inf
from typing import TYPE_CHECKING, Any, Unpack

from uphi.access.decider import Decider
from uphi.access.decision import Decision, report
from uphi.access.delegation import Delegation, in_zone
from uphi.access.requests import Attributes, Resource, Subject, resource_id, resource_type, subject_id
from uphi.access.state import State
from uphi.travel.options import TravelOptions, travel_from
from uphi.workers.clock import Clock
from uphi_grammar.errors import Diagnostic, RequestError
from uphi_policy.evaluation.facts import NOTHING, Facts
from uphi_policy.inputs.objects import ObjectView
from uphi_policy.inputs.shapes import Flat
from uphi_policy.inputs.text import Rows
from uphi_policy.model.policy import Policy
from uphi_policy.values import arguments
from uphi_policy.values.arguments import Moment, argument
from uphi_policy.values.libraries import require
from uphi_policy.values.reading import read_set

# A method imports what only it needs, so that a program that only checks starts quickly, and without numpy.
if TYPE_CHECKING:
    from uphi.access.abilities import Abilities
    from uphi.access.filters.filter import Filter
    from uphi.access.testing import TestResult
    from uphi.dispatch.events.files import Events
    from uphi.dispatch.plan import Plan, PlanLike, Progress
    from uphi_policy.diff.changes import Difference
    from uphi_policy.directory.users import Users
    from uphi_policy.evaluation.explain import Explanation
    from uphi_policy.lint.finding import Finding
    from uphi_policy.logic.normal_form import Dropped, NormalForm


class Engine:
    """Made by `uphi.load` or `uphi.loads`. It never changes, so threads can share it."""

    def __init__(self, state: State) -> None:
        self._state, self._decider = state, Decider(state)
        self._requests = requests = self._decider.requests
        # At hand for `allows`.
        self._resources, self._row_of, self._columns = state.known_resources, requests.row_of, requests.columns
        self._checks, self._world, self._holders = state.index.checks, state.world, state.holders
        self._is_logged = state.on_decision is not None
        self._plain_subject = None if state.shapes.subject or state.policy.layouts["users"].skipped else dict
        self._plain_resource = None if state.shapes.resource or state.catalogue else dict
        self._plain_context = None if state.shapes.context else dict

    @property
    def users(self) -> Users:
        from uphi_policy.directory.users import Users

        return Users(self._state.directory.id_column, self._state.directory.everyone)

    @property
    def has_directory(self) -> bool:
        """Were users given at all, even none?"""
        return self._state.users is not None

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        """What was doubtful in the files, but did not stop the load."""
        return self._state.warnings

    def who(self, condition: str, *, now: Moment | None = None) -> Users:
        """U_φ: everyone for whom the condition is true."""
        from uphi_policy.directory.users import Users
        from uphi_policy.evaluation.sets import Selector

        state = self._state
        selector = Selector(state.directory, state.facts(now))
        return Users(state.directory.id_column, selector.where_true(state.question(condition).formula))

    def qualifies(self, user: str | int, condition: str, *, now: Moment | None = None) -> bool:
        """False for an unknown user."""
        question, facts = self._state.question(condition), self._facts_about(user, now)
        return facts is not None and question.is_true(*facts)

    def explain(self, user: str | int, condition: str, *, now: Moment | None = None) -> Explanation:
        """Term by term, why the user does or does not qualify."""
        from uphi_policy.evaluation.explain import explain

        question, facts = self._state.question(condition), self._facts_about(user, now)
        if facts is None:
            raise self._state.unknown_user(user)
        return explain(question.formula, facts)

    def normalize(self, condition: str) -> NormalForm:
        """The condition in disjunctive normal form, without the clauses that nobody could satisfy."""
        from uphi_policy.logic.normal_form import normalize

        return normalize(self._state.conditions.get(condition).formula, self._state.policy.hierarchy)

    def dead_clauses(self, condition: str) -> tuple[Dropped, ...]:
        """What `normalize` would drop; nothing, if the normal form is not small."""
        from uphi_policy.logic.normal_form import dead_clauses

        return dead_clauses(self._state.conditions.get(condition).formula, self._state.policy.hierarchy)

    def allows(
        self,
        user: Subject,
        action: str,
        resource: Resource,
        context: Attributes = None,
        action_attributes: Attributes = None,
        now: Moment | None = None,
    ) -> bool:
        """May the user do this? `user` is an id and `resource` is `type:id`; or either is a mapping or an object."""
        # A check's time is mostly calls, so known names and plain dicts are taken apart here, as `Requests` would.
        entry = self._resources.get(resource) if type(resource) is str else None
        if entry is not None:
            given: Any = None
            kind, name, listed = entry
        elif type(resource) is self._plain_resource:
            given, listed = resource, NOTHING
            kind, name = given.get("type"), given.get("id")
            name = (type(name) is str and name.isascii() and name.strip()) or resource_id(name)
        else:
            kind, name, given, listed = self._requests.resource(resource)
            if type(given) is ObjectView and given.other_types:
                return self._allows_in_full(user, action, resource, context, action_attributes, now)
        row = self._row_of.get(user) if type(user) is str else None
        if row is not None:
            subject: Any = None
            columns, user_id = self._columns, user
        elif type(user) is self._plain_subject:
            columns, row, subject = NOTHING, 0, user
            user_id = subject.get("id")
            user_id = (type(user_id) is str and user_id.isascii() and user_id.strip()) or subject_id(user_id)
        else:
            columns, row, subject, user_id = self._requests.user(user)
        if self._is_logged or user_id in self._holders:
            return self._allows_in_full(user, action, resource, context, action_attributes, now)
        try:
            check = self._checks[action][kind] if type(action) is type(kind) is str else None
        except KeyError:
            check = None
        if check is None:
            action, kind = arguments.identifier("action", action), resource_type(kind)
            check = self._state.index.check(action, kind)
        if type(context) is not self._plain_context:
            context = NOTHING if context is None else self._requests.context(context)
        instant = None if now is None else self._state.moment(now)  # the check reads the clock only if it must
        acting = NOTHING if action_attributes is None else self._requests.action(action_attributes)
        return row is not None and check(
            self._world, instant, columns, row, subject, user_id, action, kind, name, given, listed, acting, context
        )

    def _allows_in_full(self, user: Subject, *request: Any) -> bool:
        """With a log, the user's grants and delegations, or an object's several types."""
        if self._is_logged:
            return self.decide(user, *request).allowed
        facts, is_known = self._requests.identify(user, self._requests.facts(*request))
        return is_known and self._decider.allows(facts)

    def decide(
        self,
        user: Subject,
        action: str,
        resource: Resource,
        context: Attributes = None,
        action_attributes: Attributes = None,
        now: Moment | None = None,
    ) -> Decision:
        """As `allows`, with the rules that decided and the reasons."""
        facts = self._requests.facts(action, resource, context, action_attributes, now)
        decision = self._decider.decide(*self._requests.identify(user, facts))
        if self._state.on_decision:
            report(decision, self._state.on_decision)
        return decision

    def who_can(
        self,
        action: str,
        resource: Resource,
        context: Attributes = None,
        action_attributes: Attributes = None,
        now: Moment | None = None,
    ) -> Users:
        """Everyone in the directory whom `allows` would allow."""
        from uphi.access.who_can import who_can

        return who_can(self._decider, self._requests.facts(action, resource, context, action_attributes, now))

    def what_can(self, user: Subject, context: Attributes = None, now: Moment | None = None) -> Abilities:
        """The rules that can bear on the user, and what they may do to each resource of the catalogue."""
        from uphi.access.abilities import Abilities, what_can

        facts = Facts(self._state.world, self._state.instant(now), context=self._requests.context(context))
        facts, is_known = self._requests.identify(user, facts)
        return what_can(self._decider, facts) if is_known else Abilities([], [])

    def which_resources(
        self,
        user: Subject,
        action: str,
        resource: str | Mapping[str, Any],
        context: Attributes = None,
        action_attributes: Attributes = None,
        now: Moment | None = None,
    ) -> list[str]:
        """The ids that `allows` would allow, of the catalogue and the permits. `resource` is a type, or has one."""
        from uphi.access.abilities import allowed_resources

        given, shape = resource if isinstance(resource, Mapping) else {"type": resource}, self._state.shapes.resource
        template = Flat(shape(given) if shape else given, id="any")
        facts = self._requests.facts(action, template, context, action_attributes, now)
        facts, is_known = self._requests.identify(user, facts)
        return allowed_resources(self._decider, facts) if is_known else []

    def which_actions(
        self, user: Subject, resource: Resource, context: Attributes = None, now: Moment | None = None
    ) -> list[str]:
        """The actions that `allows` would allow, of those that the policy names."""
        facts, is_known = self._requests.identify(user, self._requests.facts("any", resource, context, None, now))
        actions = self._state.policy.named_actions if is_known else []
        return [action for action in actions if self._decider.allows(facts.doing(action))]

    def filter(
        self,
        user: Subject,
        action: str,
        resource_type: str,
        context: Attributes = None,
        action_attributes: Attributes = None,
        now: Moment | None = None,
    ) -> Filter:
        """The resources of a type that `allows` would allow, as a condition for a database."""
        from uphi.access.filters.filter import Filter

        facts = self._requests.facts_of_a_type(action, resource_type, context, action_attributes, now)
        return Filter(self._decider, *self._requests.identify(user, facts))

    def with_plan(self, *plans: PlanLike) -> Engine:
        """A new engine in which the plans' grants hold. A later plan for an event replaces an earlier one."""
        from uphi.access.grants import with_plans
        from uphi.dispatch.plan import Plan

        state = self._state
        return Engine(replace(state, grants=with_plans(state.grants, map(Plan.read, plans), state.policy)))

    def with_user(self, *users: Mapping[str, Any], merge: bool = False) -> Engine:
        """A new engine with these rows added or replaced. With `merge`, only the keys that they have change."""
        from uphi.access.staff import with_users

        return Engine(with_users(self._state, users, merge=merge))

    def with_delegation(self, *delegations: Delegation) -> Engine:
        """A new engine in which these delegations hold too, whenever the policy and the directory allow them."""
        held = {user: list(earlier) for user, earlier in self._state.delegations.items()}
        for delegation in (in_zone(each, self._state.policy.zone) for each in delegations):
            held.setdefault(delegation.receiver, []).append(delegation)
        return Engine(replace(self._state, delegations=held))

    def delegation_refusal(self, delegation: Delegation, *, now: Moment | None = None) -> str | None:
        """Why the policy would not let this delegation be added; `None` if it would."""
        state = self._state
        return state.lending.refusal(in_zone(delegation, state.policy.zone), state.facts(now))

    def without_user(self, user: str | int) -> Engine:
        """A new engine without this user."""
        from uphi.access.staff import without_user

        return Engine(without_user(self._state, arguments.identifier("user", user)))

    def user(self, user: str | int) -> dict[str, Any]:
        """A user's row, as `with_user` takes it."""
        from uphi.access.staff import rows_of

        return next(rows_of(self._state, [arguments.identifier("user", user)]))

    def lint(self, *, now: Moment | None = None) -> list[Finding]:
        """The policy's mistakes; with a directory, also those that only it shows."""
        from uphi.access.replay import Replayer
        from uphi_policy.lint.run import lint

        state = self._state
        return lint(state.policy, state.users, state.catalogue, state.moment(now), Replayer(state))

    def diff(self, new: Engine) -> Difference:
        """What is gained and lost from this policy to the new one. Names are given if both have the same users."""
        from uphi.access.replay import Replayer
        from uphi_policy.diff.compare import compare
        from uphi_policy.diff.questions import Pair

        if not isinstance(new, Engine):
            raise RequestError("`diff` takes another engine")
        before, after = self._state.directory, new._state.directory
        same_users = len(before) > 0 and before.row_of == after.row_of
        directories = (before, after) if same_users else None
        return compare(Pair(self._state.policy, new._state.policy, directories, Replayer(self._state, new._state)))

    def test(self, *, now: Moment | None = None) -> list[TestResult]:
        """Run the policy's `test` blocks."""
        from uphi.access.testing import run_tests

        return run_tests(self._decider, self._state.instant(now))

    def assign(
        self,
        events: Events,
        *,
        mode: str = "solo",
        fallback: str | None = None,
        objective: str = "total",
        partial: str | None = None,
        solver: str = "auto",
        times: Rows | None = None,
        keep: PlanLike | None = None,
        release: Collection[str] = (),
        why: str | int | None = None,
        time_limit: float | str | None = None,
        now: Moment | None = None,
        progress: Callable[[Progress], None] | None = None,
        withdraw: Collection[str | int] = (),
        **travel: Unpack[TravelOptions],
    ) -> Plan:
        """The best teams for the events. The keywords are the flags of `uphi assign`."""
        clock = Clock(inf if time_limit is None else argument("time_limit", arguments.seconds, time_limit))
        require("dispatch", "scipy", "pysat", "mip")
        from uphi.dispatch.assign import Request, assign  # it brings scipy, on the clock
        from uphi.dispatch.options import Mode, Objective, Options, Partial, SolverName, choice

        options = Options(
            choice(Mode, mode, "mode"),
            None if fallback is None else choice(Mode, fallback, "mode"),
            choice(Objective, objective, "objective"),
            None if partial is None else choice(Partial, partial, "kind of partial plan"),
            choice(SolverName, solver, "solver"),
        )
        if progress is not None and not callable(progress):
            raise RequestError("`progress` must be a function")
        state, asked_about = self._state, None if why is None else arguments.identifier("user", why)
        if asked_about is not None and asked_about not in state.directory.row_of:
            raise state.unknown_user(asked_about)
        arguments.only_known(travel, TravelOptions.__optional_keys__)
        released, withdrawn = _names("release", release), _names("withdraw", withdraw)
        facts = state.facts(now)._replace(world=replace(state.world, travel=travel_from(travel, state.world.travel)))
        request = Request(
            events, options, times, keep, released, withdrawn, asked_about, progress, state.standing, state.atlases
        )
        return assign(state.policy, state.directory, facts, request, clock)

    def to_html(self, plan: PlanLike) -> str:
        """The plan as one page, with a map of where this engine's users are."""
        from uphi.dispatch.plan import Plan
        from uphi.report.page import plan_page

        return plan_page(Plan.read(plan), self._state.directory, self._state.policy.zone)

    def to_geojson(self, plan: PlanLike) -> dict[str, Any]:
        from uphi.dispatch.plan import Plan
        from uphi.report.exports import plan_geojson

        return plan_geojson(Plan.read(plan), self._state.directory)

    def _facts_about(self, user: str | int, now: Moment | None) -> Facts | None:
        facts, row = self._state.facts(now), self._requests.row_of.get(arguments.identifier("user", user))
        return None if row is None else facts.about(row)


def _names(name: str, given: object) -> list[str]:
    return list(argument(name, read_set, [given] if isinstance(given, (str, int)) else given))


def state_of(engine: Engine) -> State:
    """For uphi's own commands, editor and server; not public."""
    return engine._state


def policy_of(engine: Engine) -> Policy:
    return engine._state.policy
