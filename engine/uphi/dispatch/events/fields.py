"""Reading a JSON-like object key by key, with errors that name the key."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

from uphi_grammar.errors import DataError, code, did_you_mean, one_of
from uphi_policy.inputs.paths import splits
from uphi_policy.inputs.shapes import attribute_in
from uphi_policy.model.policy import Policy
from uphi_policy.values import geo
from uphi_policy.values.reading import UNKNOWN, describe, is_blank, read_value
from uphi_policy.values.schema import Attribute, Scope, Value
from uphi_policy.values.units import BadValue

T = TypeVar("T")
_MISSING: Any = object()


class Fields:
    def __init__(self, raw: object, file: str, path: str = "", keys: Sequence[str] = ()) -> None:
        """With `keys`, any other key is an error."""
        self.file, self.path = file, path
        if not isinstance(raw, Mapping):
            raise DataError(f"expected an object with keys, found {describe(raw)}", self.place())
        self.raw: Mapping[Any, Any] = raw
        for key in raw:
            if keys and key not in keys:
                key = key if isinstance(key, str) else describe(key).strip("`")
                help = "between YAML's `{ }`, put a condition in quotes" if ")" in key else one_of(key, keys)
                raise DataError(f"unknown key {code(key)}", self.place(key), help)

    def __contains__(self, key: str) -> bool:
        return not is_blank(self.raw.get(key))

    def place(self, key: str = "") -> str:
        path = self._path_to(key)
        return f"{self.file}, {path}" if path else self.file

    def get(self, key: str, read: Callable[[Any], T], default: T) -> T:
        raw = self.raw.get(key)
        if is_blank(raw):
            return default
        try:
            return read(raw)
        except BadValue as bad:
            raise DataError(bad.message, self.place(key), bad.help) from None

    def need(self, key: str, read: Callable[[Any], T]) -> T:
        value: T = self.get(key, read, _MISSING)
        if value is _MISSING:
            raise DataError(f"{code(key)} is missing", self.place())
        return value

    def child(self, key: str) -> "Fields":
        return Fields(self.raw[key] if key in self else {}, self.file, self._path_to(key))

    def position(self) -> geo.Point | None:
        if "lat" not in self and "lon" not in self:
            return None
        return geo.Point(self.need("lat", geo.read_latitude), self.need("lon", geo.read_longitude))

    def objects(self, key: str, keys: Sequence[str] = ()) -> list["Fields"]:
        items: list[Any] = self.get(key, read_list, [])
        path = self._path_to(key)
        return [Fields(item, self.file, f"{path}[{n}]", keys) for n, item in enumerate(items)]

    def event_attributes(self, policy: Policy) -> dict[str, Value]:
        """The values under `attributes`. A key that leads to no declared one is an error."""
        declared, given = policy.attributes_of(Scope.EVENT), self.child("attributes")
        paths = [
            path for each in declared for path in (each.name, each.column or "") if path == each.name or "." in path
        ]
        known = {key for path in paths for key, _ in splits(path)}
        for name in given.raw:
            if name not in known:
                help = did_you_mean(str(name), known) or f"declare it in the policy: `attribute event.{name}: text`"
                raise DataError(f"unknown key {code(name)}", given.place(name), help)
        found = Fields({each.name: attribute_in(given.raw, each) for each in declared}, self.file, given.path)
        return {each.name: found.need(each.name, partial(_read, each)) for each in declared if each.name in found}

    def _path_to(self, key: str) -> str:
        return f"{self.path}.{key}" if self.path and key != "" else self.path or str(key)


def _read(attribute: Attribute, raw: object) -> Value:
    if raw is UNKNOWN:
        raise BadValue("this path runs into a value that is not an object")
    return read_value(attribute, raw)


def read_list(raw: object) -> list[Any]:
    if not isinstance(raw, (list, tuple)):
        raise BadValue(f"expected a list, found {describe(raw)}")
    return list(raw)
