import pytest

from linting import codes


@pytest.mark.parametrize(
    ("text", "is_found"),
    [
        ("limit 1 when IS(role, Nurse) limit 3 when IS(role, Matron)", True),
        ("limit 1 when level == 1 limit 3 when IS(role, Matron)", False),
    ],
)
def test_overlapping_limits(text, is_found):
    assert (
        "overlapping-limits"
        in codes(text, users=[{"id": "a", "roles": "Nurse", "level": 1}, {"id": "b", "roles": "Matron", "level": 2}])
    ) is is_found
