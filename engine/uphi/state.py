"""What an engine is made of. Engines derived from one another share whatever did not change."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from uphi.access.decision import Decision
from uphi.access.grants import Grants
from uphi.access.index import RuleIndex
from uphi.access.requests import Subjects
from uphi_grammar.errors import Diagnostic, RequestError, code, did_you_mean
from uphi_policy.checking.conditions import check_condition
from uphi_policy.directory.directory import BARRED, Directory
from uphi_policy.directory.loading import Catalogue, given_columns, load_directory
from uphi_policy.evaluation.facts import World
from uphi_policy.evaluation.single import Compiler, Test
from uphi_policy.formulas import Formula, columns_needed
from uphi_policy.inputs.table import Table
from uphi_policy.model import Policy
from uphi_policy.schema import Attribute
from uphi_policy.values import describe

_MOST_QUESTIONS = 256
_LONGEST_KEPT = 2_000  # characters


@dataclass(frozen=True)
class Question:
    formula: Formula

    @cached_property
    def is_true(self) -> Test:
        return Compiler().is_true(self.formula)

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
            question = Question(check_condition(self._policy, condition))
            if len(self._parsed) >= _MOST_QUESTIONS:
                self._parsed.clear()
            if len(condition) <= _LONGEST_KEPT:
                self._parsed[condition] = question
        return question


@dataclass(frozen=True)
class State:
    policy: Policy
    conditions: Questions
    directory: Directory
    has_directory: bool
    catalogue: Catalogue
    world: World
    warnings: tuple[Diagnostic, ...]
    index: RuleIndex
    subjects: Subjects
    roles_by_user: Mapping[Any, tuple[str, ...]]  # for the index's role checks; empty if it has none
    on_decision: Callable[[Decision], object] | None
    grants: Grants = field(default_factory=dict)

    def with_user(self, record: Mapping[str, Any], *, merge: bool) -> "State":
        """With `merge`, a key that is left out keeps its value."""
        table = Table.of_mappings("user", [record])
        loaded = load_directory(self.policy, table)
        user, directory = loaded.ids[0], self.directory
        row = directory.row_of.get(user, len(directory.ids))
        changed = given_columns(self.policy, table) if merge and user in directory.row_of else loaded.columns
        directory = directory.with_cells(row, {name: loaded.columns[name][0] for name in changed})
        held = None if directory.columns[BARRED][row] else directory.roles[row]
        state = replace(self, directory=directory, has_directory=True, warnings=tuple(table.warnings))
        return state._with_roles(user, held)

    def without_user(self, user: str) -> "State":
        if user not in self.directory.row_of:
            raise self.unknown_user(user)
        return replace(self, directory=self.directory.without(self.directory.row_of[user]))._with_roles(user, None)

    def _with_roles(self, user: str, held: tuple[str, ...] | None) -> "State":
        if not self.index.roles_for_resource or self.roles_by_user.get(user) == held:
            return self
        roles_by_user = dict(self.roles_by_user)
        if held is None:
            del roles_by_user[user]
        else:
            roles_by_user[user] = held
        return replace(self, roles_by_user=roles_by_user)

    def question(self, condition: str) -> Question:
        """A condition to put to the directory, which must have the columns that it reads."""
        question = self.conditions.get(condition)
        self.directory.require(question.columns)
        return question

    def unknown_user(self, user: object) -> RequestError:
        known = self.directory.row_of
        return RequestError(
            f"there is no user {code(user)}", help=did_you_mean(str(user), known) if len(known) < 50_000 else None
        )
