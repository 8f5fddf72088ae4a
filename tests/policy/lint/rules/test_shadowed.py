import pytest

from linting import codes


@pytest.mark.parametrize(
    ("text", "is_found"),
    [
        ("permit p: r on c when level > 5 forbid f: * on c when level > 3", True),
        ("permit p: r on c when HAS(grade) forbid f: r on c when grade == A forbid g: r on * when grade == B", True),
        ("permit p: r on c when level > 3 forbid f: * on c when level > 5", False),
        ("permit p: r on c forbid f: r on c when context.risk > 5", False),
    ],
)
def test_shadowed(text, is_found):
    assert ("shadowed" in codes(text)) is is_found
