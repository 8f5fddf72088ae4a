"""A model as a type of resource: where it has its id, its attributes and its parents."""

from functools import cache, cached_property, lru_cache, reduce

from uphi.access.filters.sql.models import IN_PYTHON, Column, Model, Relation, Sort, Untranslatable
from uphi.access.filters.sql.parents import InAParent, Step
from uphi.access.filters.sql.ways import NO_MARKERS, InAColumn, Otherwise, Way, way_along
from uphi_grammar.errors import code
from uphi_policy.inputs.shapes import Fields
from uphi_policy.inputs.views import Views
from uphi_policy.model.policy import Policy
from uphi_policy.values.nesting import Parent, step_into
from uphi_policy.values.schema import RESOURCE_ID, TEXTUAL, Attribute, Kind

_SCALAR_TEXT = TEXTUAL - {Kind.SET}


@lru_cache(256)
def binding(policy: Policy, model: Model, kind: str) -> "Binding":
    return Binding(policy, model, kind)


class Binding:
    """Each part is worked out when it is first needed, so a model may lack what nobody's filter reads."""

    def __init__(self, policy: Policy, model: Model, kind: str) -> None:
        self.policy, self.model, self.kind = policy, model, kind
        self._views, self._fields = Views(policy), Fields(policy.layouts["resources"])
        self._markers = self._fields.layout.blanks
        self.way_to = cache(self._way_to)

    @cached_property
    def types(self) -> tuple[str, ...]:
        """Of its rows: their own, and then the others whose forbids apply."""
        own, *subclasses = map(self._types_of, self.model.classes)
        for cls, types in zip(self.model.classes[1:], subclasses, strict=True):
            if types != own:
                message = f"a row of {self.model} may be a {code(cls.__name__)}, which is of the type {code(types[0])}"
                raise Untranslatable(
                    message, "filter a class that has no such subclass, or check each row with `allows`"
                )
        return own

    @cached_property
    def parents(self) -> tuple[Parent, ...]:
        return self.policy.nesting.parents_of(self.kind, *self.types)

    @cached_property
    def id(self) -> InAColumn:
        return self._id(RESOURCE_ID)

    def step_to(self, parent: Parent, attribute: Attribute = RESOURCE_ID) -> tuple[Step, "Binding | None"]:
        """With the parent, if it is a row. A bare id is read as the attribute."""
        *before, key = self.model.required(parent.key)
        for each in (each for each in (*before, key) if isinstance(each, Relation) and each.is_many):
            raise Untranslatable(f"a key holds one parent, and {each} has many rows", IN_PYTHON)
        spare = key.model.member(f"{parent.key.rpartition('.')[2]}_id")
        step = Step(
            tuple(each for each in before if isinstance(each, Relation)),
            key if isinstance(key, Relation) else self._bare_id(key, attribute),
            self._bare_id(spare, attribute) if isinstance(spare, Column) else None,
            self._fields.has_its_key_for_an_id(parent.type),
        )
        return step, self._parent(key, parent) if isinstance(key, Relation) else None

    def _types_of(self, cls: type) -> tuple[str, ...]:
        if not isinstance(getattr(cls, "uphi_type", None), str | None):
            raise Untranslatable(f"the `uphi_type` of {code(cls.__name__)} may differ from row to row", IN_PYTHON)
        return self._views.types_of_class(cls)

    def _parent(self, relation: Relation, parent: Parent) -> "Binding":
        above = binding(self.policy, relation.target, parent.type)
        if parent.type not in above.types and above.types[0] in self.policy.types:
            message = f"{relation} leads to the type {code(above.types[0])}, and not to {code(parent.type)}"
            raise Untranslatable(message, "name another relationship with `from`")
        return above

    def _id(self, attribute: Attribute) -> InAColumn:
        if not self._fields.has_an_id_line_for(self.kind):
            return self._bare_id(self.model.id_column(), attribute, is_marked=False)
        line = self._fields.layout.line("id")
        if line.map is not None or len(line.columns) != 1:
            raise Untranslatable("the block's `id` line makes an id that no column holds", IN_PYTHON)
        is_marked = self.model.steps(line.columns[0]) is not None
        return self._bare_id(self.model.id_column(line.columns[0]), attribute, is_marked=is_marked)

    def _bare_id(self, column: Column, attribute: Attribute, *, is_marked: bool = True) -> InAColumn:
        if column.sort is Sort.TEXT and self._fields.layout.line("id").digits:
            raise Untranslatable(f"{column} holds text, of which `digits` may make another id", IN_PYTHON)
        return InAColumn(column, attribute, self._markers if is_marked else NO_MARKERS, is_an_id=True)

    def _way_to(self, attribute: Attribute) -> Way:
        if attribute == RESOURCE_ID:
            return self.id
        ways: list[Way] = []
        for path in attribute.sources:
            if ways and not ways[-1].may_be_absent:
                break
            if (attribute.nesting and step_into(self.parents, path)) or self.model.steps(path):
                ways.append(self._along(attribute, path))
        if not ways:
            raise self.model.lacks(attribute.sources[0])
        return reduce(Otherwise, ways)

    def _along(self, attribute: Attribute, path: str) -> Way:
        """As `Tree._along`."""
        if not attribute.nesting or (found := step_into(self.parents, path)) is None:
            return way_along(self.model.required(path), attribute, self._markers)
        parent, rest = found
        if rest == "id" and attribute.kind not in _SCALAR_TEXT:
            raise Untranslatable(f"{code(attribute)} is a parent's id, which is text", "declare it as `text`")
        step, above = self.step_to(parent, attribute if rest == "id" else RESOURCE_ID)
        in_its_row = None
        if above is not None:
            in_its_row = above._id(attribute) if rest == "id" else above._along(attribute, rest)
        by_the_key = InAParent(step, in_its_row, ends_here=rest == "id")
        is_by_the_type = path != parent.key and not path.startswith(f"{parent.key}.")
        if is_by_the_type and (beside := self.model.steps(path)):
            return Otherwise(way_along(beside, attribute, self._markers), by_the_key)
        return by_the_key
