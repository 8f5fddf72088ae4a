"""The table of who may do what, held to the engine's own answers."""

from itertools import product

from hypothesis import given
from hypothesis import strategies as st

import uphi
from uphi.engine import policy_of
from uphi.server.console.permissions import permissions

HEAD = """
role Low, Other
role High >= Low
role Both >= Low, Other
exclusive Low, Other
attribute flag: bool
attribute resource.org: text
condition senior = IS(role, High)
"""
TERMS = [
    *("TRUE", "FALSE", "senior", "HAS(role)", "IS(role, Low)", "IN(role, [High, Other])", "flag"),
    *("IS(role, Low in resource.org)", "IS(resource.org, acme)", "IS(action.name, read)", "IS(resource.type, doc)"),
]
conditions = st.recursive(
    st.sampled_from(TERMS),
    lambda inner: (
        st.builds("!({})".format, inner) | st.builds("({} {} {})".format, inner, st.sampled_from("&|"), inner)
    ),
    max_leaves=4,
)
rules = st.tuples(
    st.sampled_from(["permit", "permit", "forbid"]),
    st.sampled_from(["read", "edit", "read, edit", "*"]),
    st.sampled_from(["doc", "pump", "doc, pump", 'doc "1"', "*"]),
    conditions,
)


def table_of(text):
    table = permissions(policy_of(uphi.loads(text)))
    columns = [None, *table["roles"]]
    return {(row["action"], row["type"]): dict(zip(columns, row["cells"], strict=True)) for row in table["rows"]}


@given(st.lists(rules, min_size=1, max_size=5))
def test_yes_is_always_allowed_and_no_or_no_row_never(written):
    text = HEAD + "\n".join(f"{e} r{n}: {a} on {t} when {c}" for n, (e, a, t, c) in enumerate(written))
    engine, table = uphi.loads(text), table_of(text)
    named_types = {kind for _, _, types, _ in written for kind in ("doc", "pump") if kind in types}
    roles = [None, "Low", "Other", "High", "Both"]
    for action, kind, role in product(["read", "edit", "sign"], ["doc", "pump", "gate"], roles):
        row_type = kind if kind in named_types else None
        row = table.get((action, row_type)) or table.get((None, row_type))
        answers = {
            engine.allows(
                {"id": "u", "roles": [role] if role else [], "flag": flag},
                action,
                {"type": kind, "id": name, "org": org},
            )
            for flag, name, org in product([True, False, None], "12", ["acme", "other", None])
        }
        assert answers <= {"yes": {True}, "no": {False}, "depends": {True, False}}[row[role] if row else "no"]


def test_each_verdict():
    table = table_of("""
        role Clerk, Medic
        role Chief >= Clerk
        attribute on_duty: bool
        permit files: * on file when IS(role, Clerk)
        forbid shredding: shred on * when !IS(role, Chief) | !on_duty
        team aid { task lead: IS(role, Medic)  grant read on file for 1h }
    """)
    assert table == {
        ("shred", "file"): {None: "no", "Clerk": "no", "Medic": "no", "Chief": "depends"},
        ("read", "file"): {None: "no", "Clerk": "yes", "Medic": "sent", "Chief": "yes"},
        (None, "file"): {None: "no", "Clerk": "yes", "Medic": "no", "Chief": "yes"},
    }


def test_a_table_that_is_cut_short_says_so():
    for count, is_whole in ((500, True), (501, False)):
        text = "\n".join(f"permit r{n}: read on type{n}" for n in range(count))
        table = permissions(policy_of(uphi.loads(text)))
        assert (len(table["rows"]), table["is_whole"]) == (500, is_whole)
