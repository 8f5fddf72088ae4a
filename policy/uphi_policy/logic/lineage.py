"""What the resource of a request lies in, as variables of a circuit.

It may lie in any resources of the types above its own, in any combination. That is more than a tree allows, so
"impossible" is true, and an example is tried on the real engine.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

from uphi_policy.logic.circuit import FALSE, Circuit
from uphi_policy.logic.space import Space, key_of
from uphi_policy.model.formulas import OneOf, Term, Under, attributes_of
from uphi_policy.values.nesting import Nesting, Parent
from uphi_policy.values.schema import RESOURCE_ID, RESOURCE_TYPE, Attribute, Kind

Place = tuple[str, str]  # a type and an id

NOWHERE_NEAR = "elsewhere"


def telling_names(terms: Sequence[Term]) -> list[Term]:
    """Terms for the types and ids that what a resource lies in can tell apart."""
    nestings = _nestings(terms)
    places = [place for term in terms if isinstance(term, Under) for place in _places(term)]
    types = [*(kind for nesting in nestings for kind in nesting.parents), *(kind for kind, _ in places)]
    named = {RESOURCE_TYPE: types, RESOURCE_ID: [name for _, name in places]} if nestings else {}
    return [OneOf(attribute, frozenset(names), tuple(names)) for attribute, names in named.items()]


class Lineages:
    def __init__(self, circuit: Circuit, space: Space, terms: Sequence[Term], *, real: int, complete: int) -> None:
        self._circuit, self._space, self._real, self._complete = circuit, space, real, complete
        self._nestings = _nestings(terms)
        self._left_out = circuit.variable() if self._nestings else FALSE  # a parent is
        circuit.require(-complete, -self._left_out)
        self._in: dict[Place, int] = {}
        self._in_given: dict[Attribute, int] = {}
        self._in_doubt = cache(lambda about: circuit.all_of([circuit.variable(), self._left_out]))

    @property
    def literals(self) -> list[int]:
        return list(self._in.values())

    @property
    def has_its_own_id(self) -> list[int]:
        """Not that of a place, which would only confuse an example."""
        return [-self._space.members[key_of(RESOURCE_ID)].holds[name] for _, name in self._in]

    def is_lost(self, nesting: Nesting) -> int:
        """Some of what it lies in is not known."""
        return self._circuit.all_of([self._left_out, self._has_type(nesting.parents)])

    def hides(self, attribute: Attribute) -> int:
        """The parent that should have this attribute is not known."""
        self._circuit.require_equal(self._in_doubt(key_of(attribute)), self._left_out, self._real)
        return self._circuit.all_of([self._in_doubt(key_of(attribute)), self.is_lost(attribute.nesting or Nesting())])

    def outcome(self, term: Under) -> tuple[int, int]:
        """Whether it holds, and whether it is unknown."""
        circuit, nesting = self._circuit, term.lineage.nesting or Nesting()
        if isinstance(term.places, Attribute):
            return self._under_given(term.places)
        verdicts = [self._under(place, nesting) for place in _places(term)]
        holds = circuit.any_of(true for true, _ in verdicts)
        return holds, circuit.all_of([-holds, circuit.any_of(doubt for _, doubt in verdicts)])

    def a_lost_place(self, kind: str) -> str:
        above = sorted(each for nesting in self._nestings for each in nesting.above(kind))
        return f"{next(iter(above), kind)}:{NOWHERE_NEAR}"

    def with_parents(self, resource: dict[str, Any], solution: set[int]) -> dict[str, Any]:
        """The resource of an example, nested in all that it must lie in."""
        wanted = [place for place, literal in self._in.items() if literal in solution]
        filled = dict(resource)
        for nesting in self._nestings:
            filled |= _Nester(nesting, list(wanted), self._left_out in solution).parents_of(resource["type"], resource)
        return filled

    def places_given(self, own: str, solution: set[int]) -> Iterable[tuple[Attribute, Any]]:
        """For each attribute that `UNDER` reads, a value that makes it true or false."""
        for attribute, holds in self._in_given.items():
            if self._space.domain(attribute).filled in solution:
                place = own if holds in solution else f"{NOWHERE_NEAR}:1"
                yield attribute, [place] if attribute.kind is Kind.SET else place

    def _under(self, place: Place, nesting: Nesting) -> tuple[int, int]:
        circuit, (kind, name) = self._circuit, place
        could = self._has_type(each for each in nesting.parents if kind in nesting.above(each))
        is_it = circuit.all_of([self._has_type([kind]), self._space.members[key_of(RESOURCE_ID)].holds[name]])
        if place not in self._in:
            self._in[place] = circuit.variable()
            circuit.require_equal(self._in_doubt(place), self._left_out, self._real)
        lies_in = circuit.all_of([self._in[place], could])
        return circuit.any_of([is_it, lies_in]), circuit.all_of([self._in_doubt(place), could])

    def _under_given(self, attribute: Attribute) -> tuple[int, int]:
        circuit, filled = self._circuit, self._space.domain(attribute).filled
        if attribute not in self._in_given:
            self._in_given[attribute] = circuit.all_of([circuit.variable(), filled])
        is_unknown = circuit.all_of([circuit.variable(), filled, -self._complete])
        circuit.require(-self._real, -is_unknown)
        return self._in_given[attribute], is_unknown

    def _has_type(self, types: Iterable[str]) -> int:
        return self._space.members[key_of(RESOURCE_TYPE)].any_of(frozenset(types))


class _Nester:
    """Makes up parents that lead through the wanted places. Those that nothing needs are null, or else left out."""

    def __init__(self, nesting: Nesting, wanted: list[Place], leaves_out: bool) -> None:
        self._nesting, self._wanted, self._leaves_out = nesting, wanted, leaves_out

    def parents_of(self, kind: str, given: dict[str, Any], passed: tuple[str, ...] = ()) -> dict[str, Any]:
        """`passed` are the types of the parents below it that are there only to lead further up."""
        found: dict[str, Any] = {}
        parents = self._nesting.parents.get(kind, ())
        for parent in sorted(parents, key=lambda each: all(each.type != place[0] for place in self._wanted)):
            if nested := self._parent(parent, given.get(parent.key), passed):
                found[parent.key] = nested if len(nested) > 1 else nested["id"]
            elif not self._leaves_out:
                found[parent.key] = None
        return found

    def _parent(self, parent: Parent, name: Any, passed: tuple[str, ...]) -> dict[str, Any] | None:
        name = name or next((name for kind, name in self._wanted if kind == parent.type), None)
        if (parent.type, name) in self._wanted:
            self._wanted.remove((parent.type, name))
            passed = ()
        elif name is None:
            leads_on = any(kind in self._nesting.above(parent.type) for kind, _ in self._wanted)
            if not leads_on or parent.type in passed:
                return None
            name, passed = f"between{len(self._wanted)}", (*passed, parent.type)
        return {"id": name, **self.parents_of(parent.type, {}, passed)}


def _nestings(terms: Sequence[Term]) -> list[Nesting]:
    return list(dict.fromkeys(each.nesting for term in terms for each in attributes_of(term) if each.nesting))


def _places(term: Under) -> list[Place]:
    return [place.partition(":")[::2] for place in sorted(term.places)] if isinstance(term.places, frozenset) else []
