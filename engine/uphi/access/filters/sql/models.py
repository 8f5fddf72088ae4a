"""An application's model, as a translator describes it."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any

from uphi_grammar.errors import RequestError, code, did_you_mean

ITEM = "uphi_item"  # the label of an item of a list
IN_PYTHON = "say it with other terms, or check each row with `allows`"


class Untranslatable(RequestError):
    """If it is about a term, whoever catches it adds which."""

    def __init__(self, message: str, help: str | None = None) -> None:
        super().__init__(message, help=help)


def describe_type(thing: object) -> str:
    """Without printing it: that would run a query."""
    return f"the class {code(thing.__name__)}" if isinstance(thing, type) else f"a {code(type(thing).__name__)}"


class Sort(Enum):
    """What Python gets from a column."""

    TEXT = "text"
    INTEGER = "whole numbers"
    UUID = "UUIDs"
    LISTED = "a few fixed values"
    ARRAY = "arrays"
    JSON = "JSON"
    FLOAT = "floating-point numbers"
    SINGLE = "single-precision numbers"
    DECIMAL = "decimal numbers"
    DURATION = "durations"
    DAY = "dates"
    WALL_TIME = "times without a zone"
    INSTANT = "times with a zone"
    INSTANT_IN_POSTGRESQL = "times that have a zone only in PostgreSQL"
    OTHER = "values that a filter cannot read"  # such a column may still be a key between rows


@dataclass(frozen=True, eq=False)
class Member:
    model: "Model"
    name: str

    def __str__(self) -> str:
        return self.model.show(self.name)

    def __reduce__(self) -> tuple[Any, ...]:
        """Applications pickle their queries."""
        return self.model.member, (self.name,)


@dataclass(frozen=True, eq=False)
class Column(Member):
    sort: Sort
    native: Any  # the translator's own type or field
    is_nullable: bool = True
    is_indexed: bool = False
    values: tuple[Any, ...] = ()  # if it is LISTED
    bits: int = 64  # of an INTEGER in PostgreSQL
    places: int = 0  # that a DECIMAL is rounded to when it is read from SQLite
    item: "Column | None" = None  # if it holds a list
    is_an_item: bool = False
    has_own_collation: bool = False  # which may take two texts for one

    def __reduce__(self) -> tuple[Any, ...]:
        return (getattr, (self.model.member(self.name), "item")) if self.is_an_item else super().__reduce__()

    def of_a_list(self, sort: Sort) -> "Column":
        """The column in which values like its own are listed."""
        return Column(self.model, self.name, sort, None, item=replace(self, is_an_item=True))

    @property
    def is_exact_key(self) -> bool:
        return self.sort in (Sort.TEXT, Sort.INTEGER, Sort.UUID) and not self.has_own_collation


@dataclass(frozen=True, eq=False)
class Relation(Member):
    target: "Model"
    local: tuple[Column, ...]  # the model's columns by which the related rows are found
    is_many: bool = False
    remote: tuple[Column, ...] = ()  # the target's columns that equal them, if nothing else is asked of a row
    raises_if_missing: bool = False  # where the key is not null and no row has it
    is_constrained: bool = False  # the model declares that this cannot happen
    is_a_foreign_key: bool = False
    native: Any = None  # the translator's own field

    @property
    def key(self) -> Column | None:
        """The target's column that a plain foreign key repeats."""
        return self.remote[0] if self.is_a_foreign_key and len(self.remote) == 1 else None


class Model(ABC):
    def __init__(self, cls: type) -> None:
        self.cls = cls
        self._members: dict[str, Column | Relation | str | None] = {}

    def __str__(self) -> str:
        return code(self.cls.__name__)

    def show(self, name: str) -> str:
        return code(f"{self.cls.__name__}.{name}")

    def member(self, name: str) -> Column | Relation | str | None:
        """What the attribute is: text for another path that it stands for, and `None` if the model lacks it."""
        if name not in self._members:
            found = self._describe(name)
            for cls in (cls for cls in self.classes if found is None and hasattr(cls, name)):
                help = "name a column or a relationship with `from`, or check each row with `allows`"
                raise Untranslatable(
                    f"{code(f'{cls.__name__}.{name}')} is no plain column or relationship of {self}", help
                )
            self._members[name] = found
        return self._members[name]

    def column(self, name: str) -> Column:
        """One that the ORM itself names as a key."""
        found = self.member(name)
        assert isinstance(found, Column)
        return found

    def steps(self, path: str) -> list[Column | Relation] | None:
        """What a dotted path goes through; `None` if the model lacks its start."""
        name, _, rest = path.partition(".")
        found = self.member(name)
        if isinstance(found, str):
            return self.steps(f"{found}.{rest}" if rest else found)
        if found is None:
            return None
        if not rest:
            return [found]
        if isinstance(found, Column):
            raise Untranslatable(f"{found} is a column, and has no {code(rest)}", "a path goes through relationships")
        return [found, *found.target.required(rest)]

    def required(self, path: str) -> list[Column | Relation]:
        if (steps := self.steps(path)) is None:
            raise self.lacks(path)
        return steps

    def id_column(self, path: str | None = None) -> Column:
        """The one at the path, if the model has it; else `id`, or else `pk`."""
        steps = (path and self.steps(path)) or self.steps("id") or self.steps("pk") or self.required("id")
        if isinstance(steps[0], Relation):
            raise Untranslatable(f"the id of {self} is not a column of its own", "name one with `id from`")
        return steps[0]

    def lacks(self, path: str) -> Untranslatable:
        name = path.partition(".")[0]
        help = did_you_mean(name, self._names()) or "add it to the model, or say where it is with `from`"
        return Untranslatable(f"{self} has no {code(name)}", help)

    def unreadable(self, name: str, kind: object) -> Untranslatable:
        help = "use a column of text, numbers, times, UUIDs or an enum; for a set, an array, JSON or a relationship"
        return Untranslatable(f"{self.show(name)} is a {code(type(kind).__name__)}, which a filter cannot read", help)

    @property
    @abstractmethod
    def primary_key(self) -> tuple[Column, ...]: ...

    @property
    @abstractmethod
    def classes(self) -> tuple[type, ...]:
        """Those that its rows may come as, its own first."""

    @abstractmethod
    def _describe(self, name: str) -> Column | Relation | str | None: ...

    @abstractmethod
    def _names(self) -> Iterable[str]: ...
