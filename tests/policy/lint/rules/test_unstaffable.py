import pytest

from linting import codes


@pytest.mark.parametrize(
    ("members", "found"),
    [
        ("task a: TRUE task b: TRUE", False),
        ("task a: ward == x task b: ward == x", True),
        ("task a: ward == x task b: ward == x together a, b", False),
        ("task a: ward == x task b: ward == y together a, b", True),
        ("task a: ward == x task b: ward == y at_most 1 among a, b", True),
        ("task a: ward == x task b: TRUE task c: ward == x together a, b", True),
        ("task a: TRUE task b: TRUE same ward among a, b", True),
    ],
)
def test_unstaffable(members, found):
    users = [{"id": ward, "ward": ward} for ward in "xy"]
    assert ("unstaffable" in codes(f"team t {{ {members} }}", users=users)) is found
