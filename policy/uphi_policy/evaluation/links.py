"""Two attributes compared with each other."""

from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from uphi_policy.model.formulas import ORDERS, ByName, Link
from uphi_policy.values.networks import read_network
from uphi_policy.values.schema import Kind
from uphi_policy.values.units import BadValue


def relation(link: Link) -> Callable[..., bool | None]:
    """A test of two values, neither of them blank. Beside `role`, it also takes the user's undeclared roles."""
    if link.relation in ORDERS:
        return ORDERS[link.relation]
    if link.relation == "within":
        return _within
    if by_name := link.by_name:
        return partial(_by_name, link, by_name)
    if Kind.SET not in (link.left.kind, link.right.kind):
        return ORDERS["=="]
    if link.relation == "meets":
        return lambda left, right: not set(members(left)).isdisjoint(members(right))
    return lambda left, right: set(members(left)).issuperset(members(right))


def members(value: Any) -> tuple[str, ...]:
    """A single value is a set of one."""
    return value if isinstance(value, tuple) else (value,)


def _within(address: str, texts: Any) -> bool | None:
    """A text that is no network might have been meant to hold it."""
    otherwise: bool | None = False
    for text in members(texts):
        try:
            if read_network(text).covers(address):
                return True
        except BadValue:
            otherwise = None
    return otherwise


def _by_name(link: Link, by_name: ByName, left: Any, right: Any, undeclared: Collection[str] = ()) -> bool | None:
    hierarchy, is_left = link.hierarchy, link.left is by_name.own
    own, texts = (left, members(right)) if is_left else (right, members(left))
    meant = [by_name.meaning(text) for text in texts]
    if link.relation == "covers" and not is_left:
        return set(meant).issuperset(hierarchy.held(own) if hierarchy else [own])
    is_held = [name is not None and (hierarchy.holds(own, name) if hierarchy else name == own) for name in meant]
    enough = any if link.relation == "meets" else all
    if enough(is_held):
        return True
    if not undeclared:
        return False
    # An undeclared role must give no access, and must not slip past a list of the barred either.
    keys = set(map(by_name.names.key, undeclared))
    would_be = enough(held or by_name.names.key(text) in keys for held, text in zip(is_held, texts, strict=True))
    return None if would_be else False
