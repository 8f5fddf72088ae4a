"""The engine: a policy, its users, and every question that can be asked of them."""

from collections.abc import Callable
from dataclasses import replace
from math import inf

from uphi import arguments
from uphi.arguments import Moment, argument
from uphi.dispatch.clock import Clock
from uphi.dispatch.event_files import Events
from uphi.dispatch.options import Mode, Objective, Options, Partial, SolverName, choice
from uphi.dispatch.plan import Plan, Progress
from uphi.state import State
from uphi_grammar.errors import Diagnostic
from uphi_policy.directory.directory import Users
from uphi_policy.evaluation.explain import Explanation, explain
from uphi_policy.evaluation.facts import Facts
from uphi_policy.evaluation.sets import Selector
from uphi_policy.geo import StraightLine
from uphi_policy.inputs.files import Rows
from uphi_policy.logic.normal_form import Dropped, NormalForm, dead_clauses, normalize


class Engine:
    """Made by `uphi.load` or `uphi.loads`. It never changes, so threads can share it."""

    def __init__(self, state: State) -> None:
        self._state = state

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
        selector = Selector(state.directory, Facts(state.world, clock=arguments.moment(now)))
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
        speed: float | str | None = None,
        time_limit: float | str | None = None,
        now: Moment | None = None,
        progress: Callable[[Progress], None] | None = None,
    ) -> Plan:
        """The best teams for the events. The keywords are the flags of `uphi assign`."""
        clock = Clock(inf if time_limit is None else argument("time_limit", arguments.seconds, time_limit))
        from uphi.dispatch.assign import assign  # it brings scipy

        options = Options(
            choice(Mode, mode, "mode"),
            None if fallback is None else choice(Mode, fallback, "mode"),
            choice(Objective, objective, "objective"),
            None if partial is None else choice(Partial, partial, "kind of partial plan"),
            choice(SolverName, solver, "solver"),
        )
        state, world = self._state, self._state.world
        if speed is not None:
            world = replace(world, travel=StraightLine(argument("speed", arguments.km_per_hour, speed)))
        facts = Facts(world, clock=arguments.moment(now))
        return assign(state.policy, state.directory, facts, events, times, options, clock, progress)

    def _facts_about(self, user: str | int, now: Moment | None) -> Facts | None:
        directory, clock = self._state.directory, arguments.moment(now)
        row = directory.row_of.get(arguments.identifier("user", user))
        return None if row is None else Facts(self._state.world, directory.columns, row, clock=clock)
