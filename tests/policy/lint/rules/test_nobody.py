import pytest

from linting import codes


@pytest.mark.parametrize(
    ("text", "is_found"),
    [
        ("permit p: read on chart when level > 2", True),
        ("permit p: read on chart when level > 1", False),
        ("permit p: read on chart when level > resource.level", False),
    ],
)
def test_nobody(text, is_found):
    assert (
        "nobody"
        in codes(text, users=[{"id": "a", "roles": "Nurse", "level": 1}, {"id": "b", "roles": "Matron", "level": 2}])
    ) is is_found
