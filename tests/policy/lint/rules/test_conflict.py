import pytest

from linting import codes


@pytest.mark.parametrize(
    ("text", "is_found"),
    [
        ("permit p: r on c when level > 3 forbid f: * on c when level > 5", True),
        ("permit p: r on c when level > 3 forbid f: * on c when level < 3", False),
        ("permit p: r on c when level > 5 forbid f: * on c when level > 3", False),
        ("predicate ON(text) permit p: r on c when ward == x & ON(x) forbid f: r on c when !ON(user.ward)", False),
    ],
)
def test_conflict(text, is_found):
    assert ("conflict" in codes(text)) is is_found
