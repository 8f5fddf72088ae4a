"""What an engine is made of. Engines derived from one another share whatever did not change."""

import time
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from uphi.access.decision import Decision
from uphi.access.delegation import Delegation, Lending
from uphi.access.grants import Grants
from uphi.access.index import RuleIndex
from uphi_grammar.errors import DataError, Diagnostic, RequestError, code, did_you_mean_id
from uphi_policy.checking.conditions import check_condition
from uphi_policy.directory.catalogue import Catalogue
from uphi_policy.directory.directory import Directory
from uphi_policy.directory.loading import given_columns, load_changes, load_directory, restating_roles
from uphi_policy.directory.roles import Memberships
from uphi_policy.evaluation.compiler import Compiler, Test
from uphi_policy.evaluation.facts import Facts, World
from uphi_policy.inputs.doubts import nearly_spelt
from uphi_policy.inputs.headers import squeezed_key
from uphi_policy.inputs.shapes import Flat, Shapes
from uphi_policy.inputs.sources import Source
from uphi_policy.inputs.table import Table
from uphi_policy.model.formulas import Formula, columns_needed
from uphi_policy.model.layout import Layout
from uphi_policy.model.policy import Policy
from uphi_policy.model.role_guard import RoleGuard, roles_in
from uphi_policy.model.roles import Hierarchy
from uphi_policy.values import arguments
from uphi_policy.values.arguments import Moment
from uphi_policy.values.reading import describe, plain_value
from uphi_policy.values.schema import AVAILABLE, LATITUDE, LONGITUDE, ROLE, USER_ID, Attribute, Scope

_MOST_QUESTIONS = 256
_LONGEST_KEPT = 2_000  # characters
_OWN_KEYS = {"id": USER_ID, "roles": ROLE, "lat": LATITUDE, "lon": LONGITUDE, "available": AVAILABLE}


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

    @cached_property
    def directory(self) -> Directory:
        return load_directory(self.policy, None, None)[0] if self.users is None else self.users

    @property
    def holders(self) -> frozenset[str]:
        """Those for whom more than the rules count."""
        return frozenset([*self.grants, *self.delegations])

    @cached_property
    def lending(self) -> Lending:
        return Lending(self.policy, self.users, self.index.compiler, self.delegations)

    def with_users(self, records: Iterable[Mapping[str, Any]], *, merge: bool) -> "State":
        """With `merge`, a key that is left out keeps its value."""
        state = replace(self, users=self.directory, warnings=())
        alike: dict[object, list[Mapping[str, Any]]] = {}
        for record in records:
            alike.setdefault((isinstance(record, Flat), _keys_of(record) if merge else None), []).append(record)
        changed: set[str] = set()
        for rows in alike.values():
            layout = Layout("users") if isinstance(rows[0], Flat) else self.policy.layouts["users"]
            source = Source(Table.of_mappings("users", rows), layout, self._user_attributes)
            state = state._without_memberships_of(restating_roles(source) if state.memberships else ())
            loaded = load_changes(self.policy, source, state.memberships)
            for user in loaded.ids:
                if merge and user not in self.directory.row_of:
                    raise self.unknown_user(user)
                if user in changed:
                    raise DataError(f"duplicate id {code(user)}", "users", "give each user one row")
            changed.update(loaded.ids)
            directory = state.directory.updated(loaded, given_columns(self.policy, source) if merge else loaded.columns)
            warnings = (*state.warnings, *source.table.warnings, *nearly_spelt(source))
            state = replace(state, users=directory, warnings=warnings)
        return state

    def _without_memberships_of(self, users: Collection[str]) -> "State":
        if self.memberships.keys().isdisjoint(users):
            return self
        return replace(self, memberships={user: each for user, each in self.memberships.items() if user not in users})

    @cached_property
    def _user_attributes(self) -> list[Attribute]:
        return self.policy.attributes_of(Scope.USER)

    @cached_property
    def row_keys(self) -> dict[str, Attribute]:
        """The key of each declared attribute in a user's row: its column, unless that key says something else."""
        taken = [*_OWN_KEYS, *(path for line in self.policy.layouts["users"].lines.values() for path in line.columns)]
        roots = {squeezed_key(path.partition(".")[0]) for path in taken} | set(map(squeezed_key, taken))
        return {
            each.column if each.column and squeezed_key(each.column) not in roots else each.name: each
            for each in self._user_attributes
        }

    def row_of(self, user: str) -> dict[str, Any]:
        if (row := self.directory.row_of.get(user)) is None:
            raise self.unknown_user(user)
        attributes = _OWN_KEYS | self.row_keys
        return {key: plain_value(each, self.directory.columns[each.name][row]) for key, each in attributes.items()}

    def without_user(self, user: str) -> "State":
        if user not in self.directory.row_of:
            raise self.unknown_user(user)
        state = self._without_memberships_of({user})
        return replace(state, users=self.directory.without(self.directory.row_of[user]))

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


def _keys_of(value: object, depth: int = 8) -> object:
    """Equal for rows that have the same keys, nested ones too."""
    if not depth or not isinstance(value, Mapping):
        return None
    return frozenset((key, _keys_of(member, depth - 1)) for key, member in value.items())
