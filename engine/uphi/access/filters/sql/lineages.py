"""Whether a row lies under some places, to any depth."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache

from uphi.access.filters.sql.bindings import Binding
from uphi.access.filters.sql.cells import Cell
from uphi.access.filters.sql.conditions import Below, Sql, all_of, is_null, joined, negated
from uphi.access.filters.sql.models import IN_PYTHON, Relation, Untranslatable
from uphi.access.filters.sql.parents import Cases, Step
from uphi.access.filters.sql.rows import Row
from uphi_grammar.errors import code
from uphi_policy.model.formulas import OneOf
from uphi_policy.values.nesting import Parent
from uphi_policy.values.schema import RESOURCE_ID

Path = tuple[Relation, ...]

_FEW = 100  # places


@dataclass(eq=False)
class Level:
    """A model on the way up. A way that comes back to it is one of its loops, and goes no further."""

    binding: Binding
    steps: list[tuple[Parent, Step, "Level | None"]] = field(default_factory=list)
    refused: list[tuple[Parent, Untranslatable]] = field(default_factory=list)  # until a filter needs that parent
    loops: list[Path] = field(default_factory=list)
    is_on_a_loop: bool = False  # of a level below


def lies_under(row: Row, binding: Binding, places: Iterable[str], wanted: bool) -> Sql:
    """An unknown parent might be any resource of its type, so `UNDER` is false only where nothing might be."""
    ids: dict[str, list[str]] = {}
    for place in places:
        kind, _, name = place.partition(":")
        ids.setdefault(kind, []).append(name)
    search = _Search({kind: OneOf(RESOURCE_ID, frozenset(names)) for kind, names in ids.items()}, is_sure=wanted)
    found = search.from_the_first(row, _levels(binding))
    return found if wanted else negated(found)


@lru_cache(256)
def _levels(binding: Binding) -> Level:
    return _level(binding, {})


def _level(binding: Binding, below: dict[Level, Path]) -> Level:
    """`below` has the levels that led here, each with its path."""
    level = Level(binding)
    for parent in binding.parents:
        try:
            step, above = binding.step_to(parent)
            more = (*step.before, step.key) if isinstance(step.key, Relation) else ()
            paths = {each: (*path, *more) for each, path in (below | {level: ()}).items()}
            level.steps.append((parent, step, _next_level(above, paths) if above else None))
        except Untranslatable as refusal:
            level.refused.append((parent, refusal))
    if level.loops and level.is_on_a_loop:
        message = f"a {code(binding.kind)} lies in itself both directly and by way of a type that lies in it"
        raise Untranslatable(f"{message}, which one recursive query cannot follow", IN_PYTHON)
    return level


def _next_level(binding: Binding, below: dict[Level, Path]) -> Level | None:
    levels = list(below)
    for number, level in enumerate(levels):
        if (level.binding.model, level.binding.kind) == (binding.model, binding.kind):
            level.loops.append(below[level])
            for passed in levels[number + 1 :]:
                passed.is_on_a_loop = True
            return None
    return _level(binding, below)


@dataclass(frozen=True)
class _Search:
    is_a_place: dict[str, OneOf]  # by type
    is_sure: bool  # or else it is enough that the row might lie there

    def from_the_first(self, row: Row, level: Level) -> Sql:
        """The application's query may list a row that a manager or an option hides from ours."""
        by_loops = (row.along(path, lambda above: self.from_(above, level)) for path in level.loops)
        return joined("OR", [self._without_loops(row, level), *by_loops])

    def from_(self, row: Row, level: Level) -> Sql:
        if not level.loops:
            return self._without_loops(row, level)
        top, model = row.another(), level.binding.model
        if isinstance(where := self._without_loops(top, level), bool):
            return where
        key = tuple(map(row.ref, model.primary_key))
        has_few_tops = sum(len(term.values) for term in self.is_a_place.values()) <= _FEW
        return Below(model, key, top.number, where, tuple(level.loops), has_few_tops)

    def _without_loops(self, row: Row, level: Level) -> Sql:
        nesting = level.binding.policy.nesting
        for parent, refusal in level.refused:
            if self._has_a_place_in(nesting.from_here_up(parent.type)):
                raise Untranslatable(refusal.message, refusal.help)
        in_parents = (step.where(row, self._cases(level, parent, above)) for parent, step, above in level.steps)
        return joined("OR", [self._is_one(row, level.binding), *in_parents])

    def _is_one(self, row: Row, binding: Binding) -> Sql:
        if (term := self.is_a_place.get(binding.kind)) is None:
            return False
        found = binding.id.cell(row).gives(term, self.is_sure)
        return found if self.is_sure else negated(found)

    def _cases(self, level: Level, parent: Parent, above: Level | None) -> Cases:
        nesting, term = level.binding.policy.nesting, self.is_a_place.get(parent.type)

        def surely(cell: Cell) -> Sql:
            return term is not None and cell.gives(term, True)

        def possibly(cell: Cell) -> Sql:
            """What a bare id lies in is unknown."""
            might = self._has_a_place_in(nesting.above(parent.type)) or (
                term is not None and negated(cell.gives(term, False))
            )
            return all_of(negated(is_null(cell.ref)), negated(cell.is_a_marker), might)

        return Cases(
            a_row=lambda row: above is not None and self.from_(row, above),
            an_id=surely if self.is_sure else possibly,
            unknown=not self.is_sure and self._has_a_place_in(nesting.from_here_up(parent.type)),
        )

    def _has_a_place_in(self, types: frozenset[str]) -> bool:
        return not types.isdisjoint(self.is_a_place)
