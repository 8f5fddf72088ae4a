import pytest

from linting import codes


@pytest.mark.parametrize(
    ("text", "is_found"),
    [
        ("exclusive Matron, Trainee", True),
        ("exclusive Nurse, Pharmacist", False),
    ],
)
def test_exclusive_violated(text, is_found):
    assert (
        "exclusive-violated"
        in codes(text, users=[{"id": "a", "roles": "Nurse", "level": 1}, {"id": "b", "roles": "Matron", "level": 2}])
    ) is is_found
