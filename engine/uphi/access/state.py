"""What an engine is made of. Engines derived from one another share whatever did not change."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from uphi.access.decision import Decision
from uphi.access.delegation import Delegation, Lending
from uphi.access.index import RuleIndex
from uphi.travel.atlas import Atlases
from uphi_grammar.errors import Diagnostic, RequestError, code, did_you_mean_id
from uphi_policy.checking.conditions import check_condition
from uphi_policy.evaluation.compiler import Compiler, Test
from uphi_policy.evaluation.facts import Facts, World
from uphi_policy.inputs.shapes import Shapes
from uphi_policy.model.formulas import Formula, columns_needed
from uphi_policy.model.policy import Policy
from uphi_policy.model.role_guard import RoleGuard, roles_in
from uphi_policy.model.roles import Hierarchy
from uphi_policy.values import arguments
from uphi_policy.values.arguments import Moment
from uphi_policy.values.reading import describe
from uphi_policy.values.schema import Attribute

if TYPE_CHECKING:
    from uphi.access.grants import Grants
    from uphi.dispatch.standing import Standing
    from uphi_policy.directory.catalogue import Catalogue
    from uphi_policy.directory.directory import Directory
    from uphi_policy.directory.roles import Memberships
    from uphi_policy.inputs.views import Views

_MOST_QUESTIONS = 256
_LONGEST_KEPT = 2_000  # characters


@dataclass(frozen=True)
class Question:
    formula: Formula
    hierarchy: Hierarchy

    @cached_property
    def is_true(self) -> Test:
        return Compiler().is_true(self.formula)

    @cached_property
    def guard(self) -> RoleGuard:
        return RoleGuard(roles_in([self.formula], self.hierarchy, only_negated=True))

    @cached_property
    def columns(self) -> list[Attribute]:
        return columns_needed(self.formula)


class Questions:
    """Conditions asked lately, so that one asked in a loop is parsed once. Answers are never kept."""

    def __init__(self, policy: Policy) -> None:
        self._policy = policy
        self._parsed: dict[str, Question] = {}

    def get(self, condition: object) -> Question:
        if not isinstance(condition, str):
            raise RequestError(f"a condition is text, not {describe(condition)}")
        if (question := self._parsed.get(condition)) is None:
            question = Question(check_condition(self._policy, condition), self._policy.hierarchy)
            if len(self._parsed) >= _MOST_QUESTIONS:
                self._parsed.clear()
            if len(condition) <= _LONGEST_KEPT:
                self._parsed[condition] = question
        return question


@dataclass(frozen=True)
class State:
    policy: Policy
    conditions: Questions
    users: Directory | None  # none were given
    memberships: Memberships
    catalogue: Catalogue
    known_resources: Catalogue  # with those that rules name
    world: World
    warnings: tuple[Diagnostic, ...]
    index: RuleIndex
    shapes: Shapes
    on_decision: Callable[[Decision], object] | None
    grants: Grants = field(default_factory=dict)
    delegations: Mapping[str, list[Delegation]] = field(default_factory=dict)  # by receiver, oldest first
    standing: Standing | None = None  # the crews that a server has out, for its plans
    atlases: Atlases = field(default_factory=Atlases)

    @cached_property
    def directory(self) -> Directory:
        if self.users is not None:
            return self.users
        from uphi_policy.directory.loading import load_directory

        return load_directory(self.policy, None, None)[0]

    @property
    def holders(self) -> frozenset[str]:
        """Those for whom more than the rules count."""
        return frozenset([*self.grants, *self.delegations])

    @cached_property
    def views(self) -> Views:
        from uphi_policy.inputs.views import Views

        return Views(self.policy)

    @cached_property
    def lending(self) -> Lending:
        return Lending(self.policy, self.users, self.index.compiler, self.delegations)

    def moment(self, now: Moment | None) -> float | None:
        return arguments.moment(now, self.policy.zone)

    def instant(self, now: Moment | None) -> float:
        """One for the whole of a question."""
        moment = self.moment(now)
        return time.time() if moment is None else moment

    def facts(self, now: Moment | None) -> Facts:
        """Of a question to the directory."""
        return Facts(self.world, self.instant(now), self.directory.columns)

    def question(self, condition: str) -> Question:
        """A condition to put to the directory, which must have the columns that it reads."""
        question = self.conditions.get(condition)
        self.directory.require(question.columns)
        self.directory.require_spelling(question.guard)
        return question

    def unknown_user(self, user: object) -> RequestError:
        return RequestError(f"there is no user {code(user)}", help=did_you_mean_id(str(user), self.directory.row_of))
