"""The variables of a function that is being written: its arguments, its data, and the attributes that it has read."""

import time
from collections.abc import Callable, Hashable, Iterable
from functools import partial

from uphi_policy.evaluation import syntax
from uphi_policy.evaluation.facts import (
    ALL_FACTS,
    FIELD_OF,
    GIVEN_IN,
    NOW,
    ROLE_READERS,
    Facts,
    key_of,
    read_event,
    read_listed,
)
from uphi_policy.evaluation.syntax import NONE, Code, all_of, any_of, assign, call, choice, compare, item, member, name
from uphi_policy.values.reading import absent, read_given
from uphi_policy.values.schema import LINEAGE, Attribute, Kind, Scope, is_lineage

MEMO = name("memo")  # one more argument: what the named conditions have come to in this check
_PARAMETERS = (*Facts._fields, "memo")
_RAW = name("raw")
_UNREAD = object()
_LOWEST, _HIGHEST = -(10**15), 10**15  # between these, an int and its float are the same number


class Frame:
    def __init__(self) -> None:
        self._data: dict[object, tuple[str, object]] = {}
        self._variables: dict[Hashable, Code] = {}
        self._surely_read: set[Hashable] = set()  # on every way to the code that is being written
        self._first: dict[Code, None] = {}

    def function(self, test: Code) -> Callable[..., bool]:
        return syntax.function(_PARAMETERS, self._first, test, dict(self._data.values()))

    def bound(self, value: object) -> Code:
        """The one way by which anything of a policy gets into a function."""
        key = value if type(value) is frozenset else id(value)
        return name(self._data.setdefault(key, (f"data_{len(self._data)}", value))[0])

    def by_default(self, parameter: Code, make: Callable[[], object]) -> Code:
        """A parameter that is made at the start, if it was not given."""
        self._first[any_of(compare(parameter, "is not", NONE), assign(parameter, call(self.bound(make))))] = None
        return parameter

    def arguments(self) -> list[Code]:
        """The facts, to pass on. All that gets them must see one moment."""
        self.value(NOW)
        return list(map(name, Facts._fields))

    def joined(self, join: Callable[..., Code], parts: Iterable[Code]) -> Code:
        """`parts` are written as they are taken. Only the first is sure to run."""
        remaining = iter(parts)
        first = next(remaining, None)
        surely_read = set(self._surely_read)
        joined = join() if first is None else join(first, *remaining)
        self._surely_read = surely_read
        return joined

    def value(self, attribute: Attribute) -> Code:
        """What `Facts.value` gives. It is read once, and only when it is needed."""
        if attribute is NOW:
            return self.by_default(name("now"), time.time)
        if attribute is ALL_FACTS:
            return call(self.bound(Facts), *self.arguments())
        if attribute in FIELD_OF:
            return name(FIELD_OF[attribute])
        return self.once(attribute, partial(self._reading, attribute))

    def once(self, key: Hashable, write: Callable[[], Code]) -> Code:
        """Code that is run where it is first needed, and kept in a variable."""
        if key in self._surely_read:
            return self._variables[key]
        self._surely_read.add(key)
        if (variable := self._variables.get(key)) is None:
            variable = self._variables[key] = name(f"value_{len(self._variables)}")
            return assign(variable, write())
        self._first[assign(variable, self.bound(_UNREAD))] = None
        is_unread = compare(variable, "is", self.bound(_UNREAD))
        return choice(is_unread, assign(variable, write()), variable)

    def if_needed(self, is_needed: Code, attribute: Attribute) -> Code:
        """Its value, or else `None`."""
        surely_read = set(self._surely_read)
        value, self._surely_read = self.value(attribute), surely_read
        return choice(is_needed, value, NONE)

    def _reading(self, attribute: Attribute) -> Code:
        if attribute.scope is Scope.EVENT:
            return call(self.bound(partial(read_event, attribute)), name("event"))
        if attribute.nesting:
            resource = map(name, ("resource_type", "resource_id", "resource"))
            from_tree = call(member(member(name("world"), "tree"), "read"), self.bound(attribute), *resource)
            listed = all_of(
                compare(name("resource"), "is", NONE), call(member(name("listed"), "get"), self.bound(LINEAGE))
            )
            return any_of(listed, from_tree) if is_lineage(attribute) else from_tree
        given, key = name(GIVEN_IN[attribute.scope]), self.bound(attribute.name)
        from_request = self._from_request(attribute, call(member(given, "get"), self.bound(key_of(attribute))))
        if attribute.scope is Scope.USER:
            stored = item(item(name("columns"), key), name("row"))
        elif attribute.scope is Scope.RESOURCE:
            stored = call(member(name("listed"), "get"), key, self.bound(absent(attribute)))
        else:
            return from_request
        return choice(compare(given, "is", NONE), stored, from_request)

    def _from_request(self, attribute: Attribute, raw: Code) -> Code:
        """The plainest values need no reading. All others go to the one reader."""
        if attribute in ROLE_READERS:
            return call(member(member(name("world"), "roles"), ROLE_READERS[attribute]), raw)

        def is_a(kind: type, value: Code = _RAW) -> Code:
            return compare(call(self.bound(type), value), "is", self.bound(kind))

        def read(value: Code) -> Code:
            if attribute.scope is Scope.RESOURCE:
                return call(self.bound(partial(read_listed, attribute)), value, name("listed"))
            return call(self.bound(partial(read_given, attribute)), value)

        def is_small() -> Code:
            return all_of(compare(_RAW, "<", self.bound(_HIGHEST)), compare(_RAW, ">", self.bound(_LOWEST)))

        taken = assign(_RAW, raw)
        match attribute.kind:
            case Kind.TEXT:
                trimmed = all_of(is_a(str, taken), call(member(_RAW, "isascii")), call(member(_RAW, "strip")))
                return any_of(trimmed, choice(all_of(is_a(int), is_small()), call(self.bound(str), _RAW), read(_RAW)))
            case Kind.CHOICE:
                is_plain = all_of(is_a(str, taken), compare(_RAW, "in", self.bound(attribute.choices.declared)))
            case Kind.NUMBER:
                is_plain = all_of(any_of(is_a(int, taken), is_a(float)), is_small())
            case Kind.BOOL:
                is_plain = is_a(bool, taken)
            case _:
                return read(raw)
        return choice(is_plain, _RAW, read(_RAW))
