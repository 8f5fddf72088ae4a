"""A value means the same in a row, in a request and in a set."""

import enum
import uuid
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import uphi

Org = enum.Enum("Org", {"first": "acme", "second": 7, "none": "", "half": 0.5})
Label = enum.StrEnum("Label", {"first": "acme"})
KEY = "00000000-0000-0000-0000-000000000007"


class DriversUuid(uuid.UUID):
    pass


POLICY = """role "7", acme, "{key}"
attribute org: text
attribute groups: set
attribute resource.org: text
attribute resource.kind: one of "7", acme, "{key}"
permit p: read on doc when org == "{text}" & IS(groups, "{text}") & IS(role, "{text}")
  & org == resource.org & IS(resource.kind, "{text}") & IS(resource.id, user.id)"""


@pytest.mark.parametrize(
    ("value", "text"),
    [
        *((seven, "7") for seven in (7, 7.0, np.int64(7), Decimal("7.00"), Org.second)),
        *((acme, "acme") for acme in (Org.first, Label.first)),
        *((kind(int=7), KEY) for kind in (uuid.UUID, DriversUuid)),
    ],
    ids=repr,
)
def test_where_text_is_wanted(value, text):
    row = {"id": value, "org": value, "groups": [value], "roles": [value]}
    doc = {"type": "doc", "id": value, "org": value, "kind": value}
    engine = uphi.loads(POLICY.format(text=text, key=KEY), users=[row], resources=[doc])
    for user in (row, value, text):
        assert engine.allows(user, "read", doc) and engine.allows(user, "read", f"doc:{text}")
    assert list(engine.who_can("read", doc)) == [text]


@pytest.mark.parametrize("value", [True, np.True_, 0.5, 1e15, Org.half, Org.none, Decimal("1e999999"), b"7"], ids=repr)
def test_what_is_no_text_is_unknown(value):
    engine = uphi.loads("attribute context.org: text\npermit p: read on doc when context.org != other")
    assert not engine.allows({"id": "u"}, "read", "doc:1", {"org": value})


@pytest.mark.parametrize("kind", [int, Decimal, Fraction])
def test_a_whole_number_is_never_rounded(kind):
    engine = uphi.loads(f"attribute context.n: number\npermit p: read on doc when context.n >= {2**53}")
    answers = [engine.allows({"id": "u"}, "read", "doc:1", {"n": kind(n)}) for n in (2**53, 2**53 + 1, 10**500)]
    assert answers == [True, False, False]


def test_a_predicate_gets_plain_text_every_time():
    Word = enum.Enum("Word", {"read": "read", "doc": "doc", "A": "A"}, type=str)
    given = []
    policy = "role A predicate P(text, text, set) permit p: read on doc when P(action.name, resource.type, user.role)"
    engine = uphi.loads(
        policy, predicates={"P": lambda user, *arguments: not given.extend([*arguments[:2], *arguments[2]])}
    )
    assert all(engine.allows({"id": 1, "roles": [Word.A]}, Word.read, {"type": Word.doc, "id": 1}) for _ in range(2))
    assert list(map(type, given)) == [str] * 6
