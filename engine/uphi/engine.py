"""The engine: a policy, its users, and every question that can be asked of them."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from math import inf
from typing import TYPE_CHECKING, Any, Unpack

from uphi.access import reverse
from uphi.access.decider import Decider
from uphi.access.decision import Decision
from uphi.access.delegation import Delegation, in_zone
from uphi.access.grants import with_plans
from uphi.access.requests import Attributes, Resource, Subject, read_attributes
from uphi.access.reverse import Abilities
from uphi.access.state import State
from uphi.access.testing import TestResult, run_tests
from uphi.dispatch.events.files import Events
from uphi.dispatch.options import Mode, Objective, Options, Partial, SolverName, choice
from uphi.dispatch.plan import Plan, PlanLike, Progress
from uphi.report.exports import plan_geojson
from uphi.travel.estimates import TravelOptions, travel_from
from uphi.workers.clock import Clock
from uphi_grammar.errors import Diagnostic, NoAnswerError, RequestError
from uphi_policy.directory.directory import Users
from uphi_policy.evaluation.explain import Explanation, explain
from uphi_policy.evaluation.facts import Facts
from uphi_policy.evaluation.sets import Selector
from uphi_policy.inputs.files import Rows
from uphi_policy.inputs.shapes import Flat
from uphi_policy.logic.normal_form import Dropped, NormalForm, dead_clauses, normalize
from uphi_policy.model.policy import Policy
from uphi_policy.values import arguments
from uphi_policy.values.arguments import Moment, argument
from uphi_policy.values.names import clean
from uphi_policy.values.reading import read_set

if TYPE_CHECKING:
    from uphi_policy.diff.changes import Difference
    from uphi_policy.lint.finding import Finding


class Engine:
    """Made by `uphi.load` or `uphi.loads`. It never changes, so threads can share it."""

    def __init__(self, state: State) -> None:
        self._state, self._decider = state, Decider(state)
        is_logged = state.on_decision is not None
        self._roles_for_resource = {} if is_logged else state.role_checks.by_resource
        self._roles_for_type = state.role_checks.by_type
        self._roles_by_user, self._lends = state.role_checks.by_user, bool(state.grants or state.delegations)

    @property
    def users(self) -> Users:
        return Users(self._state.directory, self._state.directory.everyone)

    @property
    def has_directory(self) -> bool:
        """Were users given at all, even none?"""
        return self._state.has_directory

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        """What was doubtful in the files, but did not stop the load."""
        return self._state.warnings

    def who(self, condition: str, *, now: Moment | None = None) -> Users:
        """U_φ: everyone for whom the condition is true."""
        state = self._state
        selector = Selector(state.directory, Facts(state.world, clock=self._state.moment(now)))
        return Users(state.directory, selector.where_true(state.question(condition).formula))

    def qualifies(self, user: str | int, condition: str, *, now: Moment | None = None) -> bool:
        """False for an unknown user."""
        question, facts = self._state.question(condition), self._facts_about(user, now)
        return facts is not None and bool(question.is_true(facts))

    def explain(self, user: str | int, condition: str, *, now: Moment | None = None) -> Explanation:
        """Term by term, why the user does or does not qualify."""
        question, facts = self._state.question(condition), self._facts_about(user, now)
        if facts is None:
            raise self._state.unknown_user(user)
        return explain(question.formula, facts, self._state.policy.hierarchy)

    def normalize(self, condition: str) -> NormalForm:
        """The condition in disjunctive normal form, without the clauses that nobody could satisfy."""
        return normalize(self._state.conditions.get(condition).formula, self._state.policy.hierarchy)

    def dead_clauses(self, condition: str) -> tuple[Dropped, ...]:
        """What `normalize` would drop; nothing, if the normal form is not small."""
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
        """May the user do this? `user` is an id or a mapping, and `resource` is `type:id` or a mapping."""
        # Two short ways, for the plainest requests. Whatever they miss goes the general way.
        if (
            type(user) is str
            and type(action) is str
            and type(resource) is str
            and action_attributes is None
            and now is None
        ):
            if context is None and (by_resource := self._roles_for_resource.get(action)) is not None:
                if (roles := by_resource.get(resource)) is None:
                    kind, _, name = resource.partition(":")
                    roles = self._roles_for_type[action].get(kind) if clean(name) else None
                if roles is not None and (held := self._roles_by_user.get(user)) is not None:
                    if not roles.isdisjoint(held):
                        return True
                    if not self._lends:
                        return False
            is_plain = context is None or type(context) is dict
            if is_plain and (allowed := self._decider.allows_listed(user, action, resource, context)) is not None:
                return allowed
        if self._state.on_decision:
            return self.decide(user, action, resource, context, action_attributes, now).allowed
        facts = self._decider.request(action, resource, context, action_attributes, now)
        name, is_known = self._decider.identify(user, facts)
        return is_known and self._decider.allows(name, facts)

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
        facts = self._decider.request(action, resource, context, action_attributes, now)
        decision = self._decider.decide(*self._decider.identify(user, facts), facts)
        if self._state.on_decision:
            try:
                self._state.on_decision(decision)
            except Exception as error:
                raise NoAnswerError(f"the decision could not be logged: {error!r}") from error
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
        facts = self._decider.request(action, resource, context, action_attributes, now)
        return Users(self._state.directory, reverse.who_can(self._decider, facts))

    def what_can(self, user: Subject, context: Attributes = None, now: Moment | None = None) -> Abilities:
        """The rules that can bear on the user, and what they may do to each resource of the catalogue."""
        state = self._state
        given = {} if context is None else read_attributes("context", context, state.shapes.context)
        facts = Facts(state.world, state.directory.columns, context=given, clock=self._state.moment(now))
        name, is_known = self._decider.identify(user, facts)
        return reverse.what_can(self._decider, name, facts) if is_known else Abilities([], [])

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
        given, shape = resource if isinstance(resource, Mapping) else {"type": resource}, self._state.shapes.resource
        template = Flat(shape(given) if shape else given, id="any")
        facts = self._decider.request(action, template, context, action_attributes, now)
        name, is_known = self._decider.identify(user, facts)
        return list(reverse.allowed_resources(self._decider, name, facts)) if is_known else []

    def which_actions(
        self, user: Subject, resource: Resource, context: Attributes = None, now: Moment | None = None
    ) -> list[str]:
        """The actions that `allows` would allow, of those that the policy names."""
        facts = self._decider.request("any", resource, context, None, now)
        name, is_known = self._decider.identify(user, facts)
        actions = self._state.policy.named_actions if is_known else []
        return list(reverse.allowed_actions(self._decider, name, facts, actions))

    def with_plan(self, *plans: PlanLike) -> "Engine":
        """A new engine in which the plans' grants hold. A later plan for an event replaces an earlier one."""
        state = self._state
        return Engine(replace(state, grants=with_plans(state.grants, map(Plan.read, plans), state.policy)))

    def with_user(self, *users: Mapping[str, Any], merge: bool = False) -> "Engine":
        """A new engine with these rows added or replaced. With `merge`, only the keys that they have change."""
        return Engine(self._state.with_users(users, merge=merge))

    def with_delegation(self, *delegations: Delegation) -> "Engine":
        """A new engine in which these delegations hold too, whenever the policy and the directory allow them."""
        held = {user: list(earlier) for user, earlier in self._state.delegations.items()}
        for delegation in delegations:
            held.setdefault(delegation.receiver, []).append(in_zone(delegation, self._state.policy.zone))
        return Engine(replace(self._state, delegations=held))

    def delegation_refusal(self, delegation: Delegation, *, now: Moment | None = None) -> str | None:
        """Why the policy would not let this delegation be added; `None` if it would."""
        state = self._state
        facts = Facts(state.world, state.directory.columns, clock=self._state.moment(now))
        return state.lending.refusal(in_zone(delegation, state.policy.zone), facts)

    def without_user(self, user: str | int) -> "Engine":
        """A new engine without this user."""
        return Engine(self._state.without_user(arguments.identifier("user", user)))

    def user(self, user: str | int) -> dict[str, Any]:
        """A user's row, as `with_user` takes it."""
        return self._state.row_of(arguments.identifier("user", user))

    def lint(self, *, now: Moment | None = None) -> list["Finding"]:
        """The policy's mistakes; with a directory, also those that only it shows."""
        from uphi_policy.lint.run import lint

        state = self._state
        return lint(
            state.policy, state.directory if state.has_directory else None, state.catalogue, self._state.moment(now)
        )

    def diff(self, new: "Engine") -> "Difference":
        """What is gained and lost from this policy to the new one. Names are given if both have the same users."""
        from uphi_policy.diff.compare import compare

        if not isinstance(new, Engine):
            raise RequestError("`diff` takes another engine")
        before, after = self._state.directory, new._state.directory
        same_users = len(before) > 0 and before.row_of == after.row_of
        return compare(self._state.policy, new._state.policy, (before, after) if same_users else None)

    def test(self, *, now: Moment | None = None) -> list[TestResult]:
        """Run the policy's `test` blocks."""
        return run_tests(self._decider, self._state.moment(now))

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
        **travel: Unpack[TravelOptions],
    ) -> Plan:
        """The best teams for the events. The keywords are the flags of `uphi assign`."""
        clock = Clock(inf if time_limit is None else argument("time_limit", arguments.seconds, time_limit))
        from uphi.dispatch.assign import Request, assign  # it brings scipy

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
        released = list(argument("release", read_set, [release] if isinstance(release, str) else release))
        facts = Facts(
            replace(state.world, travel=travel_from(travel, state.world.travel)), clock=self._state.moment(now)
        )
        request = Request(events, options, times, keep, released, asked_about, progress)
        return assign(state.policy, state.directory, facts, request, clock)

    def to_html(self, plan: PlanLike) -> str:
        """The plan as one page, with a map of where this engine's users are."""
        from uphi.report.page import plan_page

        return plan_page(Plan.read(plan), self._state.directory, self._state.policy.zone)

    def to_geojson(self, plan: PlanLike) -> dict[str, Any]:
        return plan_geojson(Plan.read(plan), self._state.directory)

    def _facts_about(self, user: str | int, now: Moment | None) -> Facts | None:
        directory, clock = self._state.directory, self._state.moment(now)
        row = directory.row_of.get(arguments.identifier("user", user))
        return None if row is None else Facts(self._state.world, directory.columns, row, clock=clock)


def state_of(engine: Engine) -> State:
    """For uphi's own commands, editor and server; not public."""
    return engine._state


def policy_of(engine: Engine) -> Policy:
    return engine._state.policy
