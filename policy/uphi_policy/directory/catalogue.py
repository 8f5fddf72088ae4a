"""From a table to a catalogue of resources."""

from collections.abc import Mapping
from typing import cast

from uphi_grammar.errors import DataError, code
from uphi_policy.inputs.cells import read_attribute
from uphi_policy.inputs.doubts import never_given, odd_ids
from uphi_policy.inputs.sources import Source
from uphi_policy.model.policy import Policy
from uphi_policy.values.reading import read_text
from uphi_policy.values.schema import Value

# By `type:id`: the type, the id, and the attributes that are not blank.
Catalogue = dict[str, tuple[str, str, Mapping[str, Value]]]


def load_catalogue(policy: Policy, source: Source) -> Catalogue:
    table, attributes = source.table, policy.listed_attributes
    types = cast(list[str], table.read(source.require("type"), read_text, if_empty="every resource needs a type"))
    ids = source.ids()
    # A catalogue need not have every attribute: requests bring the rest, and one that nobody gives is unknown.
    # Not so an optional one, whose absence is false and could switch a forbid off.
    needed = [each for each in attributes if each.optional and each in policy.attributes_read]
    for attribute in needed if table.has_header else ():
        if attribute.name not in source.attributes:
            raise source.mender.no_attribute(attribute, source.unread)
    table.warnings += [*odd_ids(source, ids), *never_given(source, attributes, policy.attributes_read)]
    given = [each for each in attributes if each.name in source.attributes]
    columns = {each.name: read_attribute(table, source.attributes[each.name], each) for each in given}
    catalogue: Catalogue = {}
    for row, (kind, name) in enumerate(zip(types, ids, strict=True)):
        if ":" in kind:
            raise DataError(f"the type {code(kind)} cannot hold `:`", table.place(row))
        if (key := f"{kind}:{name}") in catalogue:
            raise DataError(f"duplicate resource {code(key)}", table.place(row))
        catalogue[key] = kind, name, {key: value for key, cells in columns.items() if (value := cells[row]) is not None}
    return catalogue
