import pytest

from linting import codes


@pytest.mark.parametrize(
    ("text", "is_found"),
    [
        ("forbid f: r on c when resource.tag == secret", True),
        ("forbid f: r on c when resource.tag == secret | !HAS(resource.tag)", False),
    ],
)
def test_fails_open(text, is_found):
    assert ("fails-open" in codes(text)) is is_found
