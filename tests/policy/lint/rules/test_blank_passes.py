import pytest

from linting import codes


@pytest.mark.parametrize(
    ("rules", "passes"),
    [
        ("permit p: r on c when ward != east", True),
        ("permit p: r on c when !IS(ward, resource.ward)", True),
        ("permit p: r on c\nforbid f: r on c when level < 3 & context.risk > 1", True),
        ("permit p: r on c\nforbid f: r on c when DIS(base) > 5km", True),
        ("permit p: r on c\nforbid f: r on c when ward == x & grade == A", True),
        ("permit p: r on c when HAS(ward) & ward != east", False),
        ("permit p: r on c when !HAS(ward) | ward != east", False),
        ("permit p: r on c when !(level > 3) | IS(role,Nurse)", False),
    ],
)
def test_blank_passes(rules, passes):
    assert ("blank-passes" in codes(rules, users=[{"id": "u", "roles": "Nurse"}])) is passes
