"""Dotted paths into nested data."""

from collections.abc import Iterator, Mapping
from enum import Enum
from typing import Any

from uphi_policy.inputs.headers import squeezed_key
from uphi_policy.values.reading import COLLECTIONS, is_blank

_MEMBERS_SAMPLED = 50


class Miss(Enum):
    ABSENT = "absent"
    MISSHAPEN = "misshapen"  # the path runs into a value that has no keys


def splits(path: str) -> Iterator[tuple[str, str | None]]:
    """Each first key that the path could have, with the rest. A key may hold dots, so the longest comes first."""
    yield path, None
    end = len(path)
    while (end := path.rfind(".", 0, end)) > 0:
        yield path[:end], path[end + 1 :]


def follow(data: object, path: str, *, leniently: bool = False) -> Any:
    """The value at the path, or a `Miss`. `leniently`, keys match as headers do."""
    if isinstance(data, Mapping):
        return _in_mapping(data, path, leniently)
    if isinstance(data, COLLECTIONS):
        return _collected([follow(member, path, leniently=leniently) for member in data])
    return None if is_blank(data) else Miss.MISSHAPEN


def _in_mapping(data: Mapping[Any, Any], path: str, leniently: bool) -> Any:
    nothing: Miss | None = Miss.ABSENT
    for key, rest in splits(path):
        value = data.get(key, Miss.ABSENT)
        if value is Miss.ABSENT and leniently:
            value = next((data[each] for each in data if squeezed_key(str(each)) == squeezed_key(key)), Miss.ABSENT)
        if value is not Miss.ABSENT and rest is not None:
            value = follow(value, rest, leniently=leniently)
        if value is None:
            nothing = None
        elif value is not Miss.ABSENT:
            return value
    return nothing


def _collected(found: list[Any]) -> list[Any] | Miss:
    if any(value is Miss.MISSHAPEN for value in found):
        return Miss.MISSHAPEN
    if found and all(value is Miss.ABSENT for value in found):
        return Miss.ABSENT
    values = [value for value in found if value is not Miss.ABSENT and value is not None]
    return [member for value in values for member in (value if isinstance(value, COLLECTIONS) else [value])]


def only_member(value: object) -> Any:
    """Where one value is wanted, a list of one will do: directories keep every value in a list."""
    if isinstance(value, (list, tuple)) and len(value) < 2:
        return value[0] if value else None
    return value


def leaves(value: object, path: str, depth: int = 4) -> list[str]:
    """The paths to the plain values within one."""
    if depth and isinstance(value, Mapping):
        return [leaf for key, member in value.items() for leaf in leaves(member, f"{path}.{key}", depth - 1)]
    if depth and isinstance(value, list) and any(isinstance(member, Mapping) for member in value):
        return [leaf for member in value[:_MEMBERS_SAMPLED] for leaf in leaves(member, path, depth)]
    return [path]
