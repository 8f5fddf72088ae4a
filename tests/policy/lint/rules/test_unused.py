import pytest

from linting import codes


@pytest.mark.parametrize(
    ("text", "is_found"),
    [
        ("role Idle", True),
        ("role Idle permit p: r on c when IS(role, Idle)", False),
        ("role Idle permit p: r on c when IN(role, resource.needs)", False),
    ],
)
def test_unused(text, is_found):
    assert ("unused" in codes(text)) is is_found
