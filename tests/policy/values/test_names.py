"""Roles and `one of` values match alike, wherever they are written."""

import sys

import pytest

import uphi
from uphi_policy.values.names import PADDING, clean

SPELLINGS = [
    ("", "Ward Clerk", "ward_clerk", True),
    ("", "Ward Clerk", "WARDCLERK", True),
    ("", "ICU 2", "icu2", True),
    ("", "team_1_23", "Team 1 23", True),
    ("", "team_1_23", "team_12_3", False),
    ("", "team_1_23", "team123", False),
    ("", "site admin@north_wind", "SiteAdmin@North_Wind", True),
    ("", "admin@north_wind", "admin@northwind", False),
    ("names exact", "admin", " admin ", True),
    ("names exact", "admin", "Admin", False),
    ("names exact", "Ward Clerk", "Ward_Clerk", False),
]


@pytest.mark.parametrize(("head", "declared", "given", "matches"), SPELLINGS)
def test_in_data_and_in_the_policy(head, declared, given, matches):
    head += f'\nrole "{declared}" attribute kind: one of "{declared}"'
    for name, subject in (("role", {"roles": [given]}), ("kind", {"kind": given})):
        engine = uphi.loads(f'{head} permit p: read on doc when IS({name}, "{declared}")')
        assert engine.allows({"id": "u", **subject}, "read", "doc:1") is matches
        if not matches:
            with pytest.raises(uphi.PolicyError):
                engine.who(f'IS({name}, "{given}")')


def test_exact_names_may_differ_in_case_alone():
    engine = uphi.loads("permit p: r on c when IS(role, Admin) role Admin, admin exclusive Admin, admin names exact")
    answers = [engine.allows({"id": "u", "roles": roles}, "r", "c:1") for roles in (["Admin"], ["admin"])]
    assert answers == [True, False]


def test_exact_names_do_not_let_a_respelt_role_past_a_forbid():
    engine = uphi.loads("names exact role Banned permit p: r on c forbid f: r on c when IS(role, Banned)")
    assert not engine.allows({"id": "u", "roles": ["banned"]}, "r", "c:1")


def test_the_new_words_are_still_names():
    engine = uphi.loads("role names, exact attribute names: text permit names: names on exact when names == exact")
    assert engine.allows({"id": "u", "names": "exact"}, "names", "exact:1")


def test_all_padding_is_trimmed_at_once():
    spaces = {each for each in map(chr, range(sys.maxunicode)) if each.isspace()}
    assert set(PADDING) == spaces | {"\u200b", "\ufeff"}
    assert clean("\u200b\u2003\ufeff a b\u200b\x1c\u200b") == "a b"
