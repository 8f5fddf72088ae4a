"""What an engine is made of. Engines derived from one another share whatever did not change."""

from dataclasses import dataclass
from functools import cached_property

from uphi_grammar.errors import Diagnostic, RequestError, code, did_you_mean
from uphi_policy.checking.conditions import check_condition
from uphi_policy.directory.directory import Directory
from uphi_policy.directory.loading import Catalogue
from uphi_policy.evaluation.facts import World
from uphi_policy.evaluation.single import Compiler, Test
from uphi_policy.formulas import Formula, columns_needed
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
