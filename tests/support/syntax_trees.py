"""Random syntax trees."""

import unicodedata

from hypothesis import strategies as st

from uphi_grammar import nodes

KEYWORDS = [
    "role",
    "team",
    "when",
    "on",
    "and",
    "or",
    "order",
    "for",
    "test",
    "in",
    "from",
    "among",
    "of",
    "limit",
    "penalty",
    "to",
    "hours",
    "timezone",
    "names",
    "exact",
    "id",
    "type",
    "events",
    "whole",
    "actions",
    "resource",
    "-",
]
texts = st.text(
    st.characters(exclude_categories=["Cs"], exclude_characters="\n") | st.sampled_from('\\"“”'), max_size=6
)
strings = texts.map(lambda text: nodes.Word(unicodedata.normalize("NFC", text), quoted=True))
bare = st.sampled_from([*KEYWORDS, "a", "AC.Physician", "user.x", "-3.5", "医生", "डॉक्टर", "x-1"]).map(nodes.Word)
names = bare | strings
values = names | st.sampled_from(["3 years", "2024-03-01T08:30:00+02:00", "1e+6", "TRUE", "not"]).map(nodes.Word)


def many(items, least=1):
    return st.lists(items, min_size=least, max_size=3).map(tuple)


lists = st.builds(nodes.WordList, many(values, 0))
calls = st.builds(nodes.Call, names, many(values | lists | st.builds(nodes.Scoped, values | lists, values), 0))
shifted = st.builds(nodes.Shifted, names, st.sampled_from("+-").map(nodes.Word), values)
operators = st.sampled_from(["==", "!=", "<", "<=", ">", ">="])
comparisons = st.builds(nodes.Comparison, names | calls | shifted, operators, values | shifted)
conditions = st.recursive(
    st.builds(nodes.Truth, st.booleans()) | st.builds(nodes.Reference, names) | calls | comparisons,
    lambda inner: (
        st.builds(nodes.Not, inner) | st.builds(nodes.And, many(inner, 2)) | st.builds(nodes.Or, many(inner, 2))
    ),
    max_leaves=6,
)
when = st.none() | conditions
points = st.builds(nodes.Point, names, names)
targets = st.builds(nodes.Target, st.none() | many(names), st.none() | many(names), many(strings, 0))
members = st.one_of(
    st.builds(nodes.Task, names, st.none() | names, conditions),
    st.builds(nodes.Constraint, st.sampled_from(["separate", "together"]), st.none(), many(names)),
    st.builds(nodes.Constraint, st.sampled_from(["at_most", "same"]), names, many(names)),
    st.builds(nodes.Grant, targets, values, when),
)
settings = many(st.builds(nodes.Setting, names, values | lists), 0)
cases = st.builds(nodes.WhoCase, conditions, many(names, 0)) | st.builds(
    nodes.AccessCase, st.booleans(), names, names, names, settings
)


def words(*texts):
    return st.sampled_from(texts).map(nodes.Word)


data_kinds = words("users", "memberships", "resources", "events")
fields = words("rows", "id", "role", "team", "site", "type", "scope")
maps = st.none() | many(st.builds(nodes.MapEntry, strings, values), 0)
lines = st.one_of(
    st.builds(nodes.FromLine, fields, many(strings), many(words("digits", "whole", "numbered", "optional"), 0), maps),
    st.builds(nodes.ConstantLine, fields, values),
    st.builds(nodes.MarkerLine, st.sampled_from(["blank", "skip"]), many(strings)),
    st.just(nodes.MarkerLine("unscoped", ())),
)
statements = st.one_of(
    st.builds(nodes.DataFile, data_kinds, strings, st.none() | many(lines, 0)),
    st.builds(nodes.DataFile, data_kinds, st.none(), many(lines, 0)),
    st.builds(nodes.Include, strings),
    st.builds(nodes.Roles, many(names), many(names, 0)),
    st.builds(nodes.Exclusive, many(names)),
    st.builds(nodes.Attribute, names, names | many(names), st.none() | names, st.none() | strings, st.booleans()),
    st.builds(nodes.Site, names, points),
    st.builds(
        nodes.Region,
        names,
        st.builds(nodes.Circle, names | points, values) | st.builds(nodes.GeoJson, strings, settings),
    ),
    st.just(nodes.ExactNames()),
    st.builds(nodes.Timezone, strings),
    st.builds(nodes.Hours, names, strings, st.none() | strings),
    st.builds(nodes.LiesIn, names, names, st.none() | strings),
    st.builds(nodes.ActionList, names, many(names)),
    st.builds(nodes.NamedCondition, names, conditions),
    st.builds(nodes.Predicate, names, many(names, 0)),
    st.builds(nodes.Rule, st.sampled_from(["permit", "forbid"]), names, targets, when),
    st.builds(nodes.Team, names, many(members, 0)),
    st.builds(nodes.Delegate, names, conditions, values),
    st.builds(nodes.Limit, names, when),
    st.builds(nodes.Penalty, values, when),
    st.builds(nodes.Test, names, many(cases, 0)),
)
documents = st.builds(nodes.Document, many(statements, 0))
