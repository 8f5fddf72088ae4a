"""One user's row, and a state with some rows changed."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from uphi.access.state import State
from uphi_grammar.errors import DataError, code
from uphi_policy.directory.loading import given_columns, load_changes, restating_roles
from uphi_policy.inputs.doubts import nearly_spelt
from uphi_policy.inputs.headers import squeezed_key
from uphi_policy.inputs.shapes import Flat
from uphi_policy.inputs.sources import Source
from uphi_policy.inputs.table import Table
from uphi_policy.model.holdings import each_of, spelt
from uphi_policy.model.layout import Layout
from uphi_policy.model.policy import Policy
from uphi_policy.values.reading import plain_value
from uphi_policy.values.schema import AVAILABLE, LATITUDE, LONGITUDE, ROLE, USER_ID, Attribute, Scope

_OWN_KEYS = {"id": USER_ID, "roles": ROLE, "lat": LATITUDE, "lon": LONGITUDE, "available": AVAILABLE}


def with_users(before: State, records: Iterable[Mapping[str, Any]], *, merge: bool) -> State:
    """With `merge`, a key that is left out keeps its value."""
    policy, state = before.policy, replace(before, users=before.directory, warnings=())
    alike: dict[object, list[Mapping[str, Any]]] = {}
    for record in records:
        alike.setdefault((isinstance(record, Flat), _keys_of(record) if merge else None), []).append(record)
    changed: set[str] = set()
    for rows in alike.values():
        layout = Layout("users") if isinstance(rows[0], Flat) else policy.layouts["users"]
        source = Source(Table.of_mappings("users", rows), layout, policy.attributes_of(Scope.USER))
        state = _without_memberships_of(state, restating_roles(source) if state.memberships else ())
        loaded = load_changes(policy, source, state.memberships)
        for user in loaded.ids:
            if merge and user not in before.directory.row_of:
                raise before.unknown_user(user)
            if user in changed:
                raise DataError(f"duplicate id {code(user)}", "users", "give each user one row")
        changed.update(loaded.ids)
        directory = state.directory.updated(loaded, given_columns(policy, source) if merge else loaded.columns)
        warnings = (*state.warnings, *source.table.warnings, *nearly_spelt(source))
        state = replace(state, users=directory, warnings=warnings)
    return state


def without_user(state: State, user: str) -> State:
    if user not in state.directory.row_of:
        raise state.unknown_user(user)
    return replace(_without_memberships_of(state, {user}), users=state.directory.without(state.directory.row_of[user]))


def rows_of(state: State, users: Iterable[str]) -> Iterator[dict[str, Any]]:
    """As `with_users` takes them."""
    directory, attributes = state.directory, _OWN_KEYS | _pace_keys(state.policy) | row_keys(state.policy)
    notation = state.policy.role_notation
    for user in users:
        if (row := directory.row_of.get(user)) is None:
            raise state.unknown_user(user)
        values = {key: plain_value(each, directory.columns[each.name][row]) for key, each in attributes.items()}
        yield values | {"roles": [notation.write(*each) for each in each_of(directory.holdings[row])]}


def held_roles(state: State, user: str) -> tuple[str, ...]:
    """Their own, each with its scope, as text to compare or to show; it is not read back."""
    holdings = state.directory.holdings[state.directory.row_of[user]]
    return tuple(spelt(role, scope) for role, scope in each_of(holdings))


def row_keys(policy: Policy) -> dict[str, Attribute]:
    """The key of each declared attribute in a user's row: its column, unless that key says something else."""
    taken = [*_OWN_KEYS, *(path for line in policy.layouts["users"].lines.values() for path in line.columns)]
    roots = {squeezed_key(path.partition(".")[0]) for path in taken} | set(map(squeezed_key, taken))
    return {
        each.column if each.column and squeezed_key(each.column) not in roots else each.name: each
        for each in policy.attributes_of(Scope.USER)
    }


def _pace_keys(policy: Policy) -> dict[str, Attribute]:
    layout = policy.layouts["users"]
    return {layout.own_name(each.name): each.attribute for each in layout.pace}


def _without_memberships_of(state: State, users: Collection[str]) -> State:
    if state.memberships.keys().isdisjoint(users):
        return state
    return replace(state, memberships={user: each for user, each in state.memberships.items() if user not in users})


def _keys_of(value: object, depth: int = 8) -> object:
    """Equal for rows that have the same keys, nested ones too."""
    if not depth or not isinstance(value, Mapping):
        return None
    return frozenset((key, _keys_of(member, depth - 1)) for key, member in value.items())
