"""Changes in how data is read. Equal conditions then mean something else, in ways that no proof here models."""

from collections.abc import Iterator

from uphi_grammar.errors import code, listing
from uphi_policy.inputs.headers import header_key
from uphi_policy.model import formulas
from uphi_policy.model.formulas import Custom
from uphi_policy.model.policy import Policy
from uphi_policy.values.names import Names, fold
from uphi_policy.values.schema import ROLE, Attribute, Kind, Scope


def differences(old: Policy, new: Policy) -> Iterator[str]:
    if old.hierarchy.names.is_exact != new.hierarchy.names.is_exact:
        yield f"`names exact` is {'new' if new.hierarchy.names.is_exact else 'gone'}"
    if bool(old.scopes) != bool(new.scopes):
        yield f"an `@` in a user's role {'now' if new.scopes else 'no longer'} starts a scope"
    for kind in old.nesting.parents | new.nesting.parents:
        if set(old.nesting.parents.get(kind, ())) != set(new.nesting.parents.get(kind, ())):
            yield f"what a resource of type {code(kind)} lies in differs"
    yield from _spacing("roles", old.hierarchy.names, new.hierarchy.names)
    for path, before in old.attributes.items():
        after = new.attributes.get(path)
        if after and before in old.attributes_read and after in new.attributes_read:
            yield from _attribute(before, after)
    yield from _what_comes_later(old, new)
    yield from _layouts(old, new)
    yield from _files(old.data_files_as_written, new.data_files_as_written)


def _what_comes_later(old: Policy, new: Policy) -> Iterator[str]:
    """Events, delegations and predicates are no part of a policy, but it says what they mean or get."""
    for name in (name for name, point in old.sites.items() if new.teams and new.sites.get(name, point) != point):
        yield f"an event at site {code(name)} is somewhere else"
    if old.zone != new.zone and new.delegables:
        yield f"the times of a delegation that name no zone are in {new.zone}, not {old.zone}"
    if old.hierarchy.names != new.hierarchy.names:
        predicates = (t for t in formulas.terms(*new.formulas) if isinstance(t, Custom) and ROLE in t.arguments)
        for name in dict.fromkeys(term.predicate for term in predicates):
            yield f"predicate {code(name)} may be given other roles"


def _attribute(before: Attribute, after: Attribute) -> Iterator[str]:
    name = f"attribute {code(before.path)}"
    if before.kind is not after.kind or before.unit != after.unit or _read_from(before) != _read_from(after):
        yield f"{name} has another type, unit or column"
    elif before.kind in (Kind.DATE, Kind.HOURS) and before.zone != after.zone:
        yield f"the times of {name} are in {after.zone}, not {before.zone}"
    if before.scope is Scope.USER and before.optional != after.optional:
        yield f"a described subject {'may now' if after.optional else 'may no longer'} leave out {name}"
    yield from _spacing(f"values of {name}", before.choices, after.choices)


def _spacing(what: str, old: Names, new: Names) -> Iterator[str]:
    """Where two names differ only in spacing, a third spelling finds neither."""
    keys = set(map(old.key, old)) & set(map(new.key, new))
    changed = {fold(name) for name in old.ambiguous} ^ {fold(name) for name in new.ambiguous}
    if alike := sorted(name for name in {*old, *new} if fold(name) in changed and old.key(name) in keys):
        yield f"the {what} that only spacing tells apart differ: {listing(list(map(code, alike)))}"


def _read_from(attribute: Attribute) -> str:
    """A path serves requests too, whose keys must match exactly."""
    column = attribute.column or attribute.name
    return column if "." in column else header_key(column)


def _layouts(old: Policy, new: Policy) -> Iterator[str]:
    for kind, before in old.layouts.items():
        if before != new.layouts[kind]:
            yield f"the {code(kind)} block reads its data in another way"
        elif "position" in before.lines and old.sites != new.sites:
            yield f"the sites that positions of {kind} can name differ"


def _files(old: dict[str, str], new: dict[str, str]) -> Iterator[str]:
    for kind in old | new:
        if kind in old and kind in new:
            if old[kind] != new[kind]:
                yield f"the {kind} come from {code(new[kind])}, not {code(old[kind])}"
        elif kind != "users":  # a policy that names none is given them
            yield f"the {kind} are {'new' if kind in new else 'gone'}"
