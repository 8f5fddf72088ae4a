"""Where things are in a policy's data: its `users`, `memberships`, `resources` and `events` blocks."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from uphi_grammar.source import NOWHERE, Span
from uphi_policy.values.pace import PACE_FIELDS, PaceField

_POSITION = {"position": (), "lat": ("lat", "latitude"), "lon": ("lon", "lng", "long", "longitude")}

# For each kind of data, its fields; and for each, the headers that it goes by unless a line says otherwise.
FIELDS: dict[str, dict[str, tuple[str, ...]]] = {
    "users": {
        "id": ("id",),
        "roles": ("roles", "role", "role(s)"),
        **_POSITION,
        "available": ("available",),
        "speed": (),
        "turnout": (),
    },
    "memberships": {"user": ("user", "user id"), "role": ("role", "roles"), "scope": ("scope",)},
    "resources": {"id": ("id",), "type": ("type",)},
    "events": {**{name: (name,) for name in ("id", "team", "site", "priority", "weight", "within")}, **_POSITION},
}
ID_FIELDS = ("id", "user")
ROLE_FIELDS = ("roles", "role")


@dataclass(frozen=True)
class Line:
    """Where one field comes from: some columns, or else a constant."""

    columns: tuple[str, ...] = ()
    constant: str | None = None
    digits: bool = False  # `7.0` is `7`
    numbered: bool = False  # an id that comes again is somebody else's
    whole: bool = False  # a cell is one role
    optional: bool = False  # a blank scope is everywhere
    map: Mapping[str, str] | None = None
    span: Span = field(default=NOWHERE, compare=False, repr=False)


@dataclass(frozen=True)
class Layout:
    kind: str
    rows: Line | None = None  # a sheet, the path of a list, or a class of LDIF entries
    lines: Mapping[str, Line] = field(default_factory=dict)  # by field
    blanks: frozenset[str] = frozenset()
    skipped: frozenset[str] = frozenset()  # ids
    unscoped: bool = False
    shadowed: frozenset[str] = frozenset()  # fields whose own name is the key of something else
    has_block: bool = field(default=False, compare=False)
    file: str | None = field(default=None, compare=False)  # as the policy spells it

    @property
    def id_field(self) -> str:
        """The field that says whom or what a row is about."""
        return next(iter(FIELDS[self.kind]))

    @property
    def pace(self) -> list[PaceField]:
        return [each for each in PACE_FIELDS if each.name in self.lines]

    def own_name(self, name: str) -> str:
        """The key that serves for a field where its line finds nothing."""
        return f"@{name}" if name in self.shadowed else name

    def line(self, name: str) -> Line:
        return self.lines.get(name, _NO_LINE)


_NO_LINE = Line()
