import pytest

from linting import codes


@pytest.mark.parametrize(
    ("text", "is_found"),
    [
        ("permit p: read on chart when level > 1", True),
        ("permit p: read on chart when level > 0", False),
    ],
)
def test_single_point(text, is_found):
    assert (
        "single-point"
        in codes(text, users=[{"id": "a", "roles": "Nurse", "level": 1}, {"id": "b", "roles": "Matron", "level": 2}])
    ) is is_found
