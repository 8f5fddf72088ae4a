import pytest

from linting import codes


@pytest.mark.parametrize(
    ("text", "is_found"),
    [
        ("permit p: read on c forbid f: raed on c", True),
        ("permit p: read on c forbid f: read on d", True),
        ("permit p: * on * forbid f: raed on c when on_call", False),
    ],
)
def test_inert(text, is_found):
    assert ("inert" in codes(text)) is is_found
